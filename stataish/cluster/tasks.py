"""Packing a function for the workers, and what they run."""

import io
import pickle
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import cache
from typing import Any

import cloudpickle
import numpy as np
from dask.sizeof import sizeof
from threadpoolctl import threadpool_limits

from stataish.cluster.spread import Piece, Spread

_NO_RUNNER = -1


class Packed:
    """A pickled function. What the workers already hold is left out, and listed in ``handles``."""

    def __init__(self, function: Callable[..., Any], runner: object) -> None:
        places: dict[int, int] = {}
        self.handles: list[Sequence[object]] = []

        def reference(value: object) -> object:
            if value is runner:
                return _NO_RUNNER
            if not (isinstance(value, Spread) and value.handles):
                return None
            if places.setdefault(id(value), len(places)) == len(self.handles):
                self.handles.append(value.handles)
            return places[id(value)], value.partitions

        class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
            persistent_id = staticmethod(reference)

        Pickler(stream := io.BytesIO()).dump(function)
        self.code = stream.getvalue()


class Held:
    """A result that stays on a worker. Dask needs its size, to know when to move it to disk."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __sizeof__(self) -> int:
        return _bytes_in(self.value)


def on_piece(code: bytes, number: int, *held: Held) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, reference: Any) -> Any:
            if reference == _NO_RUNNER:
                return None
            place, partitions = reference
            return Spread(partitions, lambda _: held[place].value)

    _one_blas_thread()
    with np.errstate(all="ignore"):
        return Unpickler(io.BytesIO(code)).load()(Piece(number))


def held_on_piece(code: bytes, number: int, *held: Held) -> Held:
    return Held(on_piece(code, number, *held))


def held_join(join: Callable[..., Any], *parts: Any) -> Held:
    with np.errstate(all="ignore"):
        return Held(join(*parts))


def on_batch(code: bytes, batch: Sequence[Any]) -> list[Any]:
    """Each batch has a copy of the job to itself, since a job may change what it holds."""
    _one_blas_thread()
    return list(map(pickle.loads(code), batch))


@cache
def _one_blas_thread() -> None:
    """As in a local run, so that the digits are the same."""
    threadpool_limits(1, "blas")


def _bytes_in(value: Any) -> int:
    if isinstance(value, list | tuple | dict):
        return sum(map(_bytes_in, value.values() if isinstance(value, dict) else value))
    if hasattr(value, "__dataclass_fields__"):
        return sum(_bytes_in(getattr(value, own.name)) for own in fields(value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.nbytes + int(sizeof(value.tolist()))
    return int(sizeof(value))
