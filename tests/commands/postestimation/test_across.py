"""contrast, pwcompare and suest."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import anova_lm

CROSSED = "sysuse households\ngenerate many = kids > 1\nregress earnings i.region##i.many age\n"


def matrix(stata, name):
    return stata.ws.r.matrix(name).numbers()


def test_bare_terms_are_type_three_tests(stata):
    stata(CROSSED + "contrast region##many")
    frame = pd.DataFrame(
        {name: stata.column(name) for name in ("earnings", "region", "many", "age")}
    )
    peer = anova_lm(smf.ols("earnings ~ C(region, Sum) * C(many, Sum) + age", frame).fit(), typ=3)
    assert matrix(stata, "F")[0] == pytest.approx(peer["F"].iloc[1:4].to_numpy())
    assert matrix(stata, "df")[0].tolist() == [3, 1, 3]


def test_simple_effects_weights_and_slopes_are_tests_of_coefficients(stata):
    stata(CROSSED + "contrast region@many")
    found = matrix(stata, "F")[0, 1]
    stata("test " + " ".join(f"({n}.region + {n}.region#1.many = 0)" for n in (2, 3, 4)))
    assert found == pytest.approx(stata.value("r(F)"))
    stata("contrast {region 0 1 -1}, asobserved")
    found = matrix(stata, "table")[:2, 0]
    share = np.mean(stata.column("many"))
    stata(f"lincom 2.region - 3.region + {share} * (2.region#1.many - 3.region#1.many)")
    assert found == pytest.approx([stata.value("r(estimate)"), stata.value("r(se)")])
    stata.fails("contrast {region 1 1}", 198)
    stata.fails("contrast kids", 322)
    stata("probit works i.region##c.age\ncontrast region#c.age")
    found = matrix(stata, "chi2")[0, 0]
    stata("testparm i.region#c.age")
    assert found == pytest.approx(stata.value("r(chi2)"))


def test_margins_of_the_index_agree_with_contrast(stata):
    stata(CROSSED)
    for terms in ("region#many", "a.region#many", "g.region@many many"):
        stata(f"contrast {terms}")
        expected = matrix(stata, "F")
        stata(f"margins {terms}, asbalanced contrast")
        assert matrix(stata, "F") == pytest.approx(expected)


def test_an_empty_cell_is_not_testable(stata):
    stata(CROSSED + "regress earnings i.region##i.many if region != 2 | !many")
    assert "(not testable)" in stata("contrast r.region")
    assert np.isnan(matrix(stata, "p")[0]).tolist() == [True, False, False, True]


def test_pairs_under_tukey_and_scheffe(stata):
    stata("sysuse households\nkeep if id < 200 | mod(id, 3)\nregress earnings i.region")
    y, region = (np.array(stata.column(name)) for name in ("earnings", "region"))
    peer = stats.tukey_hsd(*(y[region == level] for level in (1, 2, 3, 4))).pvalue
    shown = stata("pwcompare region, mcompare(tukey) groups")
    assert matrix(stata, "table_vs")[3] == pytest.approx(peer[np.triu_indices(4, 1)], abs=1e-8)
    letters = [set(line[36:].strip()) - {" "} for line in shown.splitlines()[-6:-2]]
    for i, j in zip(*np.triu_indices(4, 1), strict=True):
        assert bool(letters[i] & letters[j]) == (peer[i, j] >= 0.05)
    stata("pwcompare region, mcompare(scheffe) post")
    table = matrix(stata, "table_vs")
    assert table[3] == pytest.approx(stats.f.sf(table[2] ** 2 / 3, 3, len(y) - 4))
    assert stata.value("_b[2.region]") == pytest.approx(y[region == 2].mean())


@pytest.mark.parametrize(
    "model",
    [
        "mlogit region age kids",
        "ologit kids age",
        "tobit earnings age, ll(0)",
        "glm other_income age, family(gamma) link(log)",
        "heckman earnings age, select(works = age kids)",
        "nbreg earnings age [fw = 1 + kids]",
    ],
)
@pytest.mark.parametrize("vce", ["vce(robust)", "vce(cluster village)"])
def test_one_model_gives_its_own_robust_variance(stata, model, vce):
    stata(f"sysuse households\n{model}{',' * (',' not in model)} {vce}")
    expected = stata.ws.e.matrix("V").numbers()
    stata(f"{model}\nsuest ., {vce}")
    assert stata.ws.e.matrix("V").numbers() == pytest.approx(expected, rel=1e-5, abs=1e-10)


@pytest.mark.parametrize("survey", [False, True])
def test_models_on_separate_rows_give_the_interacted_test(stata, survey):
    stata("sysuse households\ngenerate many = kids > 1\nsvyset village [pw = popweight]")
    for level in (0, 1):
        part = f"svy, subpop(if many == {level}): probit works age"
        stata(part if survey else f"probit works age if many == {level}")
        stata(f"estimates store m{level}")
    stata("suest m0 m1\ntest [m0_works = m1_works]")
    found = stata.value("r(p)")
    stata("svy: probit works many##c.age" if survey else "probit works many##c.age, vce(robust)")
    stata("test 1.many#c.age")
    assert found == pytest.approx(stata.value("r(p)"), 1e-5)


def test_suest_refuses_what_would_mislead(stata):
    stata("sysuse households\nregress earnings age\nestimates store plain")
    stata.fails("regress earnings age, vce(cluster village)\nsuest plain .", 322)
    stata.fails("regress earnings age [aw = popweight]\nsuest plain .", 322)
    stata.fails("areg earnings age, absorb(village)\nsuest plain .", 198)
    stata.fails("replace earnings = 2 * earnings\nsuest plain", 459)


def test_marginsplot_draws_contrasts(stata):
    stata(CROSSED + "contrast r.region@many\nmarginsplot\npwcompare region\nmarginsplot")
    stata("mlogit region i.many\ncontrast r.many, atequations\nmarginsplot\ngraph export drawn.svg")
    assert all(name in Path("drawn.svg").read_text(encoding="utf-8") for name in ("South", "West"))
