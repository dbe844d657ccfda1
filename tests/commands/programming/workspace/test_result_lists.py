import numpy as np

from stataish.data.matrix import Matrix
from stataish.runtime.results import Estimates, Results


def test_ereturn_list(stata):
    stata.load(x=[1])
    estimates = Estimates(hidden=Results.of(extra=1))
    estimates = estimates.updated(mean=456229 / 74, cmd="mean", b=Matrix.of([1, 2]))
    stata.ws.post(estimates, np.array([True]))
    assert stata("ereturn list").splitlines() == [
        "",
        "scalars:",
        "               e(mean) =  6165.256756756757",
        "",
        "macros:",
        '                e(cmd) : "mean"',
        "",
        "matrices:",
        "                  e(b) :  1 x 2",
        "",
        "functions:",
        "             e(sample)",
    ]
    assert "e(extra) =  1" in stata("ereturn list, all")


def test_long_macros_are_cut_and_results_stay(stata):
    stata.ws.r = Results.of(text="x" * 200)
    line = stata("return list").splitlines()[-1]
    assert (len(line), line[-4:]) == (79, 'x.."')
    assert stata.value("r(text)") == "x" * 200


def test_nothing_stored_prints_nothing(stata):
    assert stata("return list\nereturn list\nsreturn list") == ""
    stata.fails("return list x", 101)
