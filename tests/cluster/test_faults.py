"""Connecting, and what a dead worker, a lost scheduler and Ctrl-C cost."""

import gc
import signal
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest
from distributed import Client, Security

from stataish.render.output import plain_text

FIT = "ivprobit y x (income = z) if z < 2, vce(cluster firm)"


class Trigger:
    """A writer that acts once, when a piece of text is printed."""

    def __init__(self, text, action):
        self.text, self.action, self.has_acted = text, action, False

    def write(self, item):
        if self.text in plain_text(item) and not self.has_acted:
            self.has_acted = True
            self.action()


def test_dask_is_not_imported_unless_asked_for():
    commands = "sysuse households\\nbootstrap, reps(3): probit works kids\\ndask status"
    code = f"import stataish, sys; stataish.Interpreter().run('{commands}'); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"dask", "distributed"} & set(modules)


def test_local_workers_listen_on_loopback_and_stop(stata, files):
    me = psutil.Process()
    before = set(me.children(recursive=True))
    assert "2 workers" in stata("dask connect, local(2) memory(2000)")
    started = set(me.children(recursive=True)) - before
    sockets = [own for process in (me, *started) for own in process.net_connections()]
    assert {own.laddr.ip for own in sockets if own.status == "LISTEN"} == {"127.0.0.1"}
    assert "2,000" in stata("dask status")
    stata.fails("dask connect, local(1)", 110)
    stata(f"use {files}, distributed\ngenerate one = 1")
    stata.fails("dask disconnect", 4)
    stata("clear\ndask disconnect\ndask status")
    assert stata.value("r(connected)") == 0
    psutil.wait_procs(started, 30)
    assert [own for own in started if own.is_running() and own.status() != "zombie"] == []
    stata.fails(f"use {files}, distributed", 677)


def test_a_missing_scheduler_is_an_error(stata):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        stata.fails(f"dask connect tcp://127.0.0.1:{unused.getsockname()[1]}, timeout(.5)", 677)
    stata.fails("dask connect", 198)


def test_a_failed_connection_leaves_no_client_for_the_collector(stata):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        # It fails for want of certificates, and the error keeps the client alive.
        error = stata.fails(f"dask connect tls://127.0.0.1:{unused.getsockname()[1]}", 677)
    clients = [own for own in gc.get_objects() if issubclass(type(own), Client)]
    assert "connecting" not in [own.status for own in clients], error


def test_tls_settings_are_honoured(stata, start_cluster, files, tmp_path):
    import dask

    made, key, certificate = Security.temporary(), tmp_path / "key", tmp_path / "certificate"
    key.write_text(made.tls_client_key)
    certificate.write_text(made.tls_client_cert)
    settings = {"CA_FILE": str(certificate)}
    for role in ("CLIENT", "SCHEDULER", "WORKER"):
        settings |= {f"{role}__KEY": str(key), f"{role}__CERT": str(certificate)}
    environment = {f"DASK_DISTRIBUTED__COMM__TLS__{name}": own for name, own in settings.items()}
    with start_cluster("tls", **environment) as cluster:
        stata.fails(f"dask connect {cluster.address}, timeout(1)", 677)
        configured = {
            f"distributed.comm.tls.{n.lower().replace('__', '.')}": v for n, v in settings.items()
        }
        with dask.config.set(configured):
            cluster.join(stata)
        assert "3,000" in stata(f"use {files}, distributed\ncount\ndask disconnect")


@pytest.mark.parametrize("moment", ["Iteration 1", "replications"])
def test_a_killed_worker_costs_only_time(stata, start_cluster, files, moment):
    is_fit = moment.startswith("Iteration")
    commands = FIT if is_fit else "bootstrap, reps(300) seed(1): probit y x"
    stata(f"use {files}\nreplace x = 2 * x\n{commands}")
    expected = stata.ws.e.matrix("V").values
    with start_cluster() as cluster:
        cluster.join(stata)
        stata(f"use {files}, clear {'distributed' * is_fit}\nreplace x = 2 * x")
        stata.ws.out.writers.append(trigger := Trigger(moment, cluster.workers[1].kill))
        stata(f"{commands}\ndask status")
        assert (trigger.has_acted, stata.value("r(workers)")) == (True, 1)
        assert stata.ws.e.matrix("V").values == pytest.approx(expected, rel=1e-9)


def test_with_no_worker_left_a_command_fails_in_the_end(stata, start_cluster, files):
    with start_cluster() as cluster:
        cluster.join(stata)
        stata(f"dask disconnect\ndask connect {cluster.address}, timeout(60) idle(1)")
        for worker in cluster.workers:
            worker.kill()
        assert "none is left" in stata.fails(f"use {files}, distributed", 677).hint


def test_a_lost_scheduler_is_an_error_and_no_more(stata, start_cluster, files):
    with start_cluster() as cluster:
        cluster.join(stata)
        stata(f"use {files}, distributed\nregress hours x")
        stata.ws.out.writers.append(Trigger("Iteration 1", cluster.scheduler.kill))
        assert "lost the Dask scheduler" in stata.fails(FIT, 677).message
    assert stata.ws.e.command == "regress"
    stata.fails("count if x > 0", 677)
    assert "Replications" in stata(
        "sysuse households, clear\nbootstrap, reps(3): probit works kids"
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_cancels_the_tasks(stata, start_cluster, files):
    with start_cluster() as cluster, Client(cluster.address, timeout=60) as observer:

        def waiting():
            return sum(map(len, observer.processing().values()))

        def interrupt():
            while not waiting():
                time.sleep(0.05)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

        cluster.join(stata)
        stata(f"use {files}, distributed")
        for worker in cluster.workers:
            worker.send_signal(signal.SIGSTOP)
        threading.Thread(target=interrupt, daemon=True).start()
        stata.fails("generate a = x", 1)
        deadline = time.monotonic() + 30
        while waiting():
            assert time.monotonic() < deadline
        for worker in cluster.workers:
            worker.send_signal(signal.SIGCONT)
        assert "3,000" in stata("generate a = x\ncount")


def test_a_worker_of_another_build_refuses_its_tasks(stata, cluster, monkeypatch):
    cluster.join(stata)
    stata("sysuse households\nsave a.parquet")
    monkeypatch.setattr("stataish.cluster.versions.build", lambda: "0.1+other")
    assert "0.1+other" in stata.fails("use a.parquet, distributed", 677).message
    stata.fails(f"dask disconnect\ndask connect {cluster.address}", 677)


def test_another_version_of_dask_is_refused(stata, cluster, monkeypatch):
    monkeypatch.setattr("stataish.cluster.versions.version", lambda _: "2025.3.0")
    assert "2025.3.0" in stata.fails(f"dask connect {cluster.address}", 677).message
