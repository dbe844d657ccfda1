import pytest

from stataish.commands.programming.help import manual
from stataish.folders import shipped_folder
from stataish.runtime.registry import all_commands

ESTIMATORS = [own.name for own in all_commands() if hasattr(own.target, "predictor")]
PAGE = """# Family

Not this.

## `count` and `sort`

A [link](other.md#part), `a*b` and *stress*,
on two lines.

    y* = xb + u

- one `<x>`
- two

### Deeper

| kind | first | second |
|---|---|---|
| `a\\|b` | 1 | 2 |

```stata
# not a heading
```

## `counter`

Nor this.
"""
SHOWN = """
count and sort

    A link, a*b and stress, on two lines.

        y* = xb + u

    -  one <x>
    -  two

Deeper

    a|b  first: 1
         second: 2

        # not a heading
"""


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_has_a_section_that_says_what_is_checked(name):
    text = " ".join(map(manual.plain, manual.command_blocks(name)))
    assert text, f"add a section headed ## `{name}` to its family's page in docs/models/"
    assert "checked" in text.lower(), "say what is and is not checked against Stata"


def test_help_shows_the_section_as_text(stata, monkeypatch, tmp_path):
    (tmp_path / "family.md").write_text(PAGE)
    monkeypatch.setattr(manual, "shipped_folder", lambda name: tmp_path)
    assert stata("help count").endswith(SHOWN)
    assert stata("help sort").endswith(SHOWN)
    assert "Nor this." in stata("help family")


def test_help_shows_the_model(stata):
    assert "y2 = x Pi + v" in stata("help ivprobit")
    assert "exp(zg)" not in stata("help logit")


def test_every_guide_and_model_page_can_be_shown(stata):
    for path in shipped_folder("docs").glob("[gms]*/*.md"):
        assert stata(f"help {path.stem}").strip()
