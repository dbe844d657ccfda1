"""Seeded columns full of what fast routes get wrong."""

import numpy as np

from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.storage import NUMERIC_TYPES
from stataish.data.variable import Variable

CODES = [MISSING_BY_NAME[name] for name in (".", ".a", ".b", ".z")]
EDGES = [0.0, -0.0, 1, -1, 0.1, 0.5, 100, -127, 32_740, 2**24 + 1, 2_147_483_620, -2_147_483_647]
EDGES += [5e-324, -1e-300, 1.7e38, -1.7e38, 2.0**53, 1e200, 0.75 * MISSING, -0.75 * MISSING]


def awkward_doubles(rng, size):
    """Of one of several kinds, with none, some or only missing values."""
    kinds = [
        lambda: rng.normal(size=size),
        lambda: rng.normal(size=size).round(1),
        lambda: rng.integers(-3, 4, size) * 1.0,
        lambda: rng.integers(0, size + 1, size) + 1e6,
        lambda: rng.integers(-(2**31) + 1, 2**31 - 30, size) * 1.0,
        lambda: rng.choice([-2.5, 1.0, 1e9], size) + rng.integers(0, 4, size) * 2.0**-51,
        lambda: np.append(np.arange(size), 0.5)[1:],
        lambda: np.sort(rng.integers(0, 50, size)) * 1.0,
        lambda: np.full(size, 7.0),
        lambda: rng.choice(EDGES, size),
    ]
    values = kinds[rng.integers(len(kinds))]()
    missing = rng.random(size) < rng.choice([0, 0, 0, 0.01, 0.3, 0.3, 1])
    return np.where(missing, rng.choice(CODES, size), values)


def awkward_variable(rng, size, name="x"):
    storage = str(rng.choice([*NUMERIC_TYPES, "double", "double"]))
    return Variable.from_numbers(name, awkward_doubles(rng, size), storage)
