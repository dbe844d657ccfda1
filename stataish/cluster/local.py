"""Starting a scheduler and worker processes that listen on the loopback address only."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack
from tempfile import TemporaryDirectory
from typing import Any

import dask
from distributed import LocalCluster
from distributed.system import MEMORY_LIMIT

from stataish.cluster.workers import Workers
from stataish.errors import StataError

_HOST = "127.0.0.1"
_STARTING = 120  # seconds
# Under Dask's own setting, glibc asks the system anew for every block's temporary arrays.
_ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": str(2**24), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
# Only the dashboard shows what the profiler finds, a hundred times a second.
_NO_PROFILER = {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}


def start_workers(count: int, memory: float | None = None) -> Workers:
    """``memory`` is each worker's limit in bytes; by default they share the machine's."""
    with ExitStack() as cleanup:
        folder = cleanup.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
        loopback = {"host": _HOST, "dashboard_address": f"{_HOST}:0"}
        with dask.config.set({"distributed.worker.profile.enabled": False}):
            cluster: Any = LocalCluster(n_workers=0, silence_logs=False, **loopback)  # type: ignore[no-untyped-call]
        cleanup.enter_context(cluster)
        line = [
            sys.executable,
            "-m",
            "stataish.cluster.tethered",
            folder,
            cluster.scheduler_address,
        ]
        line += ["--nworkers", str(count), "--nthreads", "1", "--local-directory", folder]
        line += ["--memory-limit", str(int(memory or MEMORY_LIMIT / count))]
        line += ["--host", _HOST, "--dashboard-address", f"{_HOST}:0", "--no-dashboard"]
        # In a session of their own, Ctrl-C at the prompt does not reach them.
        process = subprocess.Popen(
            line,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            env=_ALLOCATOR | _NO_PROFILER | dict(os.environ),
        )
        cleanup.enter_context(process)
        cleanup.callback(_stop, process)
        deadline = time.monotonic() + _STARTING
        while len(cluster.scheduler.running) < count:
            if process.poll() is not None or time.monotonic() > deadline:
                raise StataError(677, "the worker processes did not start")
            time.sleep(0.05)
        return Workers(cluster.scheduler_address, _STARTING, cleanup.pop_all())


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
