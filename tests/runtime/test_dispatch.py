"""Finding commands, undoing failed ones, and showing errors."""

import contextlib
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stataish.data.dataset import Dataset
from stataish.errors import StataError
from stataish.runtime.dispatcher import bind, run_call
from stataish.runtime.interpreter import as_stata_error
from stataish.runtime.registry import all_commands, find_command
from stataish.runtime.results import Results


def test_commands_are_found_by_any_long_enough_abbreviation(stata):
    assert {find_command(word)[0].name for word in ("cou", "coun", "count")} == {"count"}
    stata.fails("co", 199)
    stata.fails("COUNT", 199)


def test_no_spelling_is_shadowed_by_another_command():
    for command in all_commands():
        for declared in command.spellings:
            assert find_command(declared.lower())[0] is command, declared


@pytest.mark.parametrize(
    ("line", "code"),
    [("count x", 101), ("count [fw=x]", 101), ("count using f", 101), ("count {\n}", 198)],
)
def test_undeclared_syntax_is_refused(stata, line, code):
    stata.load(x=[1])
    stata.fails(line, code)


@pytest.mark.parametrize("failure", [StataError(459), KeyboardInterrupt()])
def test_a_failed_command_is_undone(stata, failure):
    def spoil(ws, call):
        ws.data, ws.r = Dataset(), Results.of(N=0)
        raise failure

    stata.load(x=[1, 2])
    stata("count")
    call = bind(stata.ws, "count")
    with pytest.raises(type(failure)):
        run_call(replace(call, command=replace(call.command, target=spoil)))
    assert (stata.column("x"), stata.value("r(N)")) == ([1, 2], 2)


def test_a_failed_block_keeps_what_its_earlier_commands_did(stata):
    stata.load(x=[1, 2])
    assert stata("capture {\ncount\ncuont\ncount if 0\n}") == ""
    assert (stata.value("_rc"), stata.value("r(N)")) == (199, 2)


def test_quietly_shows_errors_and_noisily_shows_all(stata):
    assert stata("quietly {\ncount\nnoisily count\n}") == "  0\n"
    assert "unrecognized" in stata("capture noisily cuont")
    stata.fails("quietly count x", 101)
    assert "varlist not allowed" in stata.stream.getvalue()


def test_an_error_shows_a_caret_and_the_innermost_file_and_line(stata, tmp_path):
    (tmp_path / "outer.do").write_text("do inner")
    (tmp_path / "inner.do").write_text("\nquietly {\n  noisily exit, claer\n}")
    stata.fails("do outer", 198)
    output = stata.stream.getvalue()
    assert output.count("not allowed") == 1
    assert (
        "option claer not allowed\n    noisily exit, claer\n                  ^\n"
        "    did you mean clear?\n    at inner.do, line 3\nr(198);\n"
    ) in output


def test_a_misspelt_variable_gets_the_nearest_name(stata):
    stata.load(income=[1])
    assert stata.fails("count if incme > 0", 111).hint == "did you mean income?"


def test_exit_leaves_only_its_own_do_file(stata, tmp_path):
    (tmp_path / "job.do").write_text("exit\ncuont")
    assert stata("run job\ncount") == "  0\n"


def test_a_do_file_that_calls_itself_is_stopped(stata, tmp_path):
    (tmp_path / "job.do").write_text("run job")
    stata.fails("run job", 1000)


def test_a_dataset_is_not_run(stata):
    assert "use" in stata.fails("do households.dta", 610).hint


def test_a_fault_becomes_an_error_unless_debugging(monkeypatch):
    assert as_stata_error(ZeroDivisionError()) is None
    monkeypatch.delenv("STATAISH_DEBUG")
    assert as_stata_error(ZeroDivisionError()).code == 9999


# None of these touches a file or the network.
COMMANDS = "count,count if,display,generate z =,replace x =,list,summarize,tabulate,keep,probit y"
PIECES = "x y s i. c. # _n 1 0 . .a -1 1e308 if in , = == + - * / ^ ! & ( ) [ ] { } : $ ` ' \" é"


@settings(max_examples=400)
@given(
    st.sampled_from(COMMANDS.split(",")),
    st.lists(st.sampled_from([*PIECES.split(), *[" "] * 12, "sqrt(", "[fw=", "/*"]), max_size=7),
)
def test_no_line_gives_a_traceback(stata, command, pieces):
    stata.load(x=[1, 2, None, 4], y=[0, 1, 1, 0], s=["a", "", "b", "a"])
    with contextlib.suppress(StataError):
        stata(f"{command} {''.join(pieces)}")
    assert not stata.ws.out.quiet
    assert len(stata.ws.frames) == 1
