"""Which margins there are, their order and names, their contrasts, and what is posted."""

import numpy as np
import pytest
from patsy.contrasts import Poly


@pytest.fixture(autouse=True)
def _households(stata):
    stata(
        "sysuse households\nkeep in 1/600\ngenerate married = mod(id, 3) > 0\n"
        "generate dose = 2^min(kids, 3)\ngenerate double x = schooling / 10"
    )


def table(stata):
    return stata.ws.r.matrix("table").numbers()[:2]


def names(stata):
    return [str(stripe) for stripe in stata.ws.r.matrix("b").columns]


@pytest.mark.parametrize("options", ["dydx(x)", "eyex(x) atmeans", "at(x = (1 2))", "atmeans"])
@pytest.mark.parametrize(
    ("model", "offset", "statistic"),
    [
        ("probit works x kids, ", "offset(x)", ""),
        ("biprobit (married = age) (works = x kids", ", offset(x)", "pmarg2"),
    ],
)
def test_an_offset_that_is_a_regressor_changes_nothing(stata, model, offset, statistic, options):
    close = ")" * (model.count("(") - model.count(")"))
    stata(f"{model}{close}\nmargins, {options} predict({statistic})")
    expected = table(stata)
    stata(f"{model}{offset}{close}\nmargins, {options} predict({statistic})")
    assert table(stata) == pytest.approx(expected, 1e-5)


def test_the_elasticity_of_an_exposure_is_one_more(stata):
    stata("poisson kids age, exposure(age)\nmargins, eyex(age) at(age = 30)")
    assert table(stata)[0, 0] == pytest.approx(1 + 30 * stata.value("_b[age]"))


def test_every_equation_gives_covariates_in_the_order_of_the_model(stata):
    stata("biprobit (married = x age) (works = kids age), nolog")
    stata("margins, dydx(*) predict(pmarg2) atmeans")
    assert names(stata) == ["x", "age", "kids"]
    assert table(stata)[0, 0] == 0


@pytest.fixture
def _posted(stata):
    stata("replace married = 0 if dose == 4\nprobit works i.dose##i.married\nmargins dose, post")


@pytest.mark.usefixtures("_posted")
@pytest.mark.parametrize(
    "command",
    [
        "test 4.dose = 1.dose",
        "testparm i.dose",
        "lincom 4.dose - 1.dose",
        "nlcom _b[4.dose] + _b[1.dose]",
        "testnl _b[4.dose] = _b[1.dose]",
    ],
)
def test_a_margin_that_is_not_estimable_cannot_be_used(stata, command):
    assert "not estimable" in str(stata.fails(command, 322))
    assert "2.dose" in stata(command.replace("4.", "2.").replace("i.", "2."))


@pytest.mark.usefixtures("_posted")
@pytest.mark.parametrize("command", ["ereturn display", "estimates table", "esttab", "etable"])
def test_nor_is_it_shown_as_a_number(stata, command):
    assert stata.value("missing(_b[4.dose], _se[4.dose])") == 1
    assert not {"0", "0.000"} & {
        word for line in stata(command).splitlines() if "4" in line[:16] for word in line.split()
    }


def test_first_levels_are_marked_and_answer_to_both_names(stata):
    stata("probit works age i.married\nmargins married, at(age = (30 40)) post")
    assert names(stata)[:3] == ["1bn._at#0bn.married", "1bn._at#1.married", "2._at#0bn.married"]
    assert stata.value("_b[1._at#0.married]") == stata.value("_b[1bn._at#0bn.married]") > 0


def test_a_level_that_predicts_perfectly_has_no_margin(stata):
    stata("replace works = 0 if dose == 8\nprobit works i.dose age\nmargins dose, atmeans")
    assert names(stata) == ["1.dose", "2.dose", "4.dose"]


def test_each_contrast_is_taken_in_every_group(stata):
    stata("probit works i.dose age\nmargins r(2 4).dose, over(married)")
    order = [f"r{level}vs1.dose#{group}.married" for level in (2, 4) for group in (0, 1)]
    assert [name.removeprefix("c.") for name in names(stata)] == order


