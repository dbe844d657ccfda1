import pytest

from stataish.commands.programming.help.examples import command_examples, function_examples
from stataish.expressions.library import function_modules
from stataish.runtime.registry import all_commands


@pytest.fixture(autouse=True)
def _only_bundled_data(monkeypatch, tmp_path):
    monkeypatch.delenv("STATAISH_DATA", raising=False)
    monkeypatch.setenv("STATAISH_CACHE", str(tmp_path / "cache"))


@pytest.mark.parametrize("command", all_commands(), ids=lambda command: command.name)
def test_a_command_has_help_whose_examples_run(stata, command):
    examples = command_examples(command)
    assert examples[-1] in stata(f"help {command.name}")
    assert "internal error" not in stata("\n".join(examples))


def test_every_function_has_help_whose_example_gives_a_value(stata):
    for name in function_modules():
        examples = function_examples(name)
        assert examples[-1] in stata(f"help {name}()")
        assert stata("\n".join(["clear all", *examples])).split()[-1:] not in ([], ["."]), name


def test_a_page_comes_from_the_declaration(stata):
    shown = stata("help ivprobit")
    for part in ("(endogenous = instruments)", "TWOstep", "e(chi2_exog)", "e(sample)", "pweight"):
        assert part in shown
    assert stata("help su") == stata("help summarize")


def test_guide_families_and_search(stata):
    assert "help commands" in stata("help")
    assert "estat firststage" in stata("help estat")
    assert "egen" in stata("help rowmean")
    assert "estat weakrobust" in stata("search WEAK instruments")
    assert "did you mean probit?" in stata("help probti")
    assert "not supported" in stata("help fralias")
