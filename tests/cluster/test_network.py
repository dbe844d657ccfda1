"""The client, a scheduler, two workers and a store, each on a host of its own.

A host is a network, mount and process namespace. They meet at a bridge in one more, which has no
link to this machine. A host can write only to a folder that no other sees, and ends with all its
processes when this process closes its input or dies.
"""

import json
import select
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import pytest

UNSHARE = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
LONGEST = 300  # seconds, after which a command counts as hanging
SETTINGS = {
    # Shorter than usual, to spare the tests' time. Dask allows no less.
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP": "11s",
    "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "10s",
    "FSSPEC_S3": json.dumps({"config_kwargs": {"connect_timeout": 2, "read_timeout": 8}}),
    "AWS_MAX_ATTEMPTS": "1",
    # So that each partition stays on one worker only, and a fault has a known effect.
    "DASK_DISTRIBUTED__SCHEDULER__WORK_STEALING": "False",
    "PYTHONDONTWRITEBYTECODE": "1",
}
MAKE_BUCKET = """
import contextlib, s3fs, time
store = s3fs.S3FileSystem(use_listings_cache=False)
while True:
    with contextlib.suppress(Exception):
        store.mkdirs("study", exist_ok=True)
        store.pipe_file("study/first", b"so that the server sets up its volumes now" * 100)
        break
    time.sleep(0.2)
"""
FILL = """
    set seed 1
    set obs 60
    generate hospital = _n
    generate double beds = runiform()
    generate byte region = 1 + mod(_n, 3)
    save "s3://study/hospitals", replace
    forvalues part = 1/6 {
        clear
        set obs 500
        generate id = 500 * `part' + _n
        generate hospital = runiformint(1, 60)
        generate double distance = rnormal()
        generate double age = rnormal() if mod(_n, 50)
        generate double v = rnormal()
        generate double income = distance + v
        generate byte admitted = age / 2 - income / 3 + v / 2 + rnormal() > 0
        drop v
        save "s3://study/claims/part`part'.parquet", replace
    }
"""
ANALYSIS = """
    args results how
    use "s3://study/claims/*.parquet", clear `how'
    merge m:1 hospital using "s3://study/hospitals", keep(match) nogenerate
    egen double typical = mean(age), by(hospital)
    ivprobit admitted age typical beds i.region (income = distance), vce(cluster hospital)
    predict double chance, pr
    save "s3://study/`results'/*.parquet", replace
    margins region, dydx(income) predict(pr)
"""
USE = 'use "s3://study/claims/*.parquet", clear'
FIT = "ivprobit admitted age (twice = distance), vce(cluster hospital)"
PREPARE = "generate double twice = 2 * income"


