"""mlogit and mprobit."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

from stataish.estimators.choice.multinomial import ProbitChance, logit_chance
from stataish.inference import jets

FAMILY = "sysuse households\ngenerate family = min(kids, 2)\n"
INDEXES = st.lists(st.floats(-3, 3), min_size=2, max_size=5)


def table(stata):
    return stata.ws.r.matrix("table").numbers()[:2]


@pytest.mark.parametrize("chance", [logit_chance, ProbitChance(15)])
@given(values=INDEXES)
def test_probabilities_add_up_and_their_derivatives_cancel(chance, values):
    indexes = jets.variables(np.array(values))
    total = sum(jets.exp(chance(indexes, place)) for place in range(len(values)))
    assert total.value == pytest.approx(1, abs=1e-7)
    assert np.abs(total.first).max() < 1e-6 and np.abs(total.second).max() < 1e-5


def test_probit_probability_is_the_multivariate_normal():
    indexes = np.array([0.4, -1.0, 0.0, 1.3])
    expected = multivariate_normal(cov=np.eye(3) + 1, seed=1).cdf(indexes[0] - indexes[1:])
    assert np.exp(ProbitChance(15)(list(indexes), 0)) == pytest.approx(expected, abs=2e-5)


def test_mlogit_agrees_with_statsmodels(stata):
    stata(FAMILY + "mlogit family schooling age, base(0)")
    x = np.column_stack([stata.column("schooling"), stata.column("age"), np.ones(1000)])
    peer = sm.MNLogit(stata.column("family"), x).fit(disp=0)
    assert table(stata)[:, 3:] == pytest.approx(
        np.array([peer.params.T, peer.bse.T]).reshape(2, -1), 1e-5
    )
    assert stata.value("e(ll_0)") == pytest.approx(peer.llnull)


@pytest.mark.parametrize("pair", [("mlogit", "", "logit"), ("mprobit", "probitparam", "probit")])
def test_two_outcomes_give_the_binary_model(stata, pair):
    several, option, binary = pair
    found = []
    for line, outcome in ((f"{several}", "outcome(1)"), (binary, "")):
        options = f"base(0) {option}" if outcome else ""
        stata(f"sysuse households, clear\n{line} works age i.region [pw = popweight], {options}")
        stata(f"margins, dydx(*) predict({outcome}) vce(unconditional)")
        found.append(np.nan_to_num(table(stata)))
    assert found[0] == pytest.approx(found[1], rel=1e-5)


def test_the_base_changes_no_probability_and_follows_the_weights(stata):
    stata(FAMILY + "mlogit family age [fw = 1 + 5 * (family == 0)]\npredict double p*")
    assert stata.value("e(baseout)") == 0
    stata("mlogit family age [fw = 1 + 5 * (family == 0)], base(#2)\npredict double q")
    assert stata.column("q") == pytest.approx(stata.column("p1"))


def test_equations_answer_to_labels_values_and_places(stata):
    labels = 'label define f 0 "no kids" 1 "one" 2 "2+"\nlabel values family f\n'
    shown = stata(FAMILY + labels + "mlogit family age, base(one) rrr")
    assert stata.value("e(eqnames)") == "no_kids one 2_"
    assert "one          |  (base outcome)" in shown and "RRR" in shown
    assert (
        stata.value("[0]age") == stata.value("_b[no_kids:age]") == stata.value("[#1]_b[age]") != 0
    )
    stata("test age")
    assert stata.value("r(df)") == 2
    stata("predict double gap, stddp outcome(0, 2)")
    age = stata.value("age[1]")
    stata(f"lincom {age} * ([0]age - [2]age) + [0]_cons - [2]_cons")
    assert stata.value("gap[1]") == pytest.approx(stata.value("r(se)"))
    stata.fails("predict none, outcome(7)", 303)
    stata.fails("mlogit family age if family == 1", 148)


def test_an_outcome_that_a_level_lacks_is_named(stata):
    shown = stata(
        FAMILY + "replace family = 0 if family == 1 & region == 3\nmlogit family i.region"
    )
    assert "in equation 1, 3.region predicts" in " ".join(shown.split())
    assert "Warning" not in stata("mlogit family i.region if region != 3")


def test_selection_and_hausman_cover_every_outcome(stata):
    stata(FAMILY + "mlogit region age works, base(1)\nestimates store all\ntest works")
    expected = stata.value("r(chi2)")
    stata("nestreg: mlogit region age works, base(1)")
    assert stata.ws.r.matrix("wald").numbers()[1, :2] == pytest.approx([expected, 3])
    stata("mlogit region age works, base(4)\nestimates store last")
    stata("mlogit region age works if region != 1, base(4)\nestimates store part")
    shown = stata("hausman part last, alleqs")
    row = next(line for line in shown.splitlines() if " works |" in line).split()
    stata("estimates restore last")
    assert float(row[3]) == pytest.approx(stata.value("[South]works"), 1e-6)
    stata.fails("hausman part all, alleqs", 498)


def test_esttab_leaves_out_the_base_if_asked(stata):
    shown = stata("sysuse households\nquietly mlogit region i.works\nesttab, unstack noomitted")
    assert "South" in shown and "North" not in shown
