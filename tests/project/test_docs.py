"""The docs' examples run, and their links lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "name", ["tutorial", "walkthrough", "resampling", "surveys", "tables", "relatives"]
)
def test_examples_run(stata, name):
    text = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    assert "Number of obs" in stata("".join(re.findall(r"```stata\n(.*?)```", text, re.DOTALL)))


def test_links_lead_to_files():
    links = [
        page.parent / link
        for page in PAGES
        for link in re.findall(r"\]\(([\w./-]+\.(?:md|png))[#)]", page.read_text(encoding="utf-8"))
    ]
    assert [link for link in links if not link.exists()] == []


def test_the_python_example_runs(capsys):
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert "Probit regression" in capsys.readouterr().out
