"""Real faults and real limits, in processes of their own."""

import signal
import subprocess
import sys
import time

import pytest

resource = pytest.importorskip("resource", reason="it needs the limits of a Unix process")
DATA = "set obs {}\ngenerate double x = _n / 7\ngenerate s = string(_n)\n"
WRITERS = ["save old.dta", "save old.parquet", "export delimited old.csv", "export excel old.xlsx"]


def started(folder, commands, **caps):
    def limit():
        for name, most in caps.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (most, most))

    (folder / "job.do").write_text(commands)
    line = [sys.executable, "-m", "stataish", "job.do"]
    return subprocess.Popen(
        line,
        cwd=folder,
        preexec_fn=limit,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


@pytest.mark.parametrize("command", WRITERS)
def test_no_room_on_disk_leaves_the_old_file(tmp_path, command):
    old = tmp_path / command.split()[-1]
    old.write_bytes(b"whole")
    said = started(tmp_path, f"{DATA.format(5000)}{command}, replace", FSIZE=30_000).communicate()[
        0
    ]
    assert "r(693);" in said
    assert "Traceback" not in said
    assert (old.read_bytes(), list(tmp_path.glob(".stataish-*"))) == (b"whole", [])


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGINT])
def test_a_signal_in_mid_save_leaves_the_old_file(tmp_path, fault):
    (old := tmp_path / "old.xlsx").write_bytes(b"whole")
    process = started(tmp_path, DATA.format(200_000) + "export excel old, replace")
    while process.poll() is None and not list(tmp_path.glob(".stataish-*")):
        time.sleep(0.01)
    process.send_signal(fault)
    assert "Traceback" not in process.communicate()[0]
    assert (process.returncode != 0, old.read_bytes()) == (True, b"whole")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_limits_refuse_under_caps_on_memory_and_time(tmp_path, monkeypatch, stata):
    monkeypatch.delenv("STATAISH_DEBUG")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    stata(f'sysuse households\nsave "{tmp_path / "liar.dta"}"')
    raw = (tmp_path / "liar.dta").read_bytes()
    at = raw.index(b"<N>") + 3
    (tmp_path / "liar.dta").write_bytes(raw[:at] + (10**9).to_bytes(8, "little") + raw[at + 8 :])
    attempts = [
        "local a x\nforvalues i = 1/60 {\nlocal a `a'`a'\n}",
        "global a \\$a\ndisplay $a",
        "display " + "(" * 9999 + "1" + ")" * 9999,
        "display 1" + "+1" * 200_000 + "+",
        "if 1 {\n" * 3000 + "}\n" * 3000,
        "program again\nagain\nend\nagain",
        "set obs 900000000000",
        "set obs 1900000000\ngenerate double x = 1",
        'set obs 1\ngenerate s = "x" * 2000000000',
        "set obs 20000\ngenerate g = _n\nregress g i.g",
        'numlist "1/1e12"',
        "matrix A = J(1e6, 1e6, 0)",
        "use liar",
    ]
    for number, text in enumerate(attempts):
        (tmp_path / f"try{number}.do").write_text(text)
    job = "".join(
        f'clear\ncapture noisily run try{n}\ndisplay "rc " _rc\n' for n in range(len(attempts))
    )
    said = started(tmp_path, job, AS=2 * 2**30, CPU=30).communicate()[0]
    codes = [int(line[3:]) for line in said.splitlines() if line.startswith("rc ")]
    assert len(codes) == len(attempts), said
    assert [
        text[:60] for text, code in zip(attempts, codes, strict=True) if code in (0, 9999)
    ] == []
