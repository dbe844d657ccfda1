"""What holds for every estimator. Declaring one, with an example in its help, puts it to this."""

import re

import numpy as np
import pytest

from stataish.design.columns import Column

MEANS = ("mean", "proportion", "total")
LINEAR = ("regress", "areg", "xtreg", "xtivreg", "xtabond", "mixed", "ivregress", "cfregress")
LINEAR += ("reghdfe", "ivreg", "ivreg2", "ivreghdfe")
BARE = ("nl", "ivreghdfe", "xtivreg2")  # without a constant in any case
LINEAR += ("newey", "prais", "qreg", "cnsreg", "sureg", "reg3")
LINEAR += ("anova",)
EFFECTS = "teffects|(xt)?didregress"
LINEAR += ("xtdpd", "sqreg", "iqreg", "bsqreg")
ALTERNATIVES = "asclogit|cmclogit|nlogit"
ABSORBED = r"(cf|iv)?(probit|poisson) .*absorb\("
CONDITIONAL = "clogit|xtpoisson .*, fe"
# Each exemption: the check, a pattern of the specimens that it spares, and the reason.
EXEMPT = [
    ("regressors", "|".join(MEANS), "its coefficients are statistics of the variables themselves"),
    ("margins", EFFECTS, "it reports the average effect itself"),
    ("separation", EFFECTS, "test_treatment has outcomes and treatments that are predicted"),
    ("separation", "|".join(LINEAR), "least squares always has a finite solution"),
    ("separation", r"glm .*gamma|fmm .*regress", "an outcome without bounds cannot be separated"),
    ("separation", "truncreg|churdle", "a row at the limit is no part of the first equation"),
    ("separation", "gmm|nl ", "the user writes the function, so only the search can tell"),
    ("separation", "mlexp", "an expression does not say which of its variables is the outcome"),
    ("separation", "intreg", "it takes open ends, not low ones; test_intervals has those"),
    (
        "separation",
        "eintreg|eregress|etregress",
        "as intreg and regress; test_extended has the rest",
    ),
    ("separation", "stcox|streg", "it takes rows that never fail; test_survival has those"),
    ("margins", "nlogit", "as in Stata, only predict follows it"),
    ("separation", "cnreg", "as for intreg"),
    ("order", "sqreg|iqreg|bsqreg", "their bootstrap's draws follow the order of the rows"),
    ("replicates", "sqreg|iqreg|bsqreg", "they have a bootstrap of their own, and refuse others"),
    ("any level", "stcox", "without a constant, every prediction moves with a regressor"),
    ("level of xb", "eoprobit|heckoprobit", "as for oprobit"),
    ("error of xb", ABSORBED, "e(V) says nothing of the effects; margins finds their error anew"),
    ("level of xb", "ivreghdfe|xtivreg2", "the effects hold the constant, and xb is without them"),
    ("level of xb", "oprobit|ologit", "the cuts are the constant, so xb moves with a regressor"),
    ("level of xb", "xtoprobit|xtologit", "the same holds with a random effect"),
    (
        "any level",
        ALTERNATIVES,
        "predict is by row and margins by case; test_alternatives has both",
    ),
    ("by row", ALTERNATIVES, "the same"),
    ("copied rows", ALTERNATIVES, "a frequency weight stands for copies of a whole case"),
    ("any level", CONDITIONAL, "without a constant, every prediction moves with a regressor"),
    (
        "copied rows",
        "xtprobit|xtgee|clogit",
        "a frequency weight stands for copies of a whole panel",
    ),
    ("groups in predict", "me(glm|probit|logit|poisson)", "margins averages over the intercepts"),
    ("replicates", "xto?logit|melogit|meglm", "slow, and the same code as their probit twins"),
    ("replicates", "newey|prais", "the rows of a series cannot be resampled, and they say so"),
    ("replicates", "teffects ..match", "resampling is not valid for matching, which refuses it"),
    ("replicates", "anova", "its table is no function of e(b), so it refuses"),
    ("rarest", "teffects ipwra", "so few rows predict an arm's binary outcome perfectly"),
    ("kept rows", "xtabond|xtdpd", "its instruments come from rows outside the sample"),
    (
        "slopes of predict",
        "ivprobit|ivtobit|ivfprobit|cf|ivpoisson cf",
        "margins holds the first stage fixed",
    ),
]
PLAIN, AWKWARD = "c.centred##c.centred near rare", "c.calendar##c.calendar far tiny"
SLOW = "fmm|xt(o?probit|o?logit|tobit|poisson|gee)|me(glm|probit|logit|poisson)"
SLOW += f"|mprobit|zinb|scobit|churdle|{ALTERNATIVES}"
# Of the search, or of the rows and columns as they were given, and so no finding.
INCIDENTAL = ("ic", "dif", "iterations", "N_bf", "N_drop", "N_group_drop")
INCIDENTAL += ("num_singletons", "N_full", "N_singleton")


