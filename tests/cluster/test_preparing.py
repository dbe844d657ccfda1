"""However the rows are divided, preparing them on a cluster gives what it gives in memory.

The tasks run in this process. test_same_results.py has real workers.
"""

import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stataish.cluster.spread import each
from stataish.data.dataset import Dataset
from stataish.data.matrix import Matrix
from stataish.data.missing import MISSING_BY_NAME
from stataish.data.strings.coded import as_coded
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.tables.partitioned import open_partitioned

SEEDS = range(3)
MISSING = [MISSING_BY_NAME[name] for name in (".", ".a", ".z")]
TOWNS = np.array(["", "a", "A", "a b", "é", "zed", "Zoo"], dtype=object)
M = "merge m:1"
MERGES = [
    f"{M} g using by_g",
    f"{M} g using by_g, keep(master match) nogenerate keepusing(extra)",
    f"{M} g using by_g, keep(using) generate(how) nolabel nonotes",
    f"{M} g using by_g, update\ncount if _merge == 4",
    f"{M} g using by_g, update replace noreport keep(3 4 5)",
    f"{M} g using by_g, assert(match)",
    f"{M} g using by_g, assert(1 2 3) keep(3)",
    f"{M} g using by_g, sorted",
    f"sort g id\n{M} g using by_g, sorted",
    f"sort g x\n{M} g using by_g\ngenerate row = _n",
    f"{M} town half using by_two\nkeep in 3/-2\ngenerate row = _n",
    f"{M} town half using by_two, nogen\n{M} g using by_g\ndrop if x > 1\ngenerate row = _n",
    f"{M} town using by_two",
    f"{M} g using empty",
    f"{M} g using clash",
    f"{M} g using clash, force update",
    "merge 1:1 id using by_id, update",
    "merge 1:1 g using by_g",
    "merge g using by_g, sort uniqusing",
    f"regress x small\n{M} g using by_g\ngenerate used = e(sample)",
    f"keep if 0\n{M} g using by_g",
]
EGENS = [
    *(f"egen double r = {name}(x), by(g)" for name in ("total", "mean", "sd", "min", "max")),
    *(f"egen r = {name}(f) if small, by(town half)" for name in ("sum", "mean", "sd", "count")),
    *(f"egen double r = {name}(x) in 2/-2" for name in ("skew", "kurt", "std", "pc", "mean")),
    "egen double r = sd(far), by(g)",
    "egen r = sd(0.1), by(g)",
    "egen r = mean(f), by(pair)",
    "egen r = count(town), by(id)",
    "egen byte r = total(small * 40), by(g)",
    *(f"egen r = {name}(g), by(pair) missing" for name in ("min", "max", "total")),
    "egen r = mean(town), by(g)",
    "egen r = max(x) if 0, by(g)",
    "bysort town (x): egen r = total(f)\ngenerate row = _n\nby town: egen s = count(x)",
    "bysort g: generate r = 2 * x\nreplace r = 0 in 1/3",
    "by g: egen r = mean(x)",
    "egen r = rowtotal(x f g) if small",
    "egen r = concat(town g), punct(-) decode",
    "egen r = cut(x), at(-1 0 1 2) label",
    "egen r = anycount(g small), values(1 2)",
    "egen r = rowlast(x g)",
    *(f"egen double r = {name}(x) if small, by(g)" for name in ("median", "iqr")),
    *(f"egen r = pctile(small), p({percent}) by(town)" for percent in (0, 25, 33.3, 100)),
    "egen r = median(f)",
    "egen r = group(town g) if small\negen s = group(half), missing autotype",
    "sort x\negen r = tag(town g) if small\negen s = tag(g), missing",
    "bysort g (x): generate r = _n / _N if small\nby g: replace f = _n if _n == _N",
    "bysort town g: keep if _n == 1 | _N > 3\nby town: egen r = max(_n)\nby town: drop if _N < 3",
]
MOMENTS = "(mean) x f (sum) s = x t = small (count) n = g (min) lo = g (max) hi = f (rawsum) r = x"
RANKS = "(median) x (p10) p = f (p75) q = small (iqr) i = g (percent) share = x"
COLLAPSES = [
    f"collapse {MOMENTS} (sd) sd = far (semean) se = x (sepoisson) po = w, by(g)",
    f"collapse {MOMENTS} (sd) sd = x [aweight = w / 3] if small, by(town half)",
    f"collapse {MOMENTS} (sebinomial) b = yes c = small [fweight = w], by(pair) cw",
    f"collapse {MOMENTS} (sd) sd = x [iweight = w - 1.3]",
    f"collapse {MOMENTS} [pweight = w], by(id)",
    f"collapse {RANKS}, by(town)",
    f"collapse {RANKS} [fweight = w]",
    f"collapse {RANKS} [aweight = w / 7], by(half)",
    "collapse (first) x town (last) l = g (firstnm) a = town (lastnm) b = x, by(pair)",
    "sort f\ncollapse (first) x town (lastnm) id if small, by(g)",
    "collapse (sd) x [pweight = w]",
    "collapse x if 0",
    "summarize x far f [aweight = w]\nsummarize x if 0\nsummarize far [iweight = w - 1.3]",
    "contract g town",
    "contract g half [fweight = w] if small, zero nomiss percent(p) cfreq(c)",
]
TABLES = [
    "tabulate g",
    "tabulate g [fweight = w] if small, missing sort nolabel generate(is)",
    "tabulate town [aweight = w], subpop(yes) plot",
    "tabulate half [iweight = w - 1.3], matcell(cells) matrow(rows)\nmatrix list cells",
    "tabulate g town, row column chi2 lrchi2 V gamma taub",
    "tabulate yes small [fweight = w], exact missing rowsort",
    "tabulate g, summarize(x)\ntabulate g yes [aweight = w], summarize(f)",
    "tabulate g if 0\ntab1 g town\ntab2 g yes small",
    "tabulate x far",
    "tabstat x f far, by(g) statistics(mean n sum min max range sd variance cv semean) save",
    "tabstat x small [aweight = w], by(town) missing statistics(q iqr p1 p99) columns(statistics)",
    "tabstat x f [fweight = w + 1], casewise statistics(skewness kurtosis median) save",
    "summarize x f, detail\nsummarize small [fweight = w] in 1/3, detail\nsummarize x if 0, detail",
    "list in 2/9",
    "list g x i.small if x > 0, sepby(town) mean noobs",
    "sort g town\nlist id town in -5/l\nlist id if _n < 6 | g > 2, sepbyexp(int(_n / 3))",
    "list if 0",
]
CHANGES = [
    "encode town, generate(code)",
    'label define own 7 "zed"\nencode town if small, generate(code) label(own)',
    'label define own 7 "zed"\nencode town, generate(code) label(own) noextend',
    "decode g if small, generate(text)",
    'recode g (min/0 = 0 "low") (1 = 500) (.a = max) (missing = 9), generate(r)',
    "recode g small (0 = 40000) (0/1 = 2.5) (7 = 1) (else = .z) if yes, test",
    "recode x f (min = 0) (1/max = min) in 3/9, prefix(r) copyrest",
    "sample 30\ndisplay runiform()",
    "sample 2 if small, count by(g)",
    "bysort town: sample 50",
    "sort x\nsample 40 in 2/-2",
    "sample 100",
    "mvdecode small x if yes, mv(0 = .b)",
    "regress x f\nsort town g\ndrop if !small\ndask gather\ngenerate r = x[_n-1] if e(sample)",
    "keep if 0\ndask gather\nset obs 2",
]
REFUSED = [
    "list L.x in 1/3",
    "list x in 1/3, sepbyexp(x[_n-1])",
    "merge 1:m g using by_g",
    "merge 1:1 _n using by_g",
    "egen r = seq(), by(g)",
    "egen r = rank(x)",
    "egen r = cut(x), group(3)",
    "egen r = group(g), label",
    "bysort g: generate r = x[1]",
    "bysort g: replace x = sum(x)",
    "bysort g: count if _n == 1",
    "bysort g: summarize x",
    "bysort g: generate r = group(2)",
]


