"""A real scheduler and real worker processes, on the loopback address."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


class Cluster:
    def __init__(self, folder, protocol, environment):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.address = f"{protocol}://127.0.0.1:{self.port}"
        self.folder, self.environment = folder, os.environ | environment
        self.scheduler = self.start("scheduler", "--port", str(self.port), "--protocol", protocol)
        self.workers = [
            self.start("worker", self.address, "--no-nanny", "--nthreads", threads)
            for threads in "12"
        ]

    def start(self, kind, *arguments):
        line = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *arguments, *LOOPBACK]
        return subprocess.Popen(
            line, cwd=self.folder, env=self.environment, stderr=subprocess.DEVNULL
        )

    def join(self, stata):
        stata(f"dask connect {self.address}, timeout(60)")
        deadline = time.monotonic() + 60
        while stata.value("r(workers)") < len(self.workers):
            assert time.monotonic() < deadline
            time.sleep(0.1)
            stata("dask status")


@pytest.fixture(scope="session")
def start_cluster(tmp_path_factory):
    @contextmanager
    def started(protocol="tcp", **environment):
        cluster = Cluster(tmp_path_factory.mktemp("cluster"), protocol, environment)
        try:
            yield cluster
        finally:
            for process in (*cluster.workers, cluster.scheduler):
                process.kill()
                process.wait()

    return started


@pytest.fixture(scope="package")
def cluster(start_cluster):
    with start_cluster() as running:
        yield running


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    """Files that differ as real ones do: in size, range, categories and missing values."""
    random, size = np.random.default_rng(7), 3000
    z, x, v = random.normal(size=(3, size))
    group = np.sort(random.integers(1, 5, size))  # no file has every level
    income = 50 + z + 0.5 * x + v
    latent = 0.5 * x - 0.4 * (income - 50) + 0.2 * group + 0.5 * v + random.normal(size=size)
    frame = pd.DataFrame(
        {
            "id": np.arange(1, size + 1),
            "y": latent > 0,
            "hours": np.maximum(latent, 0),
            "x": np.where(random.random(size) < 0.02, np.nan, x),
            "z": z.astype("float32"),
            "income": income,
            "treated": (z + v > 0).astype("int8"),
            "group": group,
            "many": random.integers(0, 20, size),
            "firm": random.integers(0, 60, size),
            "town": [f"town {n}" for n in random.integers(0, 40, size)],
            "w": random.integers(0, 4, size),
            "day": pd.Timestamp("2020-01-01")
            + pd.to_timedelta(np.arange(size) * 24 + (group == 4), "h"),
        }
    )
    folder = tmp_path_factory.mktemp("rows")
    for number, (first, stop) in enumerate([(0, 90), (90, 90), (90, 1800), (1800, size)], 8):
        part = frame[first:stop]
        part = part.assign(kind=pd.Categorical(np.array(list("-dcba"))[part.group]))
        part.to_parquet(folder / f"part{number}.parquet", index=False, row_group_size=500)
    return f'"{folder}/*.parquet"'
