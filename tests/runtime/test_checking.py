from pathlib import Path

import pytest

from stataish.frontends.cli import main
from stataish.runtime.checking import check_file

SCRIPT = """\
use survey, clear
global rest robust nosuchoption
foreach v of varlist a b {
    quietly by g: summarize `v', detail frobnicate
    probit y `v' `controls', `chosen'
    `command' y x
}
mata
    x = not_stata(1)
end
if `a' > 1 capture fralias add other
helper y x, anything
program helper
    probit `0', $rest
end
generate z = ln(x) + nosuchfunction(y) if x > 0
egen w = nosuchegen(x)
xi: slogit y i.x
erase precious.txt
do inner
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("job.do").write_text(SCRIPT)
    Path("inner.do").write_text("summarize x\nsumarize x\n")
    Path("precious.txt").write_text("still here")


def test_lists_each_fault_by_line_and_runs_nothing(folder):
    assert [(finding.location, finding.message) for finding in check_file("job")] == [
        ("job.do, line 4", "option frobnicate not allowed"),
        ("job.do, line 11", "command fralias is not supported by stataish"),
        ("job.do, line 14", "option nosuchoption not allowed"),
        ("job.do, line 16", "unknown function nosuchfunction()"),
        ("job.do, line 17", "unknown egen function nosuchegen()"),
        ("job.do, line 18", "command slogit is not supported by stataish"),
        ("inner.do, line 2", "command sumarize is unrecognized"),
    ]
    assert Path("precious.txt").exists()


def test_exit_status(folder, capsys):
    Path("fine.do").write_text("sysuse households\nprobit works age\n")
    assert [main(["--check", name]) for name in ("fine.do", "job.do", "absent.do")] == [0, 1, 1]
    assert (
        "inner.do, line 2: command sumarize is unrecognized (did you mean"
        in capsys.readouterr().out
    )


@pytest.mark.parametrize("package", ["exporters", "labour_supply", "tutoring"])
def test_do_files_that_run_raise_no_alarm(package, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1] / "replication" / package)
    assert [finding for path in Path().glob("*.do") for finding in check_file(path.name)] == []


@pytest.mark.parametrize(
    "line",
    [
        "summarize age, nosuch\nprogram dir",
        'if _rc == 1 net install x, from("y")',
        "local a b = nosuch(1)",
        "encode region",
        "regress age kids, level(200)",
        "bysort kids: quietly sort age",
        "generate a = (1 +) * 2",
        "set nosuch on",
        "set sortseed 1",
        "for var age: count if X",
        "program _gown\ngenerate `2' = 1\nend\negen a = own(age)",
    ],
)
def test_the_check_agrees_with_a_run(stata, line):
    Path("one.do").write_text(f"sysuse households\n{line}\n")
    stata("capture do one")
    assert bool(check_file("one")) == bool(stata.value("_rc"))
