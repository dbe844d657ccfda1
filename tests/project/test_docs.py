"""The docs' examples run, and their links lead somewhere."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(
    "name",
    [
        "tutorial",
        "walkthrough",
        "resampling",
        "surveys",
        "tables",
        "prefixes",
        "frames",
        "programmed",
        "endogeneity",
        "extended",
        "applied",
    ],
)
def test_examples_run(stata, name):
    text = next(page for page in PAGES if page.stem == name).read_text(encoding="utf-8")
    assert "Number of obs" in stata("".join(re.findall(r"```stata\n(.*?)```", text, re.DOTALL)))


def test_links_lead_to_files():
    links = [
        page.parent / link
        for page in PAGES
        for link in re.findall(r"\]\(([\w./-]+\.(?:md|png))[#)]", page.read_text(encoding="utf-8"))
    ]
    assert [link for link in links if not link.exists()] == []


def test_links_lead_to_headings():
    def anchors(page):
        headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
        return [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]

    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for link, anchor in re.findall(r"\]\(([\w./-]+\.md)?#([\w-]+)\)", text):
            assert anchor in anchors(page.parent / link if link else page), (page.name, anchor)


def test_the_index_lists_every_page():
    docs = ROOT / "docs"
    index = (docs / "README.md").read_text(encoding="utf-8")
    names = [page.relative_to(docs).as_posix() for page in docs.rglob("*.md")]
    assert [name for name in names if f"]({name})" not in index] == ["README.md"]


def test_the_python_example_runs(capsys):
    text = (ROOT / "docs" / "guides" / "python.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert "Probit regression" in capsys.readouterr().out


def test_the_worked_examples_add_a_command_and_an_estimator(stata, tmp_path):
    for folder in ("stataish", "grammar", "sample_data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    for path, code in re.findall(r"Save this as `(.*?)`.*?```python\n(.*?)```", text, re.DOTALL):
        (tmp_path / path).write_text(code, encoding="utf-8")
    margins = "vce(cluster village)\nmargins, dydx(age)"
    lines = f"sysuse households\nsha works\ngeometric kids age, {margins}"
    shown = subprocess.check_output([sys.executable, "-m", "stataish", "-c", lines], text=True)
    expected = stata(f"sysuse households\nglm kids age, family(nbinomial 1) {margins}")
    assert f"{np.mean(stata.column('works')):.1%}" in shown
    assert shown.splitlines()[-2].split()[:3] == expected.splitlines()[-2].split()[:3]
