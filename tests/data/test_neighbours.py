"""Lags found among neighbours, against a look-up of each row's panel and time."""

import numpy as np
import pytest

from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.data.neighbours import FARTHEST, Neighbours
from stataish.data.timeseries import TimeOperator, rows_back, with_declaration
from stataish.data.variable import Variable
from stataish.errors import StataError


def panel_data(rng):
    units, periods, delta = rng.choice([1, 2, 9]), rng.choice([1, 2, 5, 40]), rng.choice([1, 1, 3])
    start, storage = [(-120, "byte"), (-32_000, "int"), (2e9, "long"), (1990, "float"), (2e12, "")][
        rng.integers(5)
    ]
    panel, time = np.divmod(np.arange(units * periods), periods)
    step = rng.choice([delta, delta, delta, 1, 0.5] if storage in ("float", "") else [delta, 1])
    time = start + time * step + (panel * periods * step if start > 0 and rng.random() < 0.3 else 0)
    panel = np.where(panel == 8, MISSING, panel)
    time = np.where(rng.random(len(time)) < rng.choice([0, 0, 0, 0.1]), MISSING, time)
    kept = np.flatnonzero(np.append(True, rng.random(len(time) - 1) < rng.choice([1, 0.9, 0.4])))
    kept = rng.permutation(kept) if rng.random() < 0.15 else kept
    data = Dataset.of(
        [
            Variable.from_numbers("id", panel[kept]),
            Variable.from_numbers("t", time[kept], storage or "double"),
            Variable.from_numbers("x", rng.choice([1.5, -2, 7, MISSING], len(kept))),
        ]
    )
    return with_declaration(data, "id" if units > 1 else "", "t", float(delta)), delta


def test_lags_and_leads_find_the_row_of_that_time():
    rng = np.random.default_rng(5)
    for _ in range(400):
        data, delta = panel_data(rng)
        keys = list(zip(data["id"].read().tolist(), data["t"].read().tolist(), strict=True))
        place = {key: row for row, key in enumerate(keys) if key[1] < MISSING}
        for lag in (1, -1, 2, -3, FARTHEST, -FARTHEST - 1, 50):
            rows = np.array([place.get((unit, time - lag * delta), -1) for unit, time in keys])
            assert np.array_equal(rows_back(data, lag), rows)
            expected = np.append(data["x"].numbers(), np.nan)[rows]
            np.testing.assert_array_equal(TimeOperator(lag).apply(data, "x"), expected)
            if read := TimeOperator(lag).by_stretches(data, "x"):
                step = int(rng.choice([3, 7, 60]))
                parts = [read(slice(start, start + step)) for start in range(0, data.size, step)]
                np.testing.assert_array_equal(np.concatenate(parts), expected)


def test_sorted_data_with_gaps_need_no_search():
    panels, times = np.array([1, 1, 1, 2, 2]), np.array([1, 3, 4, 5, 7])
    near = Neighbours.of(panels, times, 1.0, 2)
    assert near.values(np.arange(5).__getitem__, -1, slice(None)).tolist() == [-1, 0, -1, -1, 3]


@pytest.mark.parametrize(
    ("times", "storage"), [([100, -127], "byte"), ([32_740, -32_767], "int"), ([-127, 100], "byte")]
)
def test_the_distance_between_times_does_not_wrap_around(times, storage):
    data = with_declaration(Dataset.of([Variable.from_numbers("t", times, storage)]), "", "t", 29.0)
    assert rows_back(data, 1).tolist() == [-1, -1]


@pytest.mark.parametrize("times", [[1, 2, 2, 3], [2, 1, 3, 2]])
def test_repeated_times_stop_a_lag(times):
    data = with_declaration(Dataset.of([Variable.from_numbers("t", times)]), "", "t")
    with pytest.raises(StataError, match="repeated time values"):
        rows_back(data, 1)
