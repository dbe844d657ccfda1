"""The compiled kernel against long arithmetic and against numpy, in each set of instructions."""

import os
import re
from decimal import Decimal, localcontext
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from stataish.inference import tails
from stataish.inference.censoring import censored_normal
from stataish.inference.native import build, polynomial
from stataish.inference.native import library as native
from stataish.inference.products import add_by_group, cross_product

TAILS = (tails.normal_cdf, tails.log_normal_cdf, tails.log_logistic)
SEEDS = st.integers(0, 2**32)
HOUSEHOLDS = "age schooling kids i.region (other_income = partner_schooling local_wage)"
MODELS = f"""
    sysuse households, clear
    probit works other_income age schooling kids i.region, vce(robust)
    margins, dydx(*)
    logit works other_income age schooling kids [pweight = age], vce(cluster village)
    ivprobit works {HOUSEHOLDS}
    margins, at(kids = (0 1 2)) predict(pr)
    ivprobit works {HOUSEHOLDS}, twostep
    ivtobit earnings {HOUSEHOLDS}, ll(0)
    ivtobit earnings {HOUSEHOLDS}, ll(0) twostep
    heckman earnings schooling age, select(works = schooling kids other_income)
    sysuse students, clear
    cfprobit graduates family_income female (gpa = i.school_rank) (tutoring = lottery, probit)
"""


@pytest.fixture
def use(monkeypatch):
    """Switches to a set of instructions or to numpy. In CI the kernel must be there."""

    def switch(route):
        monkeypatch.setenv(native.SWITCH, route)
        native.library.cache_clear()
        found = native.library()
        if route == "numpy":
            assert found is None
        elif found is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("the kernel is not built")
        elif found.instructions != route:
            pytest.skip(f"this processor lacks {route}")

    yield switch
    native.library.cache_clear()


@pytest.fixture(params=native.INSTRUCTIONS)
def compiled(request, use, monkeypatch):
    monkeypatch.setattr("stataish.inference.products._SHORT", -1)  # else numpy takes short blocks
    use(request.param)


@cache
def exact_terms():
    """Points, and each function's value and derivatives there, to 40 digits."""
    rng = np.random.default_rng(1)
    points = [0.0, 1e-20, *rng.uniform(-37, 37, 60), *rng.normal(size=90), *-np.logspace(1, 8, 15)]
    found = []
    with localcontext(prec=400, Emin=-(10**17), Emax=10**17):
        for x in map(Decimal, points):
            excess, density = polynomial.excess_hazard(abs(x)), polynomial.density(x)
            tail = density / (abs(x) + excess)
            cdf, odds = tail if x < 0 else 1 - tail, (-x).exp()
            ratio, chance = density / cdf, 1 / (1 + odds)
            found.append(
                [
                    [cdf, density, -x * density],
                    [cdf.ln(), ratio, -ratio * (ratio + x)],
                    [chance.ln(), odds * chance, -odds * chance**2],
                ]
            )
    return np.array(points), np.array(found, float).transpose(1, 2, 0)


@pytest.mark.parametrize("route", [*native.INSTRUCTIONS, "numpy"])
def test_the_tails_agree_with_long_arithmetic(use, route):
    use(route)
    points, exact = exact_terms()
    for tail, expected in zip(TAILS, exact, strict=True):
        tolerance = 1e-12 if route == "numpy" else 2e-15
        assert_allclose(tail.terms(points), expected, rtol=tolerance, err_msg=tail.name)
        assert_array_equal(tail(points), tail.terms(points)[0])


def test_the_source_holds_the_polynomial_that_the_script_derives():
    written = re.search(r"fitted\[\] = \{(.*?)\}", build.SOURCE.read_text(), re.DOTALL)[1]
    assert [float(own) for own in written.split(",")] == polynomial.coefficients()


def assert_equal_to_numpy(x):
    for tail in TAILS:
        with np.errstate(all="ignore"):
            expected = tail.plain_terms(x)
        assert np.shape(tail(x)) == np.shape(x)
        assert_allclose(tail(x), expected[0], rtol=1e-12, atol=1e-300, err_msg=tail.name)
        assert_allclose(tail.terms(x), expected, rtol=1e-12, atol=1e-300, err_msg=tail.name)


@given(SEEDS, st.integers(0, 2100), st.sampled_from([1, 2, -3]), st.sampled_from([0.1, 3, 30, 1e4]))
def test_tails_of_any_size_and_stride(compiled, seed, size, step, scale):
    assert_equal_to_numpy((np.random.default_rng(seed).normal(size=size) * scale)[::step])


@given(st.lists(st.floats(), max_size=20))
def test_tails_of_any_number(compiled, values):
    edges = [np.nan, np.inf, -np.inf, 0.0, -0.0, 5e-324, 1.7e308, -1.7e308, -1e154, 38.4, -745.0]
    assert_equal_to_numpy(np.array(values + edges))


def test_tails_of_other_shapes_and_types(compiled):
    grid = np.linspace(-12, 12, 24).reshape(2, 3, 4)
    unaligned = np.frombuffer(b"\0" + grid.tobytes(), offset=1)
    for x in (-9.5, np.array(2.0), grid.T, np.broadcast_to(1.5, 7), np.arange(-3, 4), unaligned):
        assert_equal_to_numpy(x)
    assert tails.normal_cdf(0.0) == 0.5