def rows_of(random, size):
    def column(name, values, storage, missing=0.0, **more):
        values = np.where(random.random(size) < missing, random.choice(MISSING, size), values)
        return replace(Variable.from_numbers(name, values, storage), **more)

    return Dataset.of(
        [
            column("id", random.permutation(size), "long"),
            column("g", random.integers(-1, 4, size), "byte", 0.2, value_label="kind"),
            column("half", random.choice([-0.0, 0.0, 0.5, 1e30], size), "float", 0.1),
            column("pair", random.permutation(size) // 2, "int"),
            column("small", random.integers(0, 3, size), "byte", label="A small number"),
            column("yes", random.integers(0, 2, size), "byte", 0.1),
            column("w", random.integers(0, 4, size), "int", 0.05),
            column("x", random.normal(size=size), "double", 0.2, format="%9.3f"),
            column("far", 1e9 + random.normal(size=size), "double"),
            column("f", random.normal(size=size), "float", 0.1),
            Variable.from_strings("town", random.choice(TOWNS, size)),
        ],
        value_labels={"kind": {0.0: "none", 1.0: "one", MISSING[1]: "refused"}},
    )


@pytest.fixture
def both(scattered, monkeypatch):
    """The same rows in memory and in partitions. Odd seeds divide the keys into many shares."""

    def made(seed):
        random = np.random.default_rng(seed)
        monkeypatch.setattr("stataish.data.distributed.keyed._SHARE", 50 if seed % 2 else 2**25)
        monkeypatch.setattr("stataish.data.distributed.keyed._FEW", 0 if seed % 2 else 1000)
        data = rows_of(random, (12, 61, 40)[seed % 3])
        return data, scattered(data, random)

    return made


@pytest.fixture
def using_files(stata):
    stata.ws.data = rows_of(np.random.default_rng(99), 30)
    stata("""
        keep id g town half x f
        rename f extra
        label define kind 1 "other", modify
        label define more 1 "more"
        note extra: from the using data
        replace town = "a longer name" in 1/2
        preserve
        replace id = 2 * id
        save by_id
        duplicates drop town half, force
        drop id g
        rename extra other
        save by_two
        restore
        recast int g
        replace g = 1000 in 1/3
        drop if g == 2
        duplicates drop g, force
        keep g town x extra
        sort g
        save by_g
        tostring x, replace force
        save clash
        keep if 0
        drop x
        save empty
    """)


def outcome(stata, data, commands):
    """What was printed, stored and left as data, with the rows in their order."""
    stata("return clear\nset seed 5")
    stata.ws.data = data
    try:
        printed = stata(commands)
    except StataError as error:
        return {"error": (error.code, error.message, error.hint)}
    data = stata.ws.data
    order = np.argsort(np.concatenate(each(np.asarray, data.places())))
    found = {
        "printed": re.sub(r" +(-?[\d.]{11})\d+", r" \1", printed),  # ten digits
        "outline": (data.names, data.size, data.sorted_by, data.value_labels, data.changed),
    }
    for name, own in stata.ws.r.entries.items():
        found[f"r({name})"] = own.values if isinstance(own, Matrix) else own
    for v in data:
        parts = each(lambda own: (own.values.dtype, own.read()), v)
        found[v.name] = np.concatenate([values for _, values in parts])[order]
        kinds = {kind for kind, _ in parts}
        found[f"{v.name} is"] = (
            kinds,
            v.storage,
            v.format,
            v.label,
            v.value_label,
            v.characteristics,
        )
    return found


def assert_same(found, expected):
    assert found.get("error") == expected.get("error")
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        if isinstance(value, float) or getattr(value, "dtype", None) == np.float64:
            np.testing.assert_allclose(found[name], value, rtol=1e-9, atol=1e-12, err_msg=name)
        else:
            assert np.all(found[name] == value), (name, found[name], value)


def check(stata, both, commands):
    for seed in SEEDS:
        here, there = both(seed)
        assert_same(outcome(stata, there, commands), outcome(stata, here, commands))


@pytest.mark.parametrize("commands", MERGES)
def test_merge(stata, both, using_files, commands):
    check(stata, both, commands)


@pytest.mark.parametrize("commands", [*EGENS, *COLLAPSES, *TABLES, *CHANGES])
def test_other_commands(stata, both, commands):
    check(stata, both, commands)


def test_long_columns_take_other_routes_to_the_same_results(stata, scattered, monkeypatch):
    """Their strings are coded, and their keys are packed for sorting."""
    monkeypatch.setattr("stataish.data.distributed.keyed._SHARE", 2**16)
    data = rows_of(random := np.random.default_rng(0), 20_000)
    names = Variable.from_strings("name", as_coded([f"n{own % 3001}" for own in range(data.size)]))
    stata.ws.data = data = data.add(names)
    stata("drop if pair < 7000\ncollapse (lastnm) town (mean) m = x, by(name)")
    stata('replace name = name + "+" in 1/1500\nsave by_name')
    commands = """
        merge m:1 name using by_name, update
        egen double mean = mean(x), by(name half)
        bysort town name: generate n = _N
        encode name, generate(code)
        sample 60, by(name)
        list name town in 5/9
        collapse (first) town (median) mean (sum) n m code, by(name g)
    """
    assert_same(outcome(stata, scattered(data, random), commands), outcome(stata, data, commands))
    assert stata.ws.data.size > 5000


@pytest.mark.parametrize(
    "commands",
    [
        "merge m:1 g using by_g, update\nlist in -3/l",
        "egen a = sd(x), by(pair)\negen b = median(x), by(pair)\negen c = group(pair)",
        "bysort pair: generate n = _n\nsample 50, by(pair)",
        "tabulate g town\nencode town, generate(code)\nrecode x (min/0 = 0)",
        "summarize x, detail\ncollapse (median) x (sd) f (first) id, by(g)",
        "regress x f, vce(bootstrap, reps(2) cluster(pair))\nmean x, vce(bootstrap, reps(2))",
    ],
)
def test_what_reaches_the_client_does_not_grow_with_the_rows(
    stata, scattered, pickling_runner, using_files, monkeypatch, commands
):
    gather, sizes = pickling_runner.results, []

    def measured(
        compute,
        count,
    ):
        found = gather(compute, count)
        sizes.extend(len(pickle.dumps(own)) for own in found)
        return found

    def between_workers(split, count, join, shares):
        return [join(*share) for share in zip(*gather(split, count), strict=True)]

    monkeypatch.setattr(pickling_runner, "results", measured)
    monkeypatch.setattr(pickling_runner, "regroup", between_workers)
    stata.ws.data = scattered(rows_of(random := np.random.default_rng(1), 40_000), random)
    stata(commands)
    assert 0 < max(sizes) < 3000


@pytest.mark.parametrize("weight", ["aweight = w", "pweight = w / 10", "aweight = w / 3"])
def test_weights_meet_a_percentile_exactly(stata, scattered, weight):
    """Over so many rows, a plain running sum would drift past the tie, and miss the midpoint."""
    random, half = np.random.default_rng(0), 150_000
    weights = random.integers(1, 3, half)
    stata.load(x=np.arange(2 * half), w=np.append(weights, random.permutation(weights)))
    here = stata.ws.data
    for data in (here, scattered(here, random)):
        stata.ws.data = data
        stata(f"generate high = x >= {half}\ncollapse (median) x high [{weight}]")
        assert stata.column("x") + stata.column("high") == [half - 0.5, 0.5]


def test_clusters_may_be_named_by_a_long_string_column(stata, scattered):
    """It is coded in the large partitions, and plain in the small ones."""
    data = rows_of(random := np.random.default_rng(0), 20_000)
    names = Variable.from_strings("name", as_coded([f"n{own % 31}" for own in range(data.size)]))
    data = data.add(names)
    commands = "regress x f, vce(cluster name)\ngenerate double r = _se[f] + e(N_clust) / 1000"
    assert_same(outcome(stata, scattered(data, random), commands), outcome(stata, data, commands))


@pytest.mark.parametrize("command", ["collapse x, by(id)", "contract id", "dask gather"])
def test_what_would_not_fit_here_stays_on_the_workers(stata, both, monkeypatch, command):
    monkeypatch.setattr("stataish.data.distributed.keyed._free_memory", lambda: 100)
    stata.ws.data = data = both(1)[1]
    assert "too much to bring into memory" in stata.fails(command, 909).message
    assert stata.ws.data is data


def test_numbers_beyond_a_doubles_range_are_missing_as_in_memory(stata, pickling_runner):
    largest = np.finfo(float).max
    pd.DataFrame({"x": [1, -largest, largest, 1e308, np.inf, 3]}).to_parquet("huge.parquet")
    stata.ws.data = open_partitioned([Path("huge.parquet").resolve()], pickling_runner, print)
    stata("dask gather\ncount if x == .")
    assert stata.value("r(N)") == 4


def test_a_save_loses_no_value_that_is_too_large_for_a_date(stata, both):
    """As when clock times have the format of days. Only the last partition fails."""
    for data in both(1):
        stata.ws.data = data
        stata('generate double day = id\nformat day %td\nsave "out/*.parquet", replace')
        stata("replace day = tc(1jan2020 0:00) in l")
        assert "too large for dates" in stata.fails('save "out/*.parquet", replace', 459).message
        stata('use "out/*.parquet", clear\ncount if day == id')
        assert stata.value("r(N)") == data.size


@pytest.mark.parametrize("command", ['use "out/*.parquet", clear', "import parquet out, clear"])
def test_a_save_during_a_read_from_disk_gives_no_mixture(stata, monkeypatch, command):
    monkeypatch.setattr("stataish.files.tables.parts._PART_ROWS", 2)
    stata('set obs 4\ngenerate x = 1\nsave "out/*.parquet"')
    stata('set obs 6\nreplace x = _n / 7\nsave "new/*.parquet"')

    def interrupted(read, files):
        first = read(files[0])
        Path("out").rename("old")
        Path("new").rename("out")
        return [first, *map(read, files[1:])]

    monkeypatch.setattr("stataish.files.tables.parquet.side_by_side", interrupted)
    stata.fails(command, 459)
    assert stata.value("_N") == 6


def test_a_save_claims_no_order_that_the_files_lack(stata, both):
    here, stata.ws.data = both(1)
    assert "not in their sort order" in stata('sort x\nsave "out/*.parquet"')
    stata('use "out/*.parquet", clear')
    assert (stata.ws.data["id"].values == here["id"].values).all()
    assert stata.ws.data.sorted_by == ()


@pytest.mark.parametrize("commands", REFUSED)
def test_what_relates_rows_by_their_order_is_refused(stata, both, using_files, commands):
    stata.ws.data = data = both(1)[1]
    assert "needs the data in memory" in stata.fails(commands, 198).message
    assert stata.ws.data is data
