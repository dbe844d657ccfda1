"""A connection to a Dask scheduler, whose failures become messages with return codes."""

from __future__ import annotations

import atexit
import itertools
import logging
import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import chain
from typing import Any, TypeVar

import cloudpickle
from distributed import Client, KilledWorker
from distributed.comm.core import CommClosedError

from stataish.cluster import tasks
from stataish.cluster.spread import Piece
from stataish.cluster.versions import OtherBuild, guarded, library_versions
from stataish.errors import StataError
from stataish.records import dataclass

T = TypeVar("T")
U = TypeVar("U")
_FAILED = 677  # Stata's code for a remote connection that failed
_KEPT_SHARE = 1 / 3  # of the workers' memory; Dask starts moving results to disk at 60%
_PATIENCE = 0.5  # seconds between looks at the connection
_LOOKS = 4  # of those, between looks at the workers

# Dask logs a traceback for each fault, and ours are reported as messages.
for _name in ("distributed", "distributed.client"):
    logging.getLogger(_name).setLevel(logging.CRITICAL + 1)
warnings.filterwarnings("ignore", "Sending large graph", module="distributed")
warnings.filterwarnings("ignore", "Mismatched versions", module="distributed")


class _Client(Client):
    def start(self, **options: Any) -> None:
        """A client that failed to connect is closed now: the collector could deadlock doing it."""
        try:
            super().start(**options)  # type: ignore[no-untyped-call]
        except BaseException:
            self.close()  # type: ignore[no-untyped-call]
            raise