def is_exempt(bench, check):
    return any(check == own and re.match(names, str(bench.specimen)) for own, names, _ in EXEMPT)


def unless_exempt(bench, *checks):
    for check, names, reason in EXEMPT:
        if check in checks and re.match(names, str(bench.specimen)):
            pytest.skip(f"exempt: {reason}")


def regressors(bench, wanted="near rare"):
    return "" if is_exempt(bench, "regressors") else wanted


def same(found, expected, tolerance=2e-5):
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        if name not in INCIDENTAL:
            floor = 1e-3 * tolerance * np.nanmax(np.abs(np.nan_to_num(value)), initial=1e-3)
            assert found[name] == pytest.approx(value, tolerance, floor, nan_ok=True), name


def estimates(bench):
    errors = np.sqrt(bench.e.matrix("V").numbers().diagonal())
    return {**bench.scalars(), "b": bench.e.b.numbers()[0], "errors": errors}


def slopes(bench):
    has_none = is_exempt(bench, "regressors") or is_exempt(bench, "margins")
    return (
        {}
        if has_none or is_exempt(bench, "margins")
        else {"margins": bench.margins(", dydx(near)")}
    )


def findings(bench, year, slope):
    """All that a paper might report and that does not depend on a regressor's origin."""
    stata, found = bench.stata, bench.scalars()
    if is_exempt(bench, "margins"):
        found["effect"] = [estimates(bench)[name][0] for name in ("b", "errors")]
        return found | ({"predict": bench.predicted()} if bench.e.command == "teffects" else {})
    if bench.e.command == "anova":  # beside its square, the year's own term tests the slope at 0
        own = next(k for k in range(1, 20) if bench.e.macro(f"term_{k}") == year)
        del found[f"ss_{own}"], found[f"F_{own}"]
    statistics = [] if is_exempt(bench, "any level") else bench.statistics
    statistics = [own for own in statistics if own != "hr"]  # against regressors that are zero
    has_level = not is_exempt(bench, "level of xb") and not is_exempt(bench, "any level")
    if "prefix" in bench.e and is_exempt(bench, "error of xb"):
        statistics = []
    for statistic in (own for own in statistics if has_level or not own.startswith("xb")):
        found[statistic] = bench.margins(f", predict({statistic})")
        found[f"effects on {statistic}"] = bench.margins(
            f", dydx({year} {slope}) predict({statistic})"
        )
        found[f"predict {statistic}"] = bench.predicted(statistic)
    stata(f"test {year} c.{year}#c.{year} {slope}")
    found["test"] = [stata.value("r(df)"), stata.value("r(p)")]
    middle = 2019 * (year == "calendar")
    stata(f"nlcom _b[{year}] + 2 * {middle} * _b[c.{year}#c.{year}]")
    found["nlcom"] = stata.ws.r.matrix("table").numbers()[:2]
    if has_level and not is_exempt(bench, "error of xb"):
        found["stdp"] = bench.predicted("stdp")
        stata("predictnl double index = xb() if e(sample), se(error)\nsummarize error")
        found["predictnl"] = stata.value("r(mean)")
        stata("drop index error")
    return found


def test_every_estimator_has_a_specimen(unchecked):
    assert not unchecked


@pytest.mark.parametrize("vce", ["", "vce(robust)", "vce(cluster few)", "vce(bootstrap, r(20))"])
def test_origin_units_and_order_change_no_finding(bench, vce):
    unless_exempt(bench, "regressors")
    if "bootstrap" in vce and re.match(SLOW, bench.specimen.name):
        vce = vce.replace("20", "4")
    if not bench.accepts(f"set seed 1\n{bench.specimen.line(PLAIN, vce)}"):
        return
    expected = findings(bench, "centred", "near")
    if "bootstrap" not in vce and not is_exempt(
        bench, "order"
    ):  # its draws follow the order of the rows
        bench.stata("generate shuffled = mod(row * 7919, 1009)\nsort shuffled")
    printed = bench.fit(AWKWARD, vce, prefix="set seed 1\n")
    assert "(omitted)" not in printed and "Warning" not in printed
    same(findings(bench, "calendar", "far"), expected, 2e-4)


@pytest.mark.parametrize("vce", ["", "vce(robust)", "vce(cluster few)"])
def test_frequency_weights_equal_expand(bench, vce):
    more = regressors(bench)
    if not bench.accepts(bench.specimen.line(more, vce, "[fweight = copies]")):
        return
    expected = estimates(bench) | slopes(bench)
    panel = bench.e.macro("ivar")
    bench.stata("expand copies")
    if is_exempt(bench, "copied rows"):
        bench.stata(f"bysort row: replace {panel} = {panel} + 1000 * _n\nxtset {panel} year")
    elif panel:
        bench.stata(f"xtset {panel}")
    bench.fit(more, vce)
    found = estimates(bench) | slopes(bench)
    same(found, expected)