def test_a_value_does_not_depend_on_its_place_in_the_array(compiled):
    x = np.random.default_rng(2).normal(size=203) * 4
    for tail in TAILS:
        assert_array_equal(tail.terms(x), np.transpose([tail.terms(own) for own in x]))


@given(SEEDS, st.integers(0, 800), st.floats(0, 1), st.sampled_from([-6.0, 0.3, 2.0, np.nan]))
def test_a_censored_outcome_of_any_size(compiled, seed, size, share, log_sd):
    rng = np.random.default_rng(seed)
    outcome, mean = rng.normal(size=(size, 2)).T
    side = rng.choice([-1, 1], size) * (rng.uniform(size=size) < share)
    found = censored_normal(outcome, side, mean, np.array([log_sd]), derive=True)
    # A deviation for each row is left to numpy.
    expected = censored_normal(outcome, side, mean, np.full(size, log_sd), derive=True)
    for own, other in zip(found, expected, strict=True):
        assert_allclose(own, other, rtol=1e-9, atol=1e-12)
    assert_array_equal(censored_normal(outcome, side, mean, np.array(log_sd), False), found[:1])


@given(SEEDS, st.integers(1, 20), st.integers(0, 1100), st.sampled_from([1, 2, -1]))
def test_the_cross_product_of_any_shape(compiled, seed, count, size, step):
    rng = np.random.default_rng(seed)
    x, weights = rng.normal(size=(count, size))[:, ::step], rng.normal(size=size)[::step]
    more = rng.normal(size=(seed % 7, size))[:, ::step]
    for own, given_as in ((weights, weights), (1.0, None), (weights > 0, weights > 0)):
        found = cross_product(x, given_as, list(more))
        assert_allclose(found, np.vstack([x * own, more]) @ x.T, rtol=0, atol=4e-15 * size)
        assert_array_equal(found[:count], found[:count].T)


@given(SEEDS, st.integers(1, 40), st.integers(0, 300), st.sampled_from([1, 2, -1]))
def test_totals_by_group_of_any_shape(compiled, seed, count, size, step):
    rng = np.random.default_rng(seed)
    x, weights = rng.normal(size=(count, size))[:, ::step], rng.normal(size=size)[::step]
    groups = rng.integers(0, 9, size, np.int32)[::step]
    totals = np.ones((9, count + 2))
    add_by_group(totals, x, weights, groups)
    assert_allclose(totals[:, :count], 1 + np.eye(9)[:, groups] * weights @ x.T, atol=1e-13)
    assert (totals[:, count:] == 1).all()


@pytest.mark.parametrize(("width", "group"), [(2, 3), (2, -1), (1, 0)])
def test_totals_outside_the_table_are_refused(compiled, width, group):
    with pytest.raises(IndexError):
        add_by_group(np.zeros((3, width)), np.ones((2, 1)), None, np.array([group]))


@pytest.mark.parametrize("row", [0, 300, 602])
@pytest.mark.parametrize("odd", [np.nan, np.inf])
def test_an_odd_value_reaches_only_its_own_products(compiled, row, odd):
    x = np.random.default_rng(3).uniform(1, 2, size=(8, 603))
    weights, x[7, row] = x[0].copy(), odd
    assert_allclose(cross_product(x, weights), np.einsum("in,n,jn->ij", x, weights, x), rtol=1e-13)


def test_weights_of_another_length_are_refused(compiled):
    with pytest.raises(ValueError, match="broadcast"):
        cross_product(np.ones((2, 5)), np.ones(4))


@pytest.mark.parametrize("route", native.INSTRUCTIONS)
def test_both_routes_print_the_same(stata, use, route):
    use(route)
    assert f"by the compiled kernel ({route} " in stata("about")
    printed = stata(MODELS)
    use("numpy")
    assert "by numpy (STATAISH_KERNEL" in stata("about")
    assert stata(MODELS) == printed


def test_threads_change_no_bit(stata, use):
    use("portable")
    rng = np.random.default_rng(4)
    x, z, v, u = rng.normal(size=(4, 110_001))
    stata.load(x=x, z=z, w=z + v, y=x - z - v / 2 + u > 0)
    found = []
    for threads in (1, 3):
        stata(f"set processors {threads}")
        stata("ivprobit y x (w = z), vce(robust)")
        found.append([stata.value(f"{of}[{name}]") for of in ("_b", "_se") for name in "xw"])
    assert found[0] == found[1]


def test_a_library_of_another_source_is_not_loaded(stata, use, monkeypatch, tmp_path):
    use("portable")
    changed = tmp_path / "kernel.c"
    changed.write_bytes(build.SOURCE.read_bytes() + b"\n")
    monkeypatch.setattr(build, "SOURCE", changed)
    native.library.cache_clear()
    assert "by numpy (the compiled kernel is not built" in stata("about")


@pytest.mark.parametrize("compiler", ["false", "no-such-compiler"])
def test_a_failed_build_leaves_a_note_and_no_file(monkeypatch, tmp_path, capsys, compiler):
    monkeypatch.setenv("CC", compiler)
    assert build.build(tmp_path) == []
    assert "will compute with numpy" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
