"""Less usual options, each held to an identity or to another command."""

import struct
from pathlib import Path

import numpy as np
import pytest
from pytest import approx


@pytest.fixture
def homes(stata):
    stata("sysuse households")
    return stata


def matrix(stata, name):
    return stata.ws.matrices[name].values


def test_binary_fields_are_those_of_struct(stata):
    stata("file open f using b, read write binary\nfile set f byteorder hilo")
    stata('file write f %8z (1.5) %2bu (40000) %1b (.a) %4s "ab"\nfile seek f 8')
    stata("file read f %2bu u %1b m %4s s\nfile close f")
    assert Path("b").read_bytes() == struct.pack(">dHb4s", 1.5, 40000, 102, b"ab")
    assert stata('display u, m, "`s\'"') == "40000 .a ab\n"


def test_a_text_file_is_read_again_after_seek(stata):
    Path("t").write_bytes(b"a\r\nb")
    stata("file open f using t, read\nfile read f x\nfile read f y\nfile seek f tof\nfile read f z")
    assert stata("display \"`x'`y'`z' `r(status)'\"") == "aba win\n"


def test_opaccum_gives_the_clustered_variance(homes):
    homes("regress age kids\npredict double e, residuals\nmatrix D = e(V)/e(rmse)^2")
    homes("matrix opaccum M = kids, group(village) opvar(e)\nregress age kids, cluster(village)")
    homes("matrix V = D*M*D * (e(N)-1)/(e(N)-2) * e(N_clust)/(e(N_clust)-1) - e(V)")
    assert matrix(homes, "V") == approx(0, abs=1e-10)


def test_absorbed_products_give_the_within_slope(homes):
    homes("matrix accum A = age kids, absorb(village)\nareg age kids, absorb(village)")
    assert homes.value("A[1,2]/A[2,2]") == approx(homes.value("_b[kids]"))


def test_glsaccum_eigenvalues_and_score(stata):
    stata.load(g=[1, 1, 2], t=[1, 2, 2], x=[1, 2, 3], z=[None, 1, 1])
    stata("matrix W = (2, 1 \\ 1, 3)\nmatrix glsaccum M = x, group(g) glsmat(W) row(t) noc")
    assert matrix(stata, "M").item() == 2 + 4 + 12 + 27
    stata("matrix eigenvalues r i = (0, 2 \\ -2, 0)")
    assert sorted(matrix(stata, "i")[0]) == approx([-2, 2])
    stata("matrix b = (1, 5)\nmatrix colnames b = z gone\nmatrix score s = b, forcezero missval(7)")
    assert stata.column("s") == [7, 1, 1]


def test_matlist_takes_formats_and_rules(stata):
    shown = stata("matlist (1, 2 \\ 3, 4), cspec(& %4s | %4.1f & %5.2f &) rspec(&--&)")
    assert ("3.0" in shown, "4.00" in shown, shown.count("-+-")) == (True, True, 2)


def test_centile_under_normality(homes):
    homes("summarize age")
    mean, sd, size = (homes.value(f"r({name})") for name in ("mean", "sd", "N"))
    homes("centile age, meansd")
    assert homes.value("r(ub_1)") == approx(mean + 1.959964 * sd / np.sqrt(size))


def test_hausman_matches_equations_by_number(homes):
    homes("heckman earnings age, select(works = age kids) twostep")
    homes("estimates store two\nprobit works age kids\nhausman two ., equations(2:1)")
    assert "kids" in homes("hausman two ., equations(2:1)")
    assert "kids" not in homes("hausman two ., equations(1:1)")


def test_other_information_criteria(homes):
    homes("probit works kids\nestat ic, all")
    size, ll, df, aic, _, corrected, consistent = homes.ws.r.matrix("S").values[
        0, [0, *range(2, 8)]
    ]
    assert corrected == approx(-2 * ll + 2 * df * size / (size - df - 1))
    assert (aic, consistent) == approx((-2 * ll + 2 * df, -2 * ll + df * (np.log(size) + 1)))


def test_testnl_alone_agrees_with_test(homes):
    homes("probit works kids age\ntest kids age, mtest matvlc(V)\nmatrix a = r(mtest)")
    homes("testnl (_b[kids] = 0) (_b[age] = 0), mtest\nmatrix b = r(mtest)")
    assert matrix(homes, "a") == approx(matrix(homes, "b"))
    assert matrix(homes, "V")[0, 0] == approx(homes.value("_se[kids]^2"))