@pytest.mark.parametrize("weighted", ["", "w"])
@pytest.mark.parametrize(("operator", "others"), [("g", "1"), ("h", "dose > L"), ("j", "dose < L")])
def test_contrasts_with_means(stata, operator, others, weighted):
    stata("bysort dose: generate double w = 1 / _N\nregress works i.dose")
    expected = []
    for level in {"g": (1, 2, 4, 8), "h": (1, 2, 4), "j": (2, 4, 8)}[operator]:
        stata(f"summarize works if dose == {level}\nscalar own = r(mean)")
        stata(f"summarize works if {others.replace('L', str(level))} {'[aw = w]' * (not weighted)}")
        expected.append(stata.value("own - r(mean)"))
    stata(f"margins {operator}{weighted}.dose")
    assert table(stata)[0] == pytest.approx(expected)


@pytest.mark.parametrize(("operator", "scores"), [("p", [1, 2, 4, 8]), ("q", [1, 2, 3, 4])])
def test_trends_are_orthogonal_polynomials(stata, operator, scores):
    stata("regress works i.dose\nmargins dose")
    expected = table(stata)[0] @ Poly(scores).code_without_intercept(scores).matrix / np.sqrt(4)
    assert "(quadratic)" in stata(f"margins {operator}.dose")
    assert table(stata)[0] == pytest.approx(expected)


def test_the_weighted_trend_is_the_slope_in_standard_deviations(stata):
    stata("regress works dose")
    expected = stata.value("_b[dose]") * np.std(stata.column("dose"))
    stata("regress works i.dose\nmargins pw1.dose")
    assert table(stata)[0] == pytest.approx([expected])


def test_fvset_design_at_the_time_of_the_fit(stata):
    stata("probit works i.dose i.married\nmargins")
    observed = table(stata)
    stata("margins, at((asbalanced) dose)")
    balanced = table(stata)
    stata("fvset design asbalanced dose region\nfvset design asobserved married")
    stata("probit works i.dose i.married\nfvset clear _all\nmargins")
    assert [stata.ws.e.macro(name) for name in ("asbalanced", "asobserved")] == ["dose", "married"]
    assert table(stata) == pytest.approx(balanced)
    stata("margins, asobserved")
    assert table(stata) == pytest.approx(observed)


@pytest.mark.parametrize(
    ("model", "statistic"),
    [
        ("regress works age", "t"),
        ("tobit kids age, ll(0)", "t"),
        ("xtreg works age, fe", "z"),
        ("ivregress 2sls works (age = kids), small", "z"),
    ],
)
def test_which_linear_predictions_keep_t(stata, model, statistic):
    assert f"P>|{statistic}|" in stata(f"xtset village\n{model}\nmargins").rpartition("Margin")[2]


def test_the_warning_of_no_maximum_is_repeated(stata):
    stata("generate split = age + 20 * x > 65\ncapture probit split age x, iterate(30)")
    assert "no maximum" in stata("margins, dydx(x) post")
    assert "no maximum" in stata("margins")


def test_contrasts_after_svy_are_tested_as_test_does(stata):
    stata("svyset village [pw = popweight]\nsvy: regress works i.dose\ntestparm i.dose")
    expected = stata.value("r(F)")
    joint = stata("margins r.dose, post").partition("Joint")[2].split()
    assert float(joint[2]) == pytest.approx(expected, abs=0.005)
    stata("test r2vs1.dose r4vs1.dose r8vs1.dose")
    assert stata.value("r(F)") == pytest.approx(expected)


def test_saving_writes_a_row_for_each_margin(stata):
    stata("probit works i.married age\nmargins married, at(age = (30 40)) over(works) saving(kept)")
    expected = table(stata)
    stata("use kept, clear")
    assert np.array([stata.column("_margin"), stata.column("_se_margin")]) == pytest.approx(
        expected
    )
    assert list(stata.column("_at2")) == [30] * 4 + [40] * 4
    assert list(stata.column("_by1"))[:4] == [0, 0, 1, 1]
    assert list(stata.column("_m1"))[:4] == [0, 1, 0, 1]


@pytest.mark.parametrize("point", ["12 40", "point"])
def test_mfx_takes_a_value_for_each_variable(stata, point):
    stata(f"matrix point = (12, 40, 1)\nprobit works schooling age\nmfx, at({point})")
    expected = stata.value("normal(_b[_cons] + 12 * _b[schooling] + 40 * _b[age])")
    assert stata.value("e(Xmfx_y)") == pytest.approx(expected)
