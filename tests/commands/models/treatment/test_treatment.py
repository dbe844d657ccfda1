import numpy as np
import pytest

X = "(bweight mmarried mage fage medu prenatal1)"
SIX = [
    "ra (gpa distance {x}) (tutoring)",
    "ipw (gpa) (tutoring distance {x}, probit)",
    "ipwra (absences {x}, poisson) (tutoring lottery {x})",
    "aipw (graduates {x}, logit) (tutoring lottery {x})",
    "nnmatch (gpa distance {x}) (tutoring)",
    "psmatch (gpa) (tutoring distance {x})",
]


def effects(stata, line, count=1):
    stata(line)
    return stata.ws.r.matrix("table").numbers()[:2, :count]


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        (
            f"nnmatch {X} (mbsmoke), e(mmarried prenatal1) bias(mage fage medu)",
            (-210.0558, 29.32803),
        ),
        (
            "psmatch (bweight) (mbsmoke mmarried mage fage medu prenatal1), atet",
            (-224.5927, 30.55147),
        ),
    ],
)
def test_matching_gives_statas_figures(stata, reference_data, line, printed):
    stata(f'use "{reference_data}/cattaneo2"')
    assert effects(stata, f"teffects {line}")[:, 0] == pytest.approx(printed, 3e-7)


@pytest.mark.parametrize("line", SIX)
def test_weights_are_copies_and_origins_do_not_matter(stata, line):
    stata("sysuse students\nkeep in 1/300\ngenerate copies = 1 + mod(id, 3)")
    stata("generate double near = round(family_income)\ngenerate double far = near + 1e7")
    expected = effects(stata, f"teffects {line.format(x='near')} [fweight = copies]")
    shown = stata("teffects")
    assert stata("estimates save kept\nregress gpa\nestimates use kept\nteffects").endswith(shown)
    stata("expand copies\nsort distance")
    assert effects(stata, f"teffects {line.format(x='far')}") == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize(
    ("outcome", "link", "model"),
    [
        ("gpa", "linear", "regress"),
        ("graduates", "probit", "probit"),
        ("absences", "poisson", "poisson"),
    ],
)
def test_adjustment_is_margins_of_the_interacted_model(stata, outcome, link, model):
    stata(f"sysuse students\n{model} {outcome} school_rank##c.distance, vce(robust)")
    expected = effects(stata, "margins school_rank, vce(unconditional)", 3)
    found = effects(stata, f"teffects ra ({outcome} distance, {link}) (school_rank), pomeans", 3)
    assert found[0] == pytest.approx(expected[0], 1e-6)
    assert found[1] * np.sqrt(1200 / (1194 if link == "linear" else 1199)) == pytest.approx(
        expected[1], 1e-5
    )


def test_weighting_equals_adjustment_when_both_are_saturated(stata):
    stata("sysuse students")
    options = "(school_rank i.female), atet control(2) tlevel(3) vce(cluster school)"
    found = effects(stata, f"teffects ipw (gpa) {options}", 3)
    line = f"teffects ra (gpa i.female) {options.replace(' i.female', '')}"
    assert found == pytest.approx(effects(stata, line, 3), 1e-8)


def test_the_effect_on_the_treated_allows_a_category_of_controls_only(stata):
    stata("sysuse students\ngenerate apart = !tutoring & mod(_n, 5) == 0")
    stata("regress gpa distance apart if !tutoring\npredict double r, residuals")
    stata("summarize r if tutoring")
    expected = stata.value("r(mean)")
    line = "teffects ra (gpa distance apart) (tutoring)"
    assert effects(stata, f"{line}, atet")[0, 0] == pytest.approx(expected)
    stata.fails(line, 459)


def test_predictions_average_to_the_effect(stata):
    stata("sysuse students\nteffects ipwra (gpa distance) (tutoring lottery)")
    stata("predict double gain\npredict double p, ps tlevel(1)")
    assert np.mean(stata.column("gain")) == pytest.approx(stata.value("_b[ATE:r1vs0.tutoring]"))
    assert np.mean(stata.column("p")) == pytest.approx(np.mean(stata.column("tutoring")))


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("ipw (gpa) (tutoring copy)", 459),
        ("ra (gpa copy) (tutoring)", 459),
        ("ra (gpa, logit) (tutoring)", 459),
        ("ra (gpa) (distance)", 459),
        ("nnmatch (gpa distance) (tutoring), ematch(copy)", 459),
        ("psmatch (gpa) (tutoring distance), caliper(1e-9)", 459),
        ("psmatch (gpa) (tutoring distance), vce(cluster school)", 198),
        ("ra (gpa) (tutoring), nneighbor(2)", 198),
        ("ipw (gpa female) (tutoring)", 198),
    ],
)
def test_what_cannot_be_estimated_is_refused(stata, line, code):
    stata("sysuse students\ngenerate copy = tutoring")
    stata.fails(f"teffects {line}", code)


@pytest.mark.parametrize("weight", ["", "[pweight = firm]", "[fweight = 1 + mod(firm, 2)]"])
def test_difference_in_differences_is_two_way_regression(stata, weight):
    stata(
        "sysuse firms\ngenerate aided = mod(firm, 3) == 0 & year >= 2018\ndrop if mod(_n, 7) == 0"
    )
    line = f"areg sales aided workers i.year {weight}, absorb(firm) cluster(firm)"
    expected, constant = effects(stata, line), stata.value("_b[_cons]")
    line = f"didregress (sales workers i.sector) (aided) {weight}, group(firm) time(year)"
    assert effects(stata, line) == pytest.approx(expected, 1e-8)
    assert stata.value("_b[Controls:_cons]") == pytest.approx(constant)
    stata.fails("didregress (sales) (sector, continuous), group(firm) time(year)", 459)


def test_margins_refuses_effects(stata):
    stata("sysuse students\nteffects ra (gpa distance) (tutoring)")
    stata.fails("margins", 322)


def test_trends_and_leads_are_tested_as_areg_would(stata):
    stata("""
        sysuse firms
        generate ever = mod(firm, 3) == 0
        generate aided = ever & year >= 2019
        generate before = ever * year * (year < 2019)
        generate after = ever * year * (year >= 2019)
    """)
    two_way = "aided workers i.year, absorb(firm)"
    stata(f"areg sales before after {two_way} cluster(firm)\ntest before")
    trends = stata.value("r(F)")
    stata(f"areg sales c.ever#i(2017 2018).year {two_way} cluster(firm)\ntestparm c.ever#i.year")
    leads = stata.value("r(F)")
    line = "didregress (sales workers) (aided), group(firm) time(year)"
    stata(f"{line}\nestat trendplots, nodraw\nestat ptrends")
    assert stata.value("r(F)") == pytest.approx(trends)
    stata("estat granger")
    assert stata.value("r(F)") == pytest.approx(leads)
    expected = effects(stata, f"areg sales {two_way} vce(robust)")
    assert effects(stata, f"{line} vce(robust)") == pytest.approx(expected)
    stata(f"replace aided = 1 if firm == 3 & year == 2018\n{line}")
    stata.fails("estat ptrends", 459)
