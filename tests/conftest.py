"""Fixtures for every test: an interpreter in an empty folder, and the reference data."""

import io
import os
import signal
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.language.statements import read_statements
from stataish.render.output import Output, PlainWriter
from stataish.runtime.interpreter import run_script
from stataish.runtime.workspace import Workspace

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
# A job in the background may ignore these, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)
if hasattr(signal, "SIGHUP"):
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


class Session:
    """Runs commands as a do-file would, without echoing them."""

    def __init__(self):
        self.stream = io.StringIO()
        self.ws = Workspace(Output(PlainWriter(self.stream)))

    def __call__(self, commands):
        """Run the lines and return what they printed."""
        start = self.stream.tell()
        run_script(self.ws, read_statements(dedent(commands).split("\n")), echoed=False)
        return self.stream.getvalue()[start:]

    def fails(self, commands, code):
        """Run lines that must stop with this return code, and return the error."""
        with pytest.raises(StataError) as caught:
            self(commands)
        assert caught.value.code == code, caught.value
        return caught.value

    def value(self, expression):
        return self.ws.evaluate(expression)

    def column(self, name):
        """A variable as a list of strings, or of floats with None for missing."""
        variable = self.ws.data[name]
        if variable.is_string:
            return variable.values.tolist()
        return [None if value != value else value for value in variable.numbers().tolist()]

    def load(self, **columns):
        """Replace the data by these columns: doubles with NaN or None for missing, or strings."""
        self.ws.data = Dataset.of(
            Variable.from_strings(name, values)
            if len(values) and isinstance(values[0], str)
            else Variable.from_numbers(name, np.array(values, dtype=float), "double")
            for name, values in columns.items()
        )


class PicklingRunner:
    """Runs a cluster's tasks in this process, after they have travelled as they would."""

    room, threads, is_connected = np.inf, 0, True

    def results(self, compute, count):
        return [handle.holder.value[handle.place] for handle in self.keep(compute, count)]

    def keep(self, compute, count):
        from stataish.cluster import tasks

        packed = tasks.Packed(compute, self)
        return [
            handle
            for bundle, *needed in packed.bundles(count)
            for handle in bundle.handles(tasks.held_on_bundle(packed.code, bundle, *needed))
        ]

    def regroup(self, split, count, join, shares):
        with np.errstate(all="ignore"):
            return [join(*share) for share in zip(*self.results(split, count), strict=True)]

    def shuffle(self, split, count, join, shares):
        from stataish.cluster.tasks import Handle, Held

        return [Handle(Held([own]), 0) for own in self.regroup(split, count, join, shares)]

    def close(self):
        pass


@pytest.fixture
def pickling_runner(monkeypatch):
    monkeypatch.setattr("stataish.cluster.tasks._one_blas_thread", lambda: None)
    return PicklingRunner()


@pytest.fixture
def draws_of_a_cluster(monkeypatch):
    """The bootstrap makes them for data in memory too, whose units other code has numbered."""
    from stataish.inference.random.scattered import times_drawn

    def draw(units, stream):
        numbers = np.argsort(np.concatenate(units.strata))[units.of_rows]
        return times_drawn(
            int(stream.generator().integers(2**63)), units.sizes, units.size, numbers
        )

    monkeypatch.setattr("stataish.modelling.replication.bootstrap.Units.draw", draw)


@pytest.fixture(autouse=True)
def _faults_show_their_traceback(monkeypatch):
    monkeypatch.setenv("STATAISH_DEBUG", "1")


@pytest.fixture(autouse=True)
def _nothing_is_downloaded(monkeypatch):
    monkeypatch.setenv("STATAISH_OFFLINE", "1")


@pytest.fixture
def stata(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session = Session()
    yield session
    session.ws.close()


@pytest.fixture(scope="session")
def reference_data():
    """The folder of Stata's example datasets, which the project does not ship."""
    folders = [Path(name) for name in os.environ.get("STATAISH_DATA", "").split(os.pathsep) if name]
    found = next((folder for folder in folders if (folder / "laborsup.dta").exists()), None)
    if found is None:
        reason = "STATAISH_DATA does not name a folder with Stata's example datasets"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return found