class Workers:
    """``cleanup`` stops whatever was started for this connection."""

    def __init__(self, address: str, seconds: float, cleanup: ExitStack | None = None) -> None:
        self.address, self._cleanup = address, cleanup or ExitStack()
        self.loss_is_reported = self._had_workers = False  # the first may wait long in a queue
        self.most_idle = math.inf  # seconds
        try:
            self._client: Any = _Client(address, timeout=seconds, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            message = f"could not connect to a Dask scheduler at {address}"
            raise StataError(_FAILED, message, hint=str(error)) from None
        self._outage: StataError | None = None
        self._topic = f"stataish-{self._client.id}"
        self._client.subscribe_topic(self._topic, self._hear)  # type: ignore[no-untyped-call]
        atexit.register(self.close)  # before Dask's own, which would stop the scheduler first

    @property
    def is_connected(self) -> bool:
        return bool(self._client.status == "running")

    def close(self) -> None:
        atexit.unregister(self.close)
        with self._cleanup, suppress(OSError, RuntimeError):
            self._client.close(timeout=5)

    def described(self) -> dict[str, dict[str, Any]]:
        """What the scheduler knows of each worker, by address."""
        with self._watching():
            try:
                known = self._client.sync(self._client.scheduler.identity, n_workers=-1)
            except OSError:
                raise self.lost() from None
        self._had_workers |= bool(known["workers"])
        return dict(sorted(known["workers"].items()))

    def check_versions(self) -> None:
        with self._watching():
            theirs = self._client.sync(self._client.scheduler.versions)["packages"]
            for name, own in library_versions().items():
                if not f"{theirs[name]}.".startswith(f"{own}."):
                    message = f"the scheduler has {name} {theirs[name]}, but stataish runs on {own}"
                    raise StataError(_FAILED, message, hint="install the same on every machine")
            self._client.run(guarded(int))

    @property
    def room(self) -> float:
        return _KEPT_SHARE * sum(own["memory_limit"] or 0.0 for own in self.described().values())

    @property
    def threads(self) -> int:
        return sum(own["nthreads"] for own in self.described().values())

    def results(self, compute: Callable[[Piece], T], count: int) -> list[T]:
        return list(chain(*self._gathered(self._submitted(tasks.on_bundle, compute, count)[1])))

    def keep(self, compute: Callable[[Piece], Any], count: int) -> Sequence[object]:
        bundles, futures = self._submitted(self._patient(tasks.held_on_bundle), compute, count)
        return list(chain(*map(tasks.Bundle.handles, bundles, self._finished(futures))))

    def regroup(
        self, split: Callable[[Piece], Sequence[U]], count: int, join: Callable[..., T], shares: int
    ) -> list[T]:
        futures = self._exchanged(split, count, partial(tasks.joined, join), shares)
        return list(chain(*self._gathered(futures)))

    def shuffle(
        self, split: Callable[[Piece], Sequence[U]], count: int, join: Callable[..., T], shares: int
    ) -> Sequence[object]:
        futures = self._exchanged(split, count, partial(tasks.held_joined, join), shares)
        return [tasks.Handle(future, 0) for future in self._finished(futures)]

    def _exchanged(
        self, split: Callable[[Piece], Sequence[U]], count: int, join: Callable[..., T], shares: int
    ) -> list[Any]:
        """Nothing refers to the parts afterwards, so each can go once it is split."""
        client = self._client
        parts = self._submitted(self._patient(tasks.on_bundle), split, count)[1]
        with self._watching(parts):
            taken = (client.map(tasks.share_of, parts, [own] * len(parts)) for own in range(shares))
            return [client.submit(join, *own, pure=False) for own in taken]

    def submitter(self, job: Callable[[U], T]) -> Callable[[list[U]], Batch]:
        """For running batches of inputs through the job as it is now. It travels once."""
        code, self._outage = cloudpickle.dumps(job), None
        with self._watching():
            # A task, unlike scattered data, is made again if its worker dies.
            held = self._client.submit(bytes, code, pure=False)

        def submit(batch: list[U]) -> Batch:
            with self._watching():
                task = partial(guarded(tasks.on_batch), batch=batch)
                return Batch(self, self._client.submit(task, held, pure=False))

        return submit

    def _patient(self, task: Callable[..., Any]) -> Callable[..., Any]:
        return partial(tasks.outlasting_the_store, self._topic, task)

    def _hear(self, event: tuple[float, Sequence[Any]]) -> None:
        code, message, hint = event[1]
        self._outage = StataError(code, message, hint=hint)

    def _submitted(
        self, task: Callable[..., Any], compute: Any, count: int
    ) -> tuple[Sequence[tasks.Bundle], list[Any]]:
        packed = tasks.Packed(compute, self)
        bundles, *needed = zip(*packed.bundles(count), strict=True)
        with self._watching():
            self._outage = None
            own = partial(guarded(task), packed.code)
            return bundles, list(self._client.map(own, bundles, *needed, pure=False))

    def _finished(self, futures: list[Any]) -> list[Any]:
        with self._watching(futures):
            for future in futures:
                self._await(future)
                if future.status in ("error", "cancelled"):
                    future.result()
        return futures

    def _await(self, future: Any) -> None:
        """Dask itself waits for ever if no worker is left, or if they cannot reach each other."""
        since, before = time.monotonic(), None
        for look in itertools.count(1):
            if future.done():
                return
            with suppress(TimeoutError):
                future.exception(_PATIENCE)
            self._check_connected()
            if self._outage:
                raise self._outage
            if look % _LOOKS:
                continue
            counts = [own["metrics"].get("task_counts", {}) for own in self.described().values()]
            held = [own.get("memory") for own in counts]
            if held != before or not self._had_workers or any(map(_is_busy, counts)):
                since, before = time.monotonic(), held
            elif time.monotonic() - since > self.most_idle:
                why = "they may be out of memory, or unable to reach each other"
                hint = f"{why if counts else 'none is left'}; mend that, and repeat the command"
                message = f"no worker has done any work for {self.most_idle:g} seconds"
                raise StataError(_FAILED, message, hint=hint)

    def _gathered(self, futures: list[Any]) -> list[Any]:
        with self._watching(self._finished(futures)):
            return list(self._client.gather(futures))

    @contextmanager
    def _watching(self, futures: Sequence[Any] = ()) -> Iterator[None]:
        """Whatever stops the wait, Ctrl-C too, cancels the tasks."""
        self._check_connected()
        try:
            yield
        except BaseException as error:
            is_cut = isinstance(error, CommClosedError | CancelledError)
            if self.is_connected and not is_cut:
                with suppress(OSError):
                    self._client.cancel(list(futures), force=True)
            if isinstance(error, OtherBuild):
                raise StataError(_FAILED, error.args[0], hint=f"one has: {error.args[1]}") from None
            if isinstance(error, KilledWorker):
                hint = "give the workers more memory, or write the files with smaller row groups"
                raise StataError(909, "a task killed every worker that ran it", hint=hint) from None
            if is_cut or not self.is_connected:
                raise self.lost() from None
            raise

    def _check_connected(self) -> None:
        if not self.is_connected:
            raise self.lost()

    def lost(self) -> StataError:
        self.close()
        self.loss_is_reported = True
        hint = "type dask connect, and then use any distributed data again"
        return StataError(_FAILED, f"lost the Dask scheduler at {self.address}", hint=hint)


def _is_busy(counts: dict[str, int]) -> bool:
    return any(counts.get(state) for state in ("executing", "long-running"))


@dataclass(frozen=True)
class Batch:
    workers: Workers
    future: Any

    def result(self) -> list[Any]:
        return list(self.workers._gathered([self.future])[0])

    def cancel(self) -> None:
        if self.workers.is_connected:
            self.future.cancel()
