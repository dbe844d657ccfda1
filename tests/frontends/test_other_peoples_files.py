"""Do-files from another machine: letter case, hints, --relocate, --keep-going and the shell."""

from pathlib import Path

import pytest

from stataish.frontends.cli import main


@pytest.fixture
def run(stata, capsys):
    """In a project with code/ and data/raw/wage.dta. Gives the exit status and the output."""
    for folder in ("paper/code", "paper/data/raw"):
        Path(folder).mkdir(parents=True)
    stata("set obs 9\ngenerate x = _n\ngenerate y = x^2\nsave paper/data/raw/wage")

    def run(text, *flags):
        Path("paper/code/main.do").write_text(text)
        return main([*flags, "paper/code/main.do"]), capsys.readouterr().out

    return run


def test_another_case_is_found_if_there_is_just_one(run):
    status, shown = run("use PAPER/Data/raw/WAGE\nuse PAPER/Data/raw/WAGE\ncount")
    assert (status, shown.count("is taken to be data/raw/wage.dta")) == (0, 1)
    Path("paper/data/raw/Wage.dta").touch()
    assert run("use paper/data/raw/WAGE")[0] == 1


def test_writing_and_erasing_respect_case(run):
    before = Path("paper/data/raw/wage.dta").read_bytes()
    run("cd paper/data/raw\ncapture erase WAGE.dta\nset obs 1\ngen z = 1\nsave WAGE, replace")
    assert Path("paper/data/raw/wage.dta").read_bytes() == before


@pytest.mark.parametrize(
    ("typed", "meant"),
    [(r'use "C:\me\wage"', "data/raw/wage.dta"), ("cd /Users/me/raw", "data/raw")],
)
def test_the_error_names_what_was_meant(run, typed, meant):
    status, shown = run(typed)
    assert status == 1
    assert f"did you mean {meant}? stataish --relocate" in shown


def test_relocate_maps_folders_and_files_and_says_so_once(run):
    text = 'cd "C:\\me\\paper"\nuse data/raw/wage\nuse D:/x/wage\nuse D:/x/wage'
    text += "\nsave C:/me/paper/out/a"
    status, shown = run(text, "--relocate")
    assert (status, shown.count("wage.dta is taken to be data/raw/wage.dta")) == (0, 1)
    assert Path("paper/out/a.dta").exists()
    assert not Path("paper/relocated").exists()


def test_relocate_never_guesses_between_two(run):
    Path("paper/code/wage.dta").touch()
    status, shown = run("use C:/me/wage", "--relocate")
    assert status == 1
    assert "any of code/wage.dta, data/raw/wage.dta" in shown
    assert run("use C:/me/raw/wage", "--relocate")[0] == 0


def test_relocate_keeps_the_authors_folders_apart(run):
    before = Path("paper/data/raw/wage.dta").read_bytes()
    text = (
        "use C:/a/raw/wage\ndrop y\nsave C:/b/raw/wage, replace\nuse C:/b/raw/wage\nassert c(k)==1"
    )
    assert [run(text, "--relocate")[0] for _ in range(2)] == [0, 0]
    assert Path("paper/data/raw/wage.dta").read_bytes() == before
    assert run("use C:/a/raw/wage\nsave C:/a/raw/wage", "--relocate")[0] == 1


def marked(shown):
    """The commands whose output has the mark."""
    return [part.split("\n")[0] for part in shown.split("\n. ") if "(!)" in part]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("drop if z\ncount\nuse $w, clear\nsummarize x", ["count"]),
        ("regress y x\nregress y z\ncount\ntest x\nregress x y\ntest y", ["test x"]),
        ("regress y x\nprobit z x\nquietly predict p\nlist p", ["list p"]),
        ("list z\ntabulate z\ncount", []),
        ("local k = z\ncount if x > 0`k'\ncount", ["count if x > 0`k'"]),
        ("drop z\nquietly save b\nuse $w, clear\ncount if 1\nuse b\ncount", ["count"]),
        (
            "drop z\nqui regress y x\nest store a\nuse $w\nqui regress x y\nest table a",
            ["est table a"],
        ),
        ("nosuch\ncount", ["count"]),
    ],
)
def test_keep_going_marks_what_rests_on_a_failure(run, text, expected):
    status, shown = run(f"global w paper/data/raw/wage\nuse $w\n{text}", "--keep-going")
    assert (status, marked(shown)) == (1, expected)


def test_keep_going_lists_the_errors_of_every_file(run):
    Path("inner.do").write_text("display 1\ndrop z\ndisplay 2")
    status, shown = run("capture do inner\ndo inner\nerror 9\ndisplay 3", "--keep-going")
    assert status == 1
    assert [line.split(":")[0] for line in shown.splitlines()[-3:]] == [
        "2 commands failed",
        "inner.do, line 2",
        "paper/code/main.do, line 3",
    ]
    assert run("display 1", "--keep-going")[0] == 0


def test_the_shell_runs_in_the_working_folder_and_never_stops_a_file(run, monkeypatch):
    monkeypatch.setenv("STATAISH_NO_SHELL", "")
    text = "cd paper\n!echo made > a.txt\nshell echo sh''own; exit 3\nquietly !echo hid''den"
    status, shown = run(text)
    assert (status, "shown" in shown, "hidden" in shown) == (0, True, False)
    Path("paper/a.txt").unlink()
    status, shown = run(text, "--no-shell")
    assert (status, "skipped" in shown, Path("paper/a.txt").exists()) == (0, True, False)


def test_windows_never_stop_a_file(run):
    assert run("browse\ndoedit a.do\nedit\nhelp nosuchtopic\nhelp r()\nview a.smcl")[0] == 0
