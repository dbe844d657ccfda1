"""The programmer's utilities, against the commands whose mechanisms they open."""

import numpy as np
import pytest


@pytest.fixture
def homes(stata):
    stata("sysuse households\nkeep in 1/400\ngenerate w = 1 + mod(_n, 3)")
    return stata


def macro(stata, name):
    return stata.ws.frame.macros.get(name, "")


def test_c_local_reaches_only_the_caller(stata):
    stata("program inner\nlocal own 1\nc_local x = `own' + 1\nend\nprogram outer\ninner\nend")
    stata("outer")
    assert macro(stata, "x") == ""
    stata("inner")
    assert macro(stata, "x") == "2"


def test_held_estimates_return_after_an_error_with_their_sample(homes):
    homes("""
        regress age kids in 1/50
        program bad
            tempname h
            _estimates hold `h', restore
            probit works kids
            estimates clear
            error 459
        end
        capture bad
        count if e(sample)
    """)
    assert (homes.value("e(cmd)"), homes.value("r(N)")) == ("regress", 50)
    assert not homes.ws.held_estimates


def test_stored_estimates_keep_their_order_when_borrowed(homes):
    homes("regress age kids\nest store a\nprobit works kids\nest store b")
    homes("_estimates unhold a\n_estimates hold a\nest_expand *")
    assert homes.value("r(names)") == "a b"


def test_returned_results_can_be_held(homes):
    homes("count\n_return hold n\nsummarize age in 1/3\n_return restore n")
    assert homes.value("r(N)") == 400
    homes.fails("_return restore n", 111)


@pytest.mark.parametrize("varlist", ["i.region##c.age", "i.region#i.works kids", "ibn.region age"])
@pytest.mark.parametrize("option", ["", "expand"])
def test_the_list_of_rmcoll_fits_the_same_model(homes, varlist, option):
    homes(f"generate twice = 2 * age\nregress schooling {varlist} age twice")
    expected = homes.value("e(rss)"), homes.value("e(rank)")
    homes(f"_rmcoll {varlist} age twice, {option}")
    assert homes.value("r(varlist)").endswith("o.twice")
    assert "collinearity" not in homes("regress schooling `r(varlist)'")
    assert (homes.value("e(rss)"), homes.value("e(rank)")) == pytest.approx(expected)


def test_old_versions_drop_what_is_collinear(homes):
    homes("generate twice = 2 * age\nversion 9: _rmcoll age twice kids")
    assert homes.value("r(varlist)") == "age kids"
    homes.fails("_rmdcoll twice kids age", 459)


def test_fvrevar_makes_the_columns_of_the_model(homes):
    homes("regress schooling i.region##c.age")
    expected = homes.ws.e.b.values
    homes("fvrevar i.region##c.age\nregress schooling `r(varlist)'")
    np.testing.assert_allclose(homes.ws.e.b.values, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("L2.x", {"type": "variable", "name": "x", "ts_op": "L2", "omit": 0}),
        ("2bn.g", {"type": "factor", "level": 2, "base": 0, "op": "2bn"}),
        ("1b.g#co.x", {"type": "interaction", "omit": 1, "base1": 1, "op2": "co"}),
        ("c.x#c.x", {"type": "product", "k_names": 2}),
        ("eq:_cons", {"type": "variable", "name": "_cons"}),
    ],
)
def test_parts_of_a_name(stata, name, expected):
    stata(f"_ms_parse_parts {name}")
    assert {key: stata.value(f"r({key})") for key in expected} == expected


@pytest.mark.parametrize(
    ("weight", "built_in", "own"),
    [
        ("", "robust", ""),
        ("[fweight = w]", "robust", ""),
        ("[pweight = w]", "cluster(village)", "cluster(village)"),
    ],
)
def test_robust_on_several_equations(homes, weight, built_in, own):
    line = "hetprobit works kids i.region {}, het(age) {}"
    homes(line.format(weight, built_in))
    expected = homes.ws.e.matrix("V").values
    homes(
        f"matrix D = e(V_modelbased)\npredict double u*, scores\n_robust u1 u2 {weight}, v(D) {own}"
    )
    np.testing.assert_allclose(homes.ws.matrices["D"].values, expected, rtol=1e-6, atol=1e-12)