def test_if_equals_keep(bench):
    more = regressors(bench)
    unless_exempt(bench, "kept rows")
    bench.stata("replace near = . if mod(row, 17) == 0")
    bench.fit(more, condition="mod(row, 5) & few != 3")
    expected = estimates(bench) | slopes(bench)
    bench.stata("keep if e(sample)")
    bench.fit(more)
    same(estimates(bench) | slopes(bench), expected)


PLANS = [
    "bootstrap {}, reps(3) seed(1) {}:",
    "bootstrap {}, reps(3) seed(1) cluster(few) idcluster(drawn) mse {}:",
    "bootstrap {}, reps(3) seed(1) strata(copies) size(40) nodrop {}:",
    "jackknife {}, cluster(few) {}:",
    "bayesboot {}, reps(3) rseed(1) {}:",
    "svyset few [pweight = copies]\nsvy jackknife {}, {}:",
]


@pytest.mark.parametrize("plan", PLANS)
def test_reweighting_equals_running_again(bench, plan):
    unless_exempt(bench, "replicates")
    more, stata = regressors(bench, "near"), bench.stata
    line = bench.specimen.line(more, condition="_n > 40")
    if (
        bench.specimen.head in ("xtreg", "xtivreg", "xtivreg2")
        and "village" in bench.specimen.setup
    ):
        plan = plan.replace("size(40)", "size(9)")
    if bench.specimen.head == "scobit":  # so few rows would give it several maxima
        plan = plan.replace("size(40)", "size(200)")
    *setup, prefix = plan.split("\n")
    stata("\n".join(setup))
    if not bench.accepts(f"{prefix.format('', '')} {line}"):
        return
    expected, first = estimates(bench), bench.e.b.columns
    place = next(place for place, stripe in enumerate(first) if not Column.named(stripe).note)
    # A statistic that reads e() has to come from running the command on the drawn rows.
    again = f"(_b[{first[place]}] + 0 * e(N))"
    if bench.accepts(f"{prefix.format(again, '')} {line}"):
        assert stata.value("e(N_misreps)") == expected["N_misreps"]
        assert estimates(bench)["errors"][0] == pytest.approx(expected["errors"][place], 2e-3)
        stata(f"{prefix.format('', 'noisily reject(e(N) == 0)')} {line}")
        same(estimates(bench), expected, 1e-12)


def test_replicates_fail_alike_by_either_route(bench):
    unless_exempt(bench, "regressors", "kept rows", "replicates", "rarest")
    bench.stata("generate rarest = inlist(row, 3, 110, 217, 324)")
    line, found = bench.specimen.line("rarest"), []
    if "omitted" in bench.stata(line) or bench.e.hidden.macro("obstacle"):
        return
    for statistics in ("a = _b[rarest]", "a = _b[rarest] n = e(N)"):
        bench.stata(f"bootstrap {statistics}, reps(12) seed(3): {line}")
        found.append([bench.stata.value("e(N_misreps)"), bench.stata.value("_se[a]")])
    assert found[0] == pytest.approx(found[1], 1e-6)


def test_margins_are_the_slopes_of_predict(bench):
    unless_exempt(bench, "regressors", "by row", "margins")
    has_offset = bench.accepts(bench.specimen.line("c.near##c.near", "offset(near)"))
    if not has_offset:
        bench.fit("c.near##c.near")
    for statistic in bench.statistics:
        if is_exempt(bench, "slopes of predict") and statistic != "xb":
            statistic += " fixedasf"
            if not bench.accepts(f"margins, predict({statistic})"):
                continue
        statistic += " marginal" * is_exempt(bench, "groups in predict")
        assert bench.margins(f", predict({statistic})")[0, 0] == pytest.approx(
            np.nanmean(bench.predicted(statistic))
        )
        effect, ends = bench.margins(f", dydx(near) predict({statistic})")[0, 0], []
        for move in (2**-12, -(2**-11), 2**-12):
            bench.stata(f"replace near = near + {move}")
            ends.append(np.nanmean(bench.predicted(statistic)))
        assert effect == pytest.approx((ends[0] - ends[1]) * 2**11, 1e-5, 1e-9), statistic


