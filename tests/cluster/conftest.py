"""A real scheduler, real worker processes and a real object store, on the loopback address."""

import http.client
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest

from stataish.cluster.spread import Partitions

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
KEY, SECRET = "MADEUPKEYFORTESTS", "made-up-secret-for-tests"
_PORTS = ("master.port", "volume.port", "filer.port", "s3.port")


def without_cloud(environment):
    """No client may find the developer's own account, or ask the machine for one."""
    kept = {name: own for name, own in environment.items() if not _is_cloud_setting(name)}
    files = dict.fromkeys(("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"), os.devnull)
    return kept | files | {"BOTO_CONFIG": os.devnull, "AWS_EC2_METADATA_DISABLED": "true"}


def _is_cloud_setting(name):
    return name.startswith(("AWS_", "FSSPEC_")) or name.lower().endswith("_proxy")


def _lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def lacking():
    return _lacking


class Store:
    """SeaweedFS with one account. ``enter`` is a command that runs it on another host."""

    def __init__(self, cleanup, host="127.0.0.1", enter=()):
        if not (program := shutil.which("weed")):
            _lacking("weed, the server of SeaweedFS, is not on the PATH")
        self.folder = folder = cleanup.enter_context(TemporaryDirectory())
        names = [name + kind for name in _PORTS for kind in ("", ".grpc")]
        with ExitStack() as held:
            probes = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in names]
            ports = {n: own.getsockname()[1] for n, own in zip(names, probes, strict=True)}
        self.host, self.port = host, ports["s3.port"]
        keys = [{"accessKey": KEY, "secretKey": SECRET}]
        account = {"name": "tests", "credentials": keys, "actions": ["Admin"]}
        Path(folder, "accounts.json").write_text(json.dumps({"identities": [account]}))
        line = [*enter, program, "server", "-s3", f"-dir={folder}", f"-ip={host}"]
        line += [f"-ip.bind={host}", *(f"-{name}={port}" for name, port in ports.items())]
        line += ["-master.telemetry=false", "-s3.port.iceberg=0", "-master.peers=none"]
        line += [f"-s3.config={folder}/accounts.json", "-master.volumeSizeLimitMB=64"]
        line += [f"-{own}.localSocket={folder}/{own}" for own in ("filer", "s3")]
        line += ["-volume.max=100", "-volume.minFreeSpace=0"]
        self.process = subprocess.Popen(
            line,
            cwd=folder,
            env=without_cloud(os.environ),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        for name in _PORTS:  # no option moves these
            stray = f"/tmp/seaweedfs-{name.removesuffix('.port')}-grpc-{ports[f'{name}.grpc']}.sock"
            cleanup.callback(Path(stray).unlink, missing_ok=True)
        cleanup.callback(self.process.wait)
        cleanup.callback(self.process.kill)
        self.settings = {
            "AWS_ENDPOINT_URL": f"http://{host}:{self.port}",
            "AWS_ACCESS_KEY_ID": KEY,
            "AWS_SECRET_ACCESS_KEY": SECRET,
        }
        self.environment = without_cloud(os.environ) | self.settings

    def answers(self):
        deadline = time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            connection = http.client.HTTPConnection(self.host, self.port, timeout=5)
            try:
                connection.request("GET", "/")
                return connection.getresponse().status == 403
            except (OSError, http.client.HTTPException):
                time.sleep(0.1)
            finally:
                connection.close()
        return False


@pytest.fixture(scope="session")
def start_store():
    return Store


@pytest.fixture(scope="package")
def store():
    with ExitStack() as cleanup:
        # Another process may take one of its ports first.
        yield next(own for own in (Store(cleanup) for _ in range(3)) if own.answers())


class Cluster:
    def __init__(self, folder, protocol, environment):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.address = f"{protocol}://127.0.0.1:{self.port}"
        self.folder, self.environment = folder, without_cloud(os.environ) | environment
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


@pytest.fixture
def scattered(pickling_runner):
    """Divides a dataset at random. Some partitions are empty, perhaps the first or the last."""

    def divided(data, random):
        cuts = np.sort(random.choice([0, data.size, *random.integers(0, data.size, 4)], 4))
        ends = [0, *cuts.tolist(), data.size]
        partitions = Partitions(pickling_runner, tuple(np.diff(ends).tolist()), [])

        def column(values):
            return partitions.of(lambda piece: values[slice(*ends[piece.number :][:2])])

        variables = {own.name: own.with_values(column(own.values)) for own in data}
        return replace(data, variables=variables, partitions=partitions)

    return divided