def test_diparm_is_the_delta_method(homes):
    homes("hetprobit works kids, het(age)\nnlcom _b[works:_cons] / _b[works:kids]")
    expected = homes.ws.r.matrix("table").numbers()[:2, 0]
    homes("_diparm works works:kids, function(@1/@2) derivative(1/@2 -@1/@2^2) label(ratio)")
    assert [homes.value("r(est)"), homes.value("r(se)")] == pytest.approx(expected)


def test_matcproc_spans_what_the_constraints_leave(homes):
    homes("regress age kids schooling\nconstraint 4 kids = 2 * schooling + 1\nmakecns 4")
    assert homes.value("r(clist)") == "4"
    homes("matcproc T a C\nmatrix b = (3, 7) * T' + a")
    assert homes.value("b[1,1] - 2 * b[1,2]") == pytest.approx(1)


def test_vce_parse_and_parserun(homes):
    homes("generate use = 1\nreplace village = . in 1")
    homes("_vce_parse use, opt(Robust) argopt(CLuster) old : [pw = w], cluster(vill)")
    assert (homes.value("r(vceopt)"), homes.value("use[1]")) == ("vce(cluster village)", 0)
    homes.fails("_vce_parse, opt(oim Robust) : [pw = w], vce(oim)", 198)
    homes("_vce_parserun regress : age kids, vce(boot, reps(3) seed(1))")
    assert (homes.value("s(exit)"), homes.value("e(N_reps)")) == ("exit", 3)


def test_options_are_sorted_or_refused(stata):
    stata("mlopts a b, iter(3) mine tech(nr)\n_get_eformopts, eformopts(or x) allowed(or) sopt")
    assert (macro(stata, "a"), macro(stata, "b")) == ("iterate(3) technique(nr)", "mine")
    assert (stata.value("s(str)"), stata.value("s(options)")) == ("Odds ratio", "x")
    stata.fails("_get_diopts shown, mine", 198)
    stata.fails("_get_diopts shown, level(200)", 198)


def test_colons_and_commas_hide_in_quotes_and_brackets(stata):
    stata(
        '_on_colon_parse a(b:c) "d:e" : f : g\nlocal all x[1,2] "a,b", c, d\n_parse comma l r : all'
    )
    assert (stata.value("s(before)"), stata.value("s(after)")) == ('a(b:c) "d:e"', " f : g")
    assert (macro(stata, "l"), macro(stata, "r")) == ('x[1,2] "a,b"', ", c, d")


def test_gaps_in_panels(stata):
    stata.load(id=[1, 1, 1, 2, 2], t=[1, 2, 4, 1, 2])
    stata("xtset id t\ntsreport, panel")
    assert (stata.value("r(N_gaps)"), stata.value("r(N_gaps1)")) == (1, 2)
    stata.fails("_ts time", 459)


def test_filefilter_works_on_bytes_and_keeps_the_target_on_failure(stata, tmp_path):
    (tmp_path / "a.txt").write_bytes(b"\xffA\r\nA")
    stata(r'filefilter a.txt b.txt, from("\065d\W") to("\BS\41h")')
    stata.fails(r'filefilter a.txt b.txt, from("\x") replace', 198)
    assert (tmp_path / "b.txt").read_bytes() == b"\xff\\AA"


def test_tabdisp_shows_first_values_and_totals(stata):
    stata.load(a=[1, 1, None], b=["x", "x", "y"], c=[1.5, 9, 2.25])
    lines = stata("tabdisp a b, cellvar(c) totals format(%4.2f)").split("\n")
    assert [line.split() for line in lines[5:8:2]] == [["1", "|", "1.50"], ["Total", "|", "2.25"]]
