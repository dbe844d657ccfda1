"""Packed sorts and tables of keys, against numpy's own sorts."""

import numpy as np
import pytest
from awkward_columns import awkward_doubles, awkward_variable

from stataish.data.dataset import Dataset
from stataish.data.groups import (
    FEWEST_PACKED,
    are_first,
    factorize,
    group_codes,
    sort_order,
    sorted_runs,
)
from stataish.data.missing import MISSING, MISSING_STEP, missing_to_nan
from stataish.data.packing import packed_order
from stataish.data.picking import LONG, either, rows_of
from stataish.data.storage import NUMERIC_TYPES, from_doubles, to_doubles

SIZES = [1, 2, 3, 64, 65, FEWEST_PACKED - 1, FEWEST_PACKED, 4096, 4097]


def any_key(rng, size):
    kind = rng.integers(12)
    if kind == 0:
        return rng.choice([np.nan, -np.nan, np.inf, -np.inf, 0.0, -0.0, 0.5], size)
    if kind == 1:
        return rng.choice(np.array([-(2**63), 2**63 - 1, 2**63 - 2, 0]), size)
    if kind == 2:
        return rng.choice(np.array([2**64 - 1, 2**63, 2**63 - 1, 3], np.uint64), size)
    if kind == 3:
        return rng.random(size) < 0.5
    if kind == 4:
        return missing_to_nan(awkward_doubles(rng, size))
    return awkward_variable(rng, size).values


@pytest.mark.parametrize("size", SIZES)
def test_order_and_groups_are_those_of_lexsort(size):
    rng = np.random.default_rng(size)
    for _ in range(60):
        repeats = rng.integers(0, rng.choice([size, size // 8 + 1]), size)
        keys = [any_key(rng, size) for _ in range(rng.integers(1, 7))]
        keys = [key[repeats] if rng.random() < 0.6 else key for key in keys]
        before = [key.tobytes() for key in keys]
        order = np.lexsort(keys[::-1])
        ranks = np.array([np.unique(key, return_inverse=True)[1] for key in keys])[:, order]
        begins = np.append(True, (np.diff(ranks) != 0).any(axis=0))
        found = packed_order(keys)
        assert np.array_equal(found[0], order) and np.array_equal(found[1], begins)
        assert np.array_equal(sort_order(keys), order)
        codes, count = group_codes(keys)
        assert np.array_equal(codes[order], np.cumsum(begins) - 1) and count == begins.sum()
        assert np.array_equal(np.flatnonzero(are_first(keys)), np.sort(order[begins]))
        if not any(np.isnan(key).any() for key in keys):
            assert np.array_equal(sorted_runs(keys)[1].starts, np.flatnonzero(begins))
        assert before == [key.tobytes() for key in keys]


@pytest.mark.parametrize("size", [0, *SIZES])
def test_levels_are_those_of_unique(size):
    rng = np.random.default_rng(size)
    for _ in range(60):
        key = any_key(rng, size)
        (codes, levels), (distinct, places) = factorize(key), np.unique(key, return_inverse=True)
        np.testing.assert_array_equal(levels, distinct, strict=True)
        np.testing.assert_array_equal(codes, places, strict=True)


def test_a_key_is_not_read_where_those_before_it_decide():
    def keys():
        yield np.random.default_rng(1).normal(size=5000)
        raise AssertionError

    assert packed_order(keys())[1].all()


def test_thousands_of_keys_that_each_part_one_row():
    keys = [*(np.eye(1500) * np.pi)]
    assert np.array_equal(packed_order(keys)[0], np.arange(1500)[::-1])


@pytest.mark.parametrize("size", [LONG - 1, LONG, LONG + 1])
def test_rows_are_picked_as_numpy_picks_them_on_any_number_of_threads(size):
    rng = np.random.default_rng(size)
    variables = [awkward_variable(rng, size, f"x{n}") for n in range(6)]
    for rows in (rng.permutation(size), rng.integers(-1, size, size), rng.random(size) < 0.5):
        for variable in variables:
            assert rows_of(variable.values, rows).tobytes() == variable.values[rows].tobytes()
        for threads in (1, 3):
            data = Dataset.of(variables, threads=threads)
            taken = data.filter(rows) if rows.dtype == bool else data.take(rows)
            expected = [(v.name, v.values[rows].tobytes()) for v in variables]
            assert [(v.name, v.values.tobytes()) for v in taken] == expected


@pytest.mark.parametrize("storage", ["byte", "int", "long", "float"])
def test_numbers_are_stored_as_one_at_a_time(storage):
    kind, rng = NUMERIC_TYPES[storage], np.random.default_rng(3)
    near = np.add.outer([kind.lowest, kind.missing], [-1, -0.5, 0, 0.5]).ravel()
    doubles = np.concatenate([near, *(awkward_doubles(rng, 30) for _ in range(60))])

    def stored(value):
        if value >= MISSING:
            return value
        narrow = float(np.float32(value)) if storage == "float" else int(value)
        return narrow if kind.lowest <= narrow < kind.missing else MISSING

    with np.errstate(over="ignore"):
        expected = list(map(stored, doubles.tolist()))
    assert to_doubles(from_doubles(doubles, storage), storage).tolist() == expected
    assert MISSING + MISSING_STEP in expected


@pytest.mark.parametrize("size", [1999, 2000])
def test_choosing_by_bits_is_where(size):
    rng = np.random.default_rng(size)
    for _ in range(40):
        sides = [awkward_doubles(rng, size) for _ in range(2)]
        sides = [own if rng.random() < 0.6 else own.item(0) for own in sides]
        mask = rng.random(size) < 0.5
        assert either(mask, *sides).tobytes() == np.where(mask, *sides).tobytes()
