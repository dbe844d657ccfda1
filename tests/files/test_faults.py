"""Real faults and real limits, in processes of their own."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

resource = pytest.importorskip("resource", reason="it needs the limits of a Unix process")
DATA = "set obs {}\ngenerate double x = _n / 7\ngenerate s = string(_n)\n"
WRITERS = ["save old.dta", "save old.parquet", "export delimited old.csv", "export excel old.xlsx"]


def started(folder, commands, **caps):
    def limit():
        for name, most in caps.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (most, most))

    (folder / "job.do").write_text(commands)
    line = [sys.executable, "-B", "-m", "stataish", "job.do"]  # a limit would cut bytecode short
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


def waited_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def test_a_full_log_leaves_the_prompt_and_the_data(tmp_path):
    pexpect = pytest.importorskip("pexpect")
    child = pexpect.spawn(
        sys.executable,
        ["-B", "-m", "stataish"],
        cwd=tmp_path,
        env=os.environ | {"PROMPT_TOOLKIT_NO_CPR": "1", "STATAISH_CACHE": str(tmp_path)},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
        timeout=60,
    )
    for line in ("sysuse households", "generate a = 41", "log using a", "list"):
        child.expect_exact("\x1b[?2004h")
        child.sendline(line)
    child.expect("the log has been closed")
    child.expect_exact("\x1b[?2004h")
    child.sendline("display a[1] * 1001")
    child.expect("41041")
    child.close(force=True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_a_full_log_is_one_error_in_python(stata):
    Path("a.log").symlink_to("/dev/full")
    stata.fails("log using a.log, append nomsg\ndisplay 1", 693)
    assert stata("log query") == "(closed)\n"
    stata.fails("log using a.log, append nomsg\nnosuch", 199)
    assert stata.stream.getvalue().count("the log has been closed") == 2


@pytest.mark.parametrize("fault", [signal.SIGTERM, signal.SIGHUP])
def test_a_request_to_end_keeps_posted_rows_and_tidies_up(tmp_path, monkeypatch, stata, fault):
    (temporary := tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    job = "postfile p x using a\npost p (1)\ntempfile t\nsave `t', emptyok\ncapture sleep 60000"
    process = started(tmp_path, job)
    next(line for line in process.stdout if "sleep" in line)
    process.send_signal(fault)
    assert "Traceback" not in process.communicate()[0]
    assert (process.returncode, list(temporary.iterdir())) == (128 + fault, [])
    stata("use a")
    assert stata.column("x") == [1]


def test_processes_that_add_to_one_file_take_turns(tmp_path, stata):
    job = """
        sysuse households
        regress kids age
        save ready{}
        while !fileexists("ready0.dta") | !fileexists("ready1.dta") {{
            sleep 5
        }}
        forvalues i = 1/15 {{
            estimates save a, append
            esttab using a.txt, append
        }}
    """
    lines = [[sys.executable, "-m", "stataish", "-c", job.format(n)] for n in range(2)]
    processes = [subprocess.Popen(line, stdout=subprocess.DEVNULL) for line in lines]
    assert [own.wait() for own in processes] == [0, 0]
    stata("estimates use a")
    assert stata.value("r(nestresults)") == Path("a.txt").read_text().count("_cons") == 30
    assert list(tmp_path.glob(".stataish-*")) == []


def test_a_forked_child_can_fit(tmp_path):
    script = """
import multiprocessing, stataish
def fit():
    stataish.Interpreter().run('''set processors 2
        set obs 70000
        generate x = sin(_n)
        generate y = cos(_n^2) > x
        probit y x
        bootstrap, reps(4): probit y x''')
fit()
child = multiprocessing.get_context("fork").Process(target=fit, daemon=True)
child.start()
child.join(60)
raise SystemExit(child.exitcode != 0)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def descendants(number):
    found = []
    for path in Path(f"/proc/{number}/task").glob("*/children"):
        found += map(int, path.read_text().split())
    return found + [own for child in found for own in descendants(child)]


def is_running(number):
    with suppress(OSError):
        return Path(f"/proc/{number}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


BOOTSTRAP = "set processors 2\nsysuse households\nbootstrap, reps(99999) nodots: probit works age"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads the tree of processes")


@on_linux
@pytest.mark.parametrize(
    ("job", "fault"),
    [
        (BOOTSTRAP, signal.SIGKILL),
        (BOOTSTRAP, signal.SIGTERM),
        ("dask connect, local(1)\nsleep 99999", signal.SIGKILL),
    ],
)
def test_workers_end_with_their_parent(tmp_path, job, fault):
    with started(tmp_path, job) as process:
        next(line for line in process.stdout if "bootstrap" in line or "sleep" in line)
        workers = waited_for(lambda: (own := descendants(process.pid))[1:] and own)
        process.send_signal(fault)
        try:
            waited_for(lambda: not any(map(is_running, [process.pid, *workers])), 30)
        finally:
            process.kill()


@on_linux
def test_a_killed_worker_gives_a_plain_message(tmp_path):
    process = started(tmp_path, BOOTSTRAP)
    os.kill(waited_for(lambda: descendants(process.pid)[1:])[0], signal.SIGKILL)
    said = process.communicate()[0]
    assert "was killed" in said
    assert "r(909);" in said


def test_other_libraries_keep_their_warnings(tmp_path, monkeypatch):
    monkeypatch.delenv("STATAISH_DEBUG")
    job = (
        "sysuse households\nkeep if mod(id, 5) < 2\ntotal kids\ncapture noisily nlcom exp(_b[kids])"
    )
    job += "\nscatter age kids, mcolor(%50)\ngraph export a.eps"
    done = subprocess.run(
        [sys.executable, "-m", "stataish", "-c", job], cwd=tmp_path, capture_output=True, check=True
    )
    assert done.stderr == b""


def test_a_request_to_end_is_not_lost_in_a_finalizer():
    code = """if True:
        import os, signal, time
        from stataish.frontends import cli
        class Signalling:
            def __del__(self):
                os.kill(os.getpid(), signal.SIGTERM)
                time.sleep(1)
        cli._prepare_process()
        Signalling()
        time.sleep(20)
    """
    assert subprocess.run([sys.executable, "-c", code]).returncode == 128 + signal.SIGTERM