class Host:
    def __init__(self, cleanup, folder, *, may_write_anywhere=False):
        self.cleanup, self.folder = cleanup, folder
        steps = ['mount -t tmpfs none "$0"', "ip link set lo up", "echo ready", "exec cat"]
        if not may_write_anywhere:
            steps.insert(0, 'mount -o remount,bind,ro "$(stat -c %m "$0")"')
        self.holder = subprocess.Popen(
            [*UNSHARE, "sh", "-ec", "\n".join(steps), folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        cleanup.callback(self.end)
        assert self.holder.stdout.readline() == b"ready\n"
        (first,) = psutil.Process(self.holder.pid).children()
        self.pid = str(first.pid)
        self.enter = ["nsenter", "--target", self.pid, "--net", "--mount", "--pid"]
        self.enter += ["env", "--chdir", folder, f"HOME={folder}", f"TMPDIR={folder}"]

    def end(self):
        self.holder.stdin.close()
        self.holder.wait(60)
        self.holder.stdout.close()

    def ip(self, *lines):
        subprocess.run(
            [*self.enter, "ip", "-batch", "-"], input="\n".join(lines).encode(), check=True
        )

    def write(self, name, text):
        subprocess.run(
            [*self.enter, "sh", "-c", 'cat >"$0"', name], input=text.encode(), check=True
        )

    def start(self, environment, *arguments, **pipes):
        line = [*self.enter, sys.executable, *arguments]
        process = subprocess.Popen(line, env=environment, text=True, **pipes)
        self.cleanup.enter_context(process)
        self.cleanup.callback(self.end)
        return process


class Network:
    def __init__(self, cleanup, start_store):
        self.cleanup, self.count, self.workers = cleanup, 0, []
        self.folder = cleanup.enter_context(TemporaryDirectory())
        self.switch = Host(cleanup, self.folder)
        self.switch.ip("link add name switch type bridge", "link set switch up")
        self.store = self.host(may_write_anywhere=True)  # for its sockets
        server = start_store(cleanup, self.store.address, self.store.enter)
        self.environment = server.environment | SETTINGS
        self.scheduler = self.host()
        self.address = f"tcp://{self.scheduler.address}:8786"
        self._dask(self.scheduler, "scheduler", "--port", "8786")
        self.user = self.host()
        script = str(Path(__file__).with_name("remote_client.py"))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.client = self.user.start(self.environment, script, **pipes)
        self.add_workers()
        assert self.user.start(self.environment, "-c", MAKE_BUCKET).wait(LONGEST) == 0

    def host(self, **options):
        host = Host(self.cleanup, self.folder, **options)
        self.count += 1
        host.address, host.port = f"10.0.0.{self.count}", f"port{self.count}"
        # Only in this machine's process namespace has the host a number that ip can find.
        pair = f"link add name {host.port} type veth peer name eth0 netns {host.pid}"
        subprocess.run(["nsenter", "-t", self.switch.pid, "--net", "ip", *pair.split()], check=True)
        self.switch.ip(f"link set {host.port} master switch up")
        host.ip(f"address add {host.address}/24 dev eth0", "link set eth0 up")
        return host

    def add_workers(self):
        while len(self.workers) < 2:
            self.workers.append(host := self.host())
            self._dask(host, "worker", self.address, "--no-nanny", "--nthreads", "1")

    def _dask(self, host, kind, *arguments):
        own = ["--host", host.address, "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        line = ["-m", f"distributed.cli.dask_{kind}", *arguments, *own]
        host.start(self.environment, *line, stderr=subprocess.DEVNULL)

    def cut(self, host):
        """Packets vanish, and the host is not told."""
        self.switch.ip(f"link set {host.port} nomaster")

    def mend(self, host):
        self.switch.ip(f"link set {host.port} master switch")
        for own in (self.user, self.scheduler, self.store, *self.workers):
            own.ip("neighbour flush all")

    def run(self, commands, midway=None, code=0):
        """``midway`` acts while a fit stands at its first iteration."""
        answer = self._ask([commands, "Iteration 1" if midway else ""])
        if midway:
            assert answer is None, answer
            midway()
            answer = self._ask("go on")
        assert answer["code"] == code, answer["text"]
        return answer

    def _ask(self, request):
        print(json.dumps(request), file=self.client.stdin, flush=True)
        assert select.select([self.client.stdout], [], [], LONGEST)[0], "the command hangs"
        return json.loads(self.client.stdout.readline())

    def connect(self, options=""):
        self.add_workers()
        self.run(f"clear\ndask disconnect\ndask connect {self.address}, timeout(60) {options}")
        deadline = time.monotonic() + LONGEST
        while self.run("dask status")["workers"] != 2:
            assert time.monotonic() < deadline
            time.sleep(0.2)


@pytest.fixture(scope="module")
def started(start_store, lacking):
    tools = all(map(shutil.which, ("unshare", "nsenter", "ip")))
    probe = [*UNSHARE, "sh", "-ec", "ip link add type bridge; ip link add type veth"]
    if not tools or subprocess.run(probe, capture_output=True).returncode:
        lacking("network namespaces need Linux, iproute2 and the rights of root")
    before = set(psutil.Process().children(recursive=True))
    with ExitStack() as cleanup:
        network = Network(cleanup, start_store)
        network.run(FILL)
        network.expected = network.run(f"{USE}\n{PREPARE}\n{FIT}")
        yield network
    assert set(psutil.Process().children(recursive=True)) <= before
    assert not Path(network.folder).exists()


@pytest.fixture
def network(started):
    started.connect()
    return started


def assert_same(found, expected, names=("e(b)", "e(V)")):
    for name in names:
        assert np.array(found[name]) == pytest.approx(np.array(expected[name]), rel=1e-9, abs=1e-15)


def test_one_do_file_runs_in_memory_and_on_the_cluster(network):
    network.user.write("analysis.do", ANALYSIS)
    expected = network.run("do analysis here")
    found = network.run("do analysis there distributed")
    assert_same(found, expected, ("e(b)", "e(V)", "r(b)", "r(V)"))
    fit = [own["text"].partition("Fitting")[2].partition(" save ")[0] for own in (found, expected)]
    assert "Iteration 2" in fit[0] and fit[0] == fit[1]
    network.run("""
        use id chance using "s3://study/here/*.parquet", clear
        rename chance expected
        save here.parquet
        use "s3://study/there/*.parquet", clear
        merge 1:1 id using here.parquet, assert(match)
        assert _N == 3000 & missing(chance) == missing(age)
        assert abs(chance / expected - 1) < 1e-9 if !missing(age)
    """)
    # The hosts have no folder in common.
    network.run("use here.parquet, clear distributed", code=459)
    network.run(f'{USE} distributed\nsave "out/*.parquet"', code=693)


def test_a_worker_that_dies_costs_only_time(network):
    network.run(f"{USE} distributed\n{PREPARE}")
    assert_same(network.run(FIT, network.workers.pop().end), network.expected)


def test_a_worker_that_is_cut_off_costs_only_time(network):
    network.run(f"{USE} distributed\n{PREPARE}")
    lost = network.workers.pop()
    assert_same(network.run(FIT, lambda: network.cut(lost)), network.expected)
    assert network.run("dask status")["workers"] == 1
    lost.end()


def test_a_store_that_is_cut_off_is_an_error_and_nothing_is_lost(network):
    """The survivor must read the dead worker's rows again."""
    network.run(f"{USE} distributed\n{PREPARE}")
    before = network.run("regress admitted age")

    def faults():
        network.cut(network.store)
        network.workers.pop().end()

    try:
        failed = network.run(FIT, faults, code=631)
    finally:
        network.mend(network.store)
    assert "the store did not answer" in failed["text"]
    assert_same(failed, before)
    network.run("capture count if twice < .")  # a read that began during the cut may still fail
    assert_same(network.run(FIT), network.expected)


def test_a_client_that_is_cut_off_is_an_error_and_can_return(network):
    network.run(f"{USE} distributed\n{PREPARE}")
    before = network.run("regress admitted age")
    try:
        failed = network.run(FIT, lambda: network.cut(network.user), code=677)
    finally:
        network.mend(network.user)
    assert "lost the Dask scheduler" in failed["text"]
    assert_same(failed, before)
    network.connect()
    assert_same(network.run(f"{USE} distributed\n{PREPARE}\n{FIT}"), network.expected)


def test_workers_that_cannot_reach_each_other_are_an_error(network):
    network.connect("idle(4)")
    network.run(f"{USE} distributed\n{PREPARE}")

    def isolate(state="on"):
        line = "link set dev {} type bridge_slave isolated {}"
        network.switch.ip(*(line.format(own.port, state) for own in network.workers))

    try:
        assert "unable to reach each other" in network.run(FIT, isolate, code=677)["text"]
    finally:
        isolate("off")