def test_a_prefix_may_have_its_command_in_quotes(homes):
    old = homes('bs "regress age kids" "_b[kids] _b[_cons]", reps(3) seed(1)')
    assert old == homes("bs _b[kids] _b[_cons], reps(3) seed(1): regress age kids")


def test_the_opposite_of_a_no_option_is_the_default(homes):
    assert homes("regress age kids, constant") == homes("regress age kids")
    homes("regress age kids, noc")
    assert homes.value("colsof(e(b))") == 1


def test_a_normal_interval_in_percent(homes):
    homes("proportion works, citype(normal) percent")
    share = homes.value("_b[1.works]")
    error = np.sqrt(share * (1 - share) / homes.value("e(N)"))
    upper = homes.ws.r.matrix("table").values[5, 1]
    assert upper == approx(100 * (share + 1.9623 * error), rel=1e-5)


@pytest.mark.parametrize(
    ("typed", "shown"),
    [("%4.1f = 1/3", " 0.3"), ('"a" = 1 == 1', "a1"), ("%4.f 2.6", "   3"), ('%s "a"', "a")],
)
def test_display_takes_equals_and_short_formats(stata, typed, shown):
    assert stata(f"display {typed}") == f"{shown}\n"


def test_a_label_stands_for_its_value(stata):
    stata('label define l 4 "four"')
    assert stata('display "four":l + 1, "five":l') == "5 .\n"


def test_r_p_and_its_kin_are_the_tables(homes):
    homes("regress age kids")
    b, error, t, p, low, high, df = homes.ws.r.matrix("table").values[:7, 0]
    names = ("b", "se", "z", "p", "lb", "ub", "df")
    assert [homes.value(f"_r_{name}[kids]") for name in names] == approx(
        [b, error, t, p, low, high, df]
    )


def test_ameans_are_scipys(homes):
    from scipy.stats import gmean, hmean

    homes("ameans kids")
    positive = [value for value in homes.column("kids") if value]
    found = [homes.value(f"r({name})") for name in ("mean_g", "mean_h", "N_pos")]
    assert found == approx([gmean(positive), hmean(positive), len(positive)])
    assert homes.value("r(lb_h) < r(mean_h) & r(mean_h) < r(ub_h)")


def test_languages_survive_saving(homes):
    before = homes.ws.data["region"]
    homes('label language de, new\nlabel variable region "Gebiet"\nsave a\nuse a')
    assert (homes.ws.data["region"].label, homes.ws.data["region"].value_label) == ("Gebiet", "")
    homes("label language de, delete")
    after = homes.ws.data["region"]
    assert (after.label, after.value_label) == (before.label, before.value_label)


def test_snapshots_and_the_command_log(homes):
    Path("a.do").write_text(
        "cmdlog using c\nsnapshot save\nkeep in 1\ncmdlog close\nsnapshot restore 1"
    )
    homes("do a")
    assert homes.value("_N") > 1
    assert Path("c.txt").read_text() == "snapshot save\nkeep in 1\ncmdlog close\n"


def test_a_forced_bootstrap_keeps_weights_with_their_rows(homes):
    homes(
        "program weighted, rclass\nreg age kids [pw = popweight]\nreturn scalar b = _b[kids]\nend"
    )
    homes("bootstrap r(b), reps(4) seed(1): weighted\nscalar inside = _se[_bs_1]")
    homes("bootstrap, reps(4) seed(1) force: regress age kids [pw = popweight]")
    assert homes.value("_se[kids]") == approx(homes.value("scalar(inside)"))


def test_a_table_drops_a_group_of_factors(homes):
    homes("regress age i.region i.works kids")
    assert homes("estimates table, drop(i.(region works))") == homes(
        "estimates table, keep(kids _cons)"
    )


def test_xtreg_needs_no_time_variable(stata):
    stata("sysuse firms\nxtset firm year\nxtreg sales workers, fe\nscalar whole = _b[workers]")
    stata("drop year\nxtreg sales workers, fe")
    assert stata.value("_b[workers]") == stata.value("scalar(whole)")


def test_declarations_go_with_the_last_variable(stata):
    stata("set obs 2\ngenerate x = _n\nmi set wide\ndrop _all\nset obs 2\ngen x = 1\nmi set mlong")
    assert stata.ws.data.characteristics["_mi_style"] == "mlong"
