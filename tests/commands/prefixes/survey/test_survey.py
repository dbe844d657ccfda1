"""svyset and svy."""

import numpy as np
import pytest

IV = "kids (other_income = partner_schooling local_wage)"


@pytest.fixture(autouse=True)
def _design(stata):
    stata("sysuse households\nsvyset village [pweight = popweight], strata(region)")


def variance(stata):
    return stata.ws.e.matrix("V").numbers()


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("probit works kids i.region", ""),
        (f"ivprobit works {IV}", ""),
        (f"ivtobit earnings {IV}", "ll(0)"),
        ("poisson kids age", ""),
        ("total earnings", "over(region)"),
        ("proportion works", ""),
    ],
)
def test_rows_as_units_equal_pweights(stata, model, options):
    stata(f"{model} [pweight = popweight], {options}")
    expected = variance(stata)
    stata(f"svyset _n [pweight = popweight]\nsvy: {model}, {options}")
    assert variance(stata) == pytest.approx(expected, 1e-8)


def test_probit_against_samplics(stata):
    # samplics' TaylorEstimator, for the totals of the influence values of statsmodels' probit.
    stata("svy: probit works kids schooling")
    assert np.sqrt(variance(stata).diagonal()) == pytest.approx(
        [0.045801429, 0.016200759, 0.203130187], 1e-5
    )


def test_second_stage_adds_the_textbook_term(stata):
    stata("generate first = 20\ngenerate second = 100\ngenerate w = 8")
    stata("svyset village [pweight = w], strata(region) fpc(first) || _n, fpc(second)")
    stata("svy: total age")
    order = np.lexsort([stata.column("village"), stata.column("region")])
    y = np.array(stata.column("age"))[order].reshape(4, 10, 25)
    between = 20**2 * (1 - 10 / 20) * (100 * y.mean(axis=2)).var(axis=1, ddof=1) / 10
    within = 20 / 10 * 100**2 * (1 - 25 / 100) * y.var(axis=2, ddof=1) / 25
    assert variance(stata).item() == pytest.approx(between.sum() + within.sum())


def test_jackknife_of_a_total_is_linearization(stata):
    stata("svy: total earnings")
    expected = variance(stata)
    stata("svy jackknife: total earnings")
    assert variance(stata) == pytest.approx(expected)
    stata("svy jackknife sum = r(sum): summarize earnings")
    assert variance(stata) == pytest.approx(expected)


@pytest.mark.parametrize(("method", "key", "factor"), [("bootstrap", "bsr", 1), ("sdr", "sdr", 4)])
def test_replicate_weights(stata, method, key, factor):
    stata("forvalues r = 1/5 {\ngenerate double rw`r' = 200 * runiform()\n}")
    stata(f"svyset [pweight = popweight], {key}weight(rw*) vce({method})\nsvy: mean age")
    means = [np.average(stata.column("age"), weights=stata.column(f"rw{r}")) for r in range(1, 6)]
    assert variance(stata).item() == pytest.approx(factor * np.var(means))


def test_table_has_the_variance_of_proportion(stata):
    stata("svy: proportion region")
    expected = variance(stata)
    stata("svy: tabulate region")
    assert variance(stata) == pytest.approx(expected, 1e-6)


def test_pearson_test_is_nearly_uncorrected_in_a_simple_sample(stata):
    stata("generate odd = mod(id, 2)\nsvyset _n\nsvy: tabulate odd works")
    assert stata.value("e(F_Pear)") == pytest.approx(stata.value("e(cun_Pear)"), 0.01)


def test_test_is_the_adjusted_model_test(stata):
    stata("svy: probit works kids schooling\ntest kids schooling")
    assert (stata.value("r(F)"), stata.value("r(df_r)")) == (pytest.approx(stata.value("e(F)")), 35)


def test_stored_design_is_used(stata, reference_data):
    stata(f'use "{reference_data / "nhanes2.dta"}", clear\nsvy: mean weight, over(sex)')
    assert stata.value("_se[c.weight@1.sex]") == pytest.approx(0.2097761, 1e-6)


def test_refusals(stata):
    stata.fails(f"svy: ivprobit works {IV}, twostep", 198)
    stata.fails("svy: probit works kids, vce(robust)", 198)
    stata.fails("svy: probit works kids [pweight = age]", 101)
    stata.fails("svy: summarize age", 322)
    stata.fails("svyset, clear\nsvy: mean age", 119)


def test_jackknife_weights_give_the_designs_own_jackknife(stata):
    stata("svy jackknife: probit works kids")
    expected, strata = variance(stata), []
    for village in range(1, 41):
        stata(f"summarize region if village == {village}")
        strata.append(region := int(stata.value("r(mean)")))
        factor = f"cond(region == {region}, (village != {village}) * 10 / 9, 1)"
        stata(f"generate double jk{village} = popweight * {factor}")
    stata(f"svyset [pweight = popweight], jkrweight(jk*, stratum({' '.join(map(str, strata))}))")
    stata("svy jackknife: probit works kids")
    assert variance(stata) == pytest.approx(expected, rel=1e-6)
    assert stata.value("e(df_r)") == 36


def test_a_replicated_table_has_the_errors_of_means(stata):
    stata("svy jackknife: mean works")
    expected = variance(stata)[0, 0]
    stata("svy jackknife: tabulate works")
    assert variance(stata)[1, 1] == pytest.approx(expected)


def test_a_lone_unit_can_be_centred_at_the_mean_of_all_units(stata):
    stata.load(y=[1, 3, 8], stratum=[1, 1, 2])
    stata("svyset _n, strata(stratum) singleunit(centered)\nsvy: total y")
    assert variance(stata)[0, 0] == pytest.approx(2 * (1 + 1) + (8 - 4) ** 2)


@pytest.mark.parametrize(
    ("weight", "shown"),
    [(1234.125, "4,936.5"), (29289378.3, "117,157,513"), (2e9, "8,000,000,000")],
)
def test_the_population_size_keeps_its_digits(stata, weight, shown):
    stata.load(y=[1, 2, 4, 8], w=[weight] * 4)
    assert shown in stata("svyset _n [pweight=w]\nsvy: mean y").split()
