"""Packing a function for the workers, and what they run."""

import ctypes
import io
import pickle
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import cache
from itertools import chain, groupby
from typing import Any

import cloudpickle
import numpy as np
from dask.sizeof import sizeof
from distributed import Reschedule, get_worker
from threadpoolctl import threadpool_limits

from stataish.cluster.spread import Apart, Partitions, Piece, Spread
from stataish.errors import StataError
from stataish.records import dataclass

_NO_RUNNER = -1
_PASSING = (603, 631, 673)  # the store refuses, is silent, or takes the credentials no longer


class Packed:
    """A pickled function. What the workers already hold is left out, and listed in ``handles``."""

    def __init__(self, function: Callable[..., Any], runner: object) -> None:
        pickler = _Pickler(stream := io.BytesIO(), runner)
        pickler.dump(function)
        self.code, self.handles, self.tasks = stream.getvalue(), pickler.handles, pickler.tasks
        self.tasks *= not isinstance(function, Apart)

    def bundles(self, count: int) -> list[tuple[Any, ...]]:
        """For each task, its bundle and then what it needs. It never needs two lists of a value."""
        tasks = self.tasks or count

        def key(number: int) -> list[int]:
            return [number * tasks // count, *(id(own[number].holder) for own in self.handles)]

        spans = [list(span) for _, span in groupby(range(count), key)]
        return [
            (
                Bundle({number: [own[number].place for own in self.handles] for number in span}),
                *(own[span[0]].holder for own in self.handles),
            )
            for span in spans
        ]


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A class made for each pass would keep the handles, and so the workers' memory, in use."""

    def __init__(self, stream: io.BytesIO, runner: object) -> None:
        super().__init__(stream)
        self.runner, self.tasks = runner, 0
        self.places: dict[int, int] = {}
        self.handles: list[Sequence[Any]] = []

    def persistent_id(self, value: object) -> object:
        if value is self.runner:
            return _NO_RUNNER
        if isinstance(value, Partitions):
            self.tasks = value.tasks
        if not (isinstance(value, Spread) and value.handles):
            return None
        if self.places.setdefault(id(value), len(self.places)) == len(self.handles):
            self.handles.append(value.handles)
        return self.places[id(value)], value.partitions


class Held:
    """A result that stays on a worker. Dask needs its size, to know when to move it to disk."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __sizeof__(self) -> int:
        return bytes_in(self.value)


@dataclass(frozen=True)
class Handle:
    """Where one piece's result is held: a task's results stay together, in a list."""

    holder: Any
    place: int


class Bundle:
    """Neighbouring pieces that one task works through, since a task costs more than a small one."""

    def __init__(self, places: dict[int, list[int]]) -> None:
        self.places = places  # for each piece, its place in everything that the task is given

    def handles(self, holder: Any) -> list[Handle]:
        return [Handle(holder, place) for place in range(len(self.places))]


class _Unpickler(pickle.Unpickler):
    """A class made in each task would keep ``held`` in memory until the collector next ran."""

    def __init__(self, code: bytes, held: Sequence[Any]) -> None:
        super().__init__(io.BytesIO(code))
        self.held = held

    def persistent_load(self, reference: Any) -> Any:
        if reference == _NO_RUNNER:
            return None
        place, partitions = reference
        value = self.held[place]
        return Spread(partitions, lambda _: value)


def _on_piece(code: bytes, number: int, held: Sequence[Any]) -> Any:
    """Each piece has a copy of the function to itself, since one may change what it holds."""
    _one_blas_thread()
    with np.errstate(all="ignore"):
        return _Unpickler(code, held).load()(Piece(number))


def on_bundle(code: bytes, bundle: Bundle, *held: Held) -> list[Any]:
    return [
        _on_piece(code, number, [own.value[at] for own, at in zip(held, places, strict=True)])
        for number, places in bundle.places.items()
    ]


def held_on_bundle(code: bytes, bundle: Bundle, *held: Held) -> Held:
    return Held(on_bundle(code, bundle, *held))


def outlasting_the_store(topic: str, task: Callable[..., Any], *arguments: Any) -> Any:
    """For a task whose result may have to be made again, after a worker has died.

    Dask never forgets that a task failed, and all that rests on it would be lost. So while the
    store is away, the task tells the client, which stops its command, and waits for another turn.
    """
    try:
        return task(*arguments)
    except StataError as error:
        if error.code not in _PASSING:
            raise
        get_worker().log_event(topic, [error.code, error.message, error.hint])
    time.sleep(1)
    raise Reschedule


def share_of(parts: Sequence[Sequence[Any]], share: int) -> list[Any]:
    _return_free_memory()
    return [own[share] for own in parts]


def joined(join: Callable[..., Any], *bundles: Sequence[Any]) -> list[Any]:
    with np.errstate(all="ignore"):
        return [join(*chain(*bundles))]


def held_joined(join: Callable[..., Any], *bundles: Sequence[Any]) -> Held:
    _return_free_memory()
    return Held(joined(join, *bundles))


def on_batch(code: bytes, batch: Sequence[Any]) -> list[Any]:
    """Each batch has a copy of the job to itself, since a job may change what it holds."""
    _one_blas_thread()
    return list(map(pickle.loads(code), batch))


def _return_free_memory() -> None:
    """A shuffle leaves holes in glibc's heap. Dask counts them, and may pause for good."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@cache
def _one_blas_thread() -> None:
    """As in a local run, so that the digits are the same."""
    threadpool_limits(1, "blas")


def bytes_in(value: Any) -> int:
    if isinstance(value, list | tuple | dict):
        return sum(map(bytes_in, value.values() if isinstance(value, dict) else value))
    if hasattr(value, "__dataclass_fields__"):
        return sum(bytes_in(getattr(value, own.name)) for own in fields(value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.nbytes + int(sizeof(value.tolist()))
    return int(sizeof(value))
