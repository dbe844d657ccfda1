"""An estimator gives on distributed data what it gives in memory, or says that it cannot.

The tasks run in this process, but travel as they would to a worker. tests/cluster has real ones.
"""

import os
import re

import numpy as np
import pytest

from stataish.cluster.spread import each
from stataish.data.matrix import Matrix
from stataish.runtime.connection import Connection

# Each exemption: a pattern of the commands that must refuse, and the reason.
NEED_MEMORY = [
    (r"xt\w+ ", "a panel's rows must be together, and may lie in several partitions"),
    (r"(as|cm)?clogit |nlogit |me\w+ .*\|\||mixed ", "the same holds for a group's rows"),
    (r".*absorb\(|reghdfe ", "the same holds for the rows of an absorbed group"),
    ("newey |prais ", "a row needs the periods before it"),
    ("teffects ..match |didregress ", "it matches or demeans all the rows at once"),
    ("stcox |streg ", "a subject's records and a risk set may lie in several partitions"),
    ("(s|i|bs)?qreg ", "a linear program is no sum over rows"),
    ("fmm ", "its starts rank the outcome over all rows, and EM keeps a weight for each row"),
]
# The first is small, the second is empty, and the specimen's sample leaves out the third.
PARTITIONS = ("row < 9", "0", "inrange(row, 9, 20)", "inrange(row, 21, 300)", "row > 300")
SAMPLE = "!inrange(row, 9, 20)"
BOOTSTRAPPED = ("ivprobit", "ivtobit", "cfprobit", "heckman", "mlogit")
# What rounding leaves at the maximum.
INCIDENTAL = ("gradient", "dif")


@pytest.fixture
def load(bench, pickling_runner):
    """Reads the specimen's data back from partitions, with these options of use."""
    stata = bench.stata
    for number, rows in enumerate(PARTITIONS):
        stata(f"preserve\nkeep if {rows}\nsave part{number}.parquet\nrestore")
    stata.ws.state(Connection).workers = pickling_runner
    return lambda options="": stata(f'use "part*.parquet", clear {options}')


def numbers(results):
    return {
        name: entry.numbers() if isinstance(entry, Matrix) else entry
        for name, entry in results.entries.items()
        if name not in INCIDENTAL
    }


def same(found, expected):
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        if isinstance(value, str):
            assert found[name] == value, name
        else:
            floor = 1e-9 * np.abs(np.nan_to_num(value)).max(initial=1e-3)
            assert found[name] == pytest.approx(value, 1e-7, floor, nan_ok=True), name


def predicted(stata, statistic):
    stata(f"predict double prediction if e(sample), {statistic}")
    column = stata.ws.data["prediction"]
    stata("drop prediction")
    return np.concatenate(each(lambda own: own.numbers(), column))


def findings(bench, line, statistics):
    bench.stata(line)
    found = numbers(bench.e)
    for statistic in statistics:
        found[f"predict {statistic}"] = predicted(bench.stata, statistic)
        if statistic not in ("stdp", ""):
            found[f"margins {statistic}"] = bench.margins(f", predict({statistic})")
            found[f"effects {statistic}"] = bench.margins(f", dydx(near) predict({statistic})")
    return found


def test_partitions_change_no_finding(bench, load):
    has_slopes = bench.specimen.name not in ("mean", "proportion", "total")
    plain, *others = (
        bench.specimen.line("near" * has_slopes, vce, weight, SAMPLE)
        for vce, weight in (("", ""), ("vce(cluster few)", ""), ("", "[fweight = copies]"))
    )
    if any(re.match(pattern, plain) for pattern, _ in NEED_MEMORY):
        load("distributed")
        assert "needs the data in memory" in bench.stata.fails(plain, 198).message
        return
    load()
    asked = {line: [] for line in others if bench.accepts(line)}
    bench.stata(plain)
    asked[plain] = [*bench.statistics, "stdp"] if has_slopes else []
    if bench.specimen.name == "teffects":  # it has no margins, and ipw no effect of its own
        asked[plain] = [""]
    expected = [findings(bench, *own) for own in asked.items()]
    load("distributed")
    for (line, statistics), known in zip(asked.items(), expected, strict=True):
        same(findings(bench, line, statistics), known)


@pytest.mark.usefixtures("draws_of_a_cluster")
def test_the_same_draws_give_the_same_bootstrap(bench, load):
    line = bench.specimen.line("", "vce(bootstrap, reps(2) seed(1))", "", SAMPLE)
    if any(re.match(pattern, line) for pattern, _ in NEED_MEMORY):
        pytest.skip("it needs the data in memory")
    if bench.specimen.name not in BOOTSTRAPPED and not os.environ.get("STATAISH_WHOLE_CONTRACT"):
        pytest.skip("only with STATAISH_WHOLE_CONTRACT")
    load()
    connection = bench.stata.ws.state(Connection)
    runner, connection.workers = connection.workers, None  # or the replicates would be sent there
    bench.stata(line)
    expected, connection.workers = numbers(bench.e), runner
    load("distributed")
    bench.stata(line)
    same(numbers(bench.e), expected)
