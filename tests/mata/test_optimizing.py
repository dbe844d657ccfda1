"""optimize(), moptimize() and deriv(), against closed forms and the built-in models."""

import numpy as np
import pytest

PROBIT = """
    void likelihood(M, todo, b, v, S, H)
    {
        q = 2*moptimize_util_depvar(M, 1) :- 1; xb = moptimize_util_xb(M, b, 1)
        v = lnnormal(q :* xb); S = q :* normalden(xb) :/ normal(q :* xb)
        H = moptimize_util_matsum(M, 1, 1, -S :* (S + xb), 0)
        type = moptimize_init_evaluatortype(M)
        if (substr(type, 1, 1) == "g") S = S :* (moptimize_util_indepvars(M, 1), J(rows(S), 1, 1))
        if (substr(type, 1, 1) == "d") {
            v = moptimize_util_sum(M, v); S = moptimize_util_vecsum(M, 1, S, v)
        }
    }
    M = moptimize_init()
    moptimize_init_evaluator(M, &likelihood())
    moptimize_init_depvar(M, 1, "works")
    moptimize_init_eq_indepvars(M, 1, "age i.region")
    moptimize_init_weight(M, "w")
"""


@pytest.mark.parametrize("method", ["lf0", "lf2", "d0", "d1", "d2", "gf1"])
def test_moptimize_gives_our_probit(stata, mata, method):
    stata("sysuse households\nkeep in 1/300\ngenerate w = 1 + mod(_n, 3)")
    clustered = method[0] != "d"
    stata(f"probit works age i.region [fweight = w], {'vce(cluster village)' * clustered}")
    expected = stata.ws.e
    cluster = 'moptimize_init_cluster(M, "village")' * clustered
    mata(
        f'{PROBIT}\n{cluster}\nmoptimize_init_evaluatortype(M, "{method}")\nresult = _moptimize(M)'
    )
    stata("mata: moptimize_result_post(M)")
    for name in ("b", "V"):
        found = stata.ws.e.matrix(name).values
        np.testing.assert_allclose(found, expected.matrix(name).values, rtol=2e-4, atol=1e-6)
    assert stata.value("e(N)") == expected.scalar("N")


@pytest.mark.parametrize("technique", ["nr", "bfgs", "nm"])
def test_a_minimum(mata, technique):
    code = f"""
        void valley(todo, p, a, v, g, H) v = (a - p[1])^2 + 10*(p[2] - p[1]^2)^2 + 3
        S = optimize_init(); a = 1
        optimize_init_evaluator(S, &valley()); optimize_init_argument(S, 1, a); a = 2
        optimize_init_which(S, "min"); optimize_init_params(S, (0, 0))
        optimize_init_technique(S, "{technique}"); optimize_init_nmsimplexdeltas(S, (1, 1))
        result = optimize(S), optimize_result_value(S), optimize_result_Hessian(S)[2, 2]
    """
    assert mata(code)[0] == pytest.approx([2, 4, 3, 20], rel=2e-3)


def test_a_constraint_and_a_start_that_is_not_feasible(stata, mata):
    code = """
        void shares(todo, p, v, g, H) v = ln(p)*(1 \\ 3)
        S = optimize_init(); optimize_init_evaluator(S, &shares())
        optimize_init_constraints(S, (1, 1, 1)); optimize_init_params(S, (.5, .5))
        result = optimize(S)
        optimize_init_params(S, (-1, 2))
        result = result, _optimize(S)
    """
    assert mata(code)[0] == pytest.approx([0.25, 0.75, 1], rel=1e-5)
    stata.fails("mata: optimize(S)", 1400)


def test_derivatives(mata):
    code = """
        void f(p, v) v = exp(p[1]*p[2]) \\ p[1]^3
        D = deriv_init(); deriv_init_evaluator(D, &f()); deriv_init_params(D, (1, 2))
        deriv_init_evaluatortype(D, "v")
        result = deriv(D, 1), deriv(D, 2)[1, .]
    """
    e = np.exp(2)
    assert mata(code)[0] == pytest.approx([2 * e + 3, e, 4 * e + 6, 3 * e], rel=1e-6)