@pytest.mark.parametrize("vce", ["", "vce(cluster few)"])
def test_estimates_survive_store_save_and_use(bench, vce):
    stata, more = bench.stata, regressors(bench, AWKWARD)
    if not bench.accepts(bench.specimen.line(more, vce)):
        return

    def shown():
        after = findings(bench, "calendar", "far") if more else {}
        return stata(bench.e.command), after

    table, expected = shown()
    stata("estimates store kept\nestimates save kept\ngenerate used = e(sample)")
    for way in ("estimates restore kept", "estimates use kept\nestimates esample: if used"):
        stata(f"regress row near in 1/20\n{way}")
        assert shown()[0] == table
        same(shown()[1], expected, 1e-12)


@pytest.mark.parametrize("how", ["", "quietly", "vce(robust)", "constraints(1)", "asis"])
def test_separation_is_named(bench, how):
    unless_exempt(bench, "regressors", "separation")
    stata = bench.stata
    bench.fit("near")
    equation, outcome = bench.e.b.columns[0].equation, bench.e.macro("depvar").split()[0]
    stata(f"constraint 1 [{equation or '#1'}]near = 0\nsummarize {outcome}")
    least = 0 if 0 < stata.value("r(min)") < stata.value("r(max)") <= 1 else stata.value("r(min)")
    least *= "poisson" not in str(bench.specimen)
    if bench.specimen.name == "heckman":  # the outcome is unbounded, but selection is not
        line = bench.specimen.line("near", "" if how == "quietly" else how)
        line = line.replace("select(works =", "select(works = sure")
        outcome, least = "works", 0
    else:
        line = bench.specimen.line("near sure", "" if how == "quietly" else how)
    stata(f"replace {outcome} = {least} if mod(row, 29) == 0\ngenerate sure = mod(row, 29) == 0")
    printed = stata(f"capture noisily {'quietly' * (how == 'quietly')} {line}")
    if stata.value("_rc") in (0, 430):
        is_omitted = any(own.name == "o.sure" for own in bench.e.b.columns)
        assert is_omitted or re.search(r"predict\w* .*perfectly", " ".join(printed.split()))
    else:
        assert stata.value("_rc") in (184, 198) and how not in ("", "quietly"), printed


def test_a_singular_variance_is_never_tested(bench):
    unless_exempt(bench, "regressors")
    if not bench.accepts(bench.specimen.line("near i.few", "vce(cluster few)")):
        return
    stata = bench.stata
    assert stata.value("e(rank)") <= 7
    table = stata.ws.r.matrix("table").numbers()
    assert not (abs(table[2]) > 1e4).any()
    if any(own.name == "1.few" for own in bench.e.b.columns):
        assert np.isnan(bench.e.scalar("chi2")) and np.isnan(bench.e.scalar("F"))
        stata("testparm i.few")
        assert stata.value("r(df)") <= stata.value("e(rank)")
        assert not stata.ws.r.scalar("chi2") > 1e9 and not stata.ws.r.scalar("F") > 1e9


def test_what_is_asked_is_done_or_refused(bench):
    more, line, stata = regressors(bench), bench.specimen.line, bench.stata
    bench.fit(more)
    plain, default = estimates(bench), bench.e.macro("vce")
    free = next(own for own in bench.e.b.columns if not Column.named(own).note)
    stata("generate text = string(row)\ngenerate double uneven = sqrt(1 + few)")
    stata("generate double shift = uneven + mod(row, 2) / 8")
    stata(f"constraint 1 _b[{free}] = .01\nsvyset few [pweight = uneven]")
    assert not bench.accepts(line(more, "nosuchoption"))
    assert not bench.accepts("predict impossible, nosuchstatistic")
    assert "r(109)" in stata(f'capture noisily {line("text")}\ndisplay "r(" _rc ")"')
    for kind in ("aweight", "iweight", "pweight"):
        if bench.accepts(line(more, weight=f"[{kind} = uneven]")):
            assert estimates(bench)["b"] != pytest.approx(plain["b"], 1e-6), kind
    for kind in ("oim", "opg", "ols", "robust", "hc3", "cluster few", "hac nwest 2"):
        stata("capture " + line(more, f"vce({kind})"))
        is_default = kind in ("oim", "ols", default) or (kind, default) == ("robust", "analytic")
        # In a panel, robust means clusters of panels, which may be the default.
        is_default |= kind == "robust" and default == bench.e.macro("vce") == "cluster"
        if not stata.value("_rc") and not is_default:
            assert estimates(bench)["errors"] != pytest.approx(plain["errors"], 1e-9), kind
    for option in ("constraints(1)", "offset(shift)", "exposure(shift)", "noconstant"):
        stata("capture " + line(more, option))
        if not stata.value("_rc") and not (option == "noconstant" and bench.e.command in BARE):
            assert bench.e.b.numbers()[0].tolist() != pytest.approx(plain["b"].tolist()), option
    if bench.accepts(f"svy: {line(more)}"):
        assert bench.e.macro("vce") == "linearized" and bench.e.scalar("df_r") == 7
