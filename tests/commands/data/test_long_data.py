"""Data commands give on long columns what their routes for short ones give."""

from importlib import import_module

import numpy as np
import pytest
from awkward_columns import awkward_variable
from scipy.stats import rankdata

from stataish.data.dataset import Dataset
from stataish.data.groups import FEWEST_PACKED
from stataish.data.strings.coded import as_coded
from stataish.data.variable import Variable
from stataish.errors import StataError

COMMANDS = [
    "sort a s b",
    "gsort -a s -b, generate(w)",
    "gsort -b -s, mfirst",
    "bysort s (a): generate w = b[_n-1] + a[_N] if c",
    "duplicates drop a s, force",
    "duplicates drop s b if c > 0, force",
    "duplicates report s a",
    "duplicates tag a s, generate(w)",
    "isid s n, sort missok",
    "isid s a b, missok",
    "egen w = group(s a)",
    "egen w = tag(a s) if b",
    "egen w = rank(a), by(s) field",
    "egen double w = pctile(a), by(s b) p(30)",
    "collapse (median) a (iqr) b (first) n, by(s c)",
    "recode a (min/0 = 40000) (.a = 3) (2 = max) (missing = .b), generate(w) test",
    "recode a b (1/max = .z) (else = -1) if c > 0, test",
    "recode a (-1 = 100000) (0 = .5) in 9/l, generate(w)",
    "recode b (7 = 1e39) (1 = 2) if a < 1, prefix(w) copyrest",
    "bysort c: recode a (min = 5) (1 = max)",
    "merge m:1 s a using other",
    "merge m:1 s a using other, update replace",
    "merge m:m a using other, keep(match using)",
    "joinby s a using other, unmatched(both)",
]


def dataset(rng, size):
    texts = np.array(["", "é", "B", "a", "a ", *map(str, range(rng.choice([3, 900])))], object)
    return Dataset.of(
        [
            *(awkward_variable(rng, size, name) for name in "abc"),
            Variable.from_numbers("n", np.arange(size)),
            Variable.from_strings("s", rng.choice(texts, size)),
        ]
    )


def outcome(stata, start, command):
    stata.ws.data = start
    try:
        shown = stata(command)
    except StataError as error:
        assert command.startswith("isid s a")
        shown = error.message
    data = stata.ws.data
    return shown, data.sorted_by, [(v.name, v.storage, v.values.tolist()) for v in data]


@pytest.mark.parametrize("seed", range(8))
def test_packed_and_coded_routes_agree_with_the_plain_ones(stata, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    stata.ws.data = plain = dataset(rng, FEWEST_PACKED + seed)
    stata('keep if mod(n, 3)\nreplace s = s + `"+"\' in 1/9\nduplicates drop s a, force')
    stata("replace b = c in 1\nrename n m\nsave other")
    coded = plain.put(plain["s"].with_values(as_coded(plain["s"].values)))
    found = [outcome(stata, coded, command) for command in COMMANDS]
    monkeypatch.setattr(import_module("stataish.data.groups"), "FEWEST_PACKED", np.inf)
    for command, own in zip(COMMANDS, found, strict=True):
        assert own == outcome(stata, plain, command), command


@pytest.mark.parametrize("size", [30, FEWEST_PACKED])
@pytest.mark.parametrize(
    ("option", "method"), [("", "average"), ("track", "min"), ("unique", "ordinal")]
)
def test_ranks_are_scipys(stata, size, option, method):
    rng = np.random.default_rng(size)
    for _ in range(12):
        groups = rng.integers(0, rng.choice([1, 4]), size)
        values = awkward_variable(rng, size).numbers()
        stata.load(x=values, g=groups)
        stata(f"egen double w = rank(x), by(g) {option}")
        for own in (groups == group for group in np.unique(groups)):
            expected = rankdata(values[own], method, nan_policy="omit")
            np.testing.assert_array_equal(stata.ws.data["w"].numbers()[own], expected)


def test_recode_keeps_the_sign_of_each_zero(stata):
    values = np.resize([0.0, -0.0, 1.0], FEWEST_PACKED)
    stata.ws.data = Dataset.of([Variable.from_numbers("x", values, "double")])
    stata("recode x (1 = 2)")
    np.testing.assert_array_equal(np.signbit(stata.ws.data["x"].values), np.signbit(values))
