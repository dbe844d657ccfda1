"""Our dataclass against the standard one."""

import dataclasses
import inspect
import pickle
from dataclasses import field, replace
from itertools import product
from typing import ClassVar

import pytest

from stataish import records


@records.dataclass(frozen=True)
class Point:
    x: float
    tags: tuple = ()


def declared(decorator, **manner):
    @decorator(**manner)
    class Sample:
        shared: ClassVar[int] = 1
        a: float
        b: tuple = field(default_factory=tuple)
        c: int = field(default=3, compare=False, repr=False)
        d: int = field(default=4, kw_only=True)
        e: tuple = field(default_factory=tuple, init=False)
        f: int = field(default=6, init=False)

        def __post_init__(self):
            object.__setattr__(self, "twice", 2 * self.a)

    @decorator(**manner)
    class Wider(Sample):
        g: int = 7

    return Sample, Wider


def behaviour(cls):
    def outcome(action):
        try:
            return action()
        except (TypeError, AttributeError) as error:
            return type(error)

    one, nan = cls(1, c=5), float("nan")
    return [
        [(own.name, own.kind) for own in inspect.signature(cls).parameters.values()],
        repr(one),
        dataclasses.astuple(replace(one, b=(2,), d=0)),
        (one.twice, one == cls(1), one == cls(2), one == 1, cls(nan) == cls(nan)),
        outcome(lambda: hash(one) == hash(one) and len({one, cls(1)})),
        dataclasses.astuple(records.replace(one, b=(2,), d=0)),
        outcome(cls),
        outcome(lambda: setattr(one, "a", 2)),
        outcome(lambda: setattr(one, "other", 2)),
        outcome(lambda: delattr(one, "a")),
    ]


@pytest.mark.parametrize(("frozen", "eq"), list(product([False, True], repeat=2)))
def test_it_behaves_as_the_standard_one(frozen, eq):
    ours = declared(records.dataclass, frozen=frozen, eq=eq)
    standard = declared(dataclasses.dataclass, frozen=frozen, eq=eq)
    assert list(map(behaviour, ours)) == list(map(behaviour, standard))
    assert records.replace(Point(1, (2,)), x=3) == Point(3, (2,))


def test_records_are_pickled():
    assert pickle.loads(pickle.dumps(Point(1, (2,)))) == Point(1, (2,))
