"""Estimators beside statsmodels, pyfixest and scipy."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd
import statsmodels.api as sm
from jobs import Job
from scipy.optimize import minimize
from scipy.special import log_ndtr
from simulated import REGRESSORS, X, columns, regressor_matrix, run, workspace

SIZE = 1_000_000
IV = f"{' '.join(REGRESSORS[1:])} (x1 = z1 z2)"
TRUTH = 0.3 * (-1) ** np.arange(10)


def started(found: dict[str, np.ndarray], first: str = ""):
    def start():
        run(ws := workspace(found), first)
        return ws

    return start


def slopes(ws, statistic: str = "_b") -> np.ndarray:
    return np.array([ws.evaluate(f"{statistic}[{name}]") for name in REGRESSORS])


def agree(ws, fit) -> None:
    """With statsmodels, whose small-sample factor and stopping rule differ from Stata's."""
    np.testing.assert_allclose(slopes(ws), fit.params[:10], 1e-5)
    np.testing.assert_allclose(slopes(ws, "_se"), fit.bse[:10], 1e-4)


def finds_truth(ws, _) -> None:
    """No peer has the model. Each scales the coefficients in its own way."""
    found = slopes(ws)
    np.testing.assert_allclose(found / abs(found).mean() * 0.3, TRUTH, atol=0.01)


def model_jobs() -> Iterator[Job]:
    found = columns(SIZE) | {"id": np.random.default_rng(2).permutation(SIZE).astype("i4") // 10}
    x, frame, start = regressor_matrix(found), pd.DataFrame(found), started(found)

    def probit():
        return sm.Probit(found["y"], x).fit(cov_type="HC0", disp=0)

    def fixest(name: str, outcome: str, effects: str, **options):
        def fit():
            import pyfixest

            formula = f"{outcome} ~ {' + '.join(REGRESSORS)}{effects}"
            return getattr(pyfixest, name)(formula, frame, **options)

        return fit

    def same_slopes(ws, fit) -> None:
        np.testing.assert_allclose(slopes(ws), fit.coef()[REGRESSORS], 1e-5)

    def same_errors(ws, fit) -> None:
        same_slopes(ws, fit)
        np.testing.assert_allclose(slopes(ws, "_se"), fit.se()[REGRESSORS], 1e-4)

    def same_effects(ws, fit) -> None:
        effects = [ws.evaluate(f"el(r(b), 1, {place})") for place in range(1, 11)]
        density = np.exp(-((x @ fit.params) ** 2) / 2).mean() / np.sqrt(2 * np.pi)
        np.testing.assert_allclose(effects, density * fit.params[:10], 1e-6)

    def logit():
        return sm.Logit(found["y"], x).fit(disp=0)

    yield Job(
        "probit, vce(robust)", start, f"probit y {X}, vce(robust)", "S", probit, 0.14, agree, 0.17
    )
    for name, line, target in (
        ("ivprobit", f"ivprobit y {IV}", 0.2),
        ("ivprobit, twostep", f"ivprobit y {IV}, twostep", 0.25),
        ("ivtobit", f"ivtobit hours {IV}, ll(0)", 0.25),
        ("cfprobit", f"cfprobit y {IV}", 0.3),
    ):
        yield Job(name, start, line, "S", probit, target, finds_truth)
    factor = cache(fixest("feglm", "y", " | group", family="probit"))
    yield Job(
        "probit, 200-level factor",
        start,
        f"probit y {X} i.group",
        "S",
        probit,
        0.3,
        lambda ws, _: same_slopes(ws, factor()),
    )
    fitted = started(found, f"probit y {X}")
    yield Job("margins, dydx(*)", fitted, "margins, dydx(*)", "S", probit, 0.04, same_effects)
    yield Job("logit", start, f"logit y {X}", "statsmodels", logit, 0.3, agree)
    for name, line, effects, target in (
        ("regress, clusters", f"regress hours {X},", "", 0.15),
        ("xtreg, fe, clusters", f"xtreg hours {X}, fe i(id)", " | id", 0.3),
    ):
        peer = fixest("feols", "hours", effects, vcov={"CRV1": "id"})
        yield Job(name, start, f"{line} vce(cluster id)", "pyfixest", peer, target, same_errors)
    yield heckman_job()
    yield bootstrap_job()
    yield extended_job()


def heckman_job() -> Job:
    found, draw = columns(SIZE // 10), np.random.default_rng(3)
    x, (u, e) = regressor_matrix(found), draw.normal(size=(2, SIZE // 10))
    z = np.column_stack([found["z1"], x])
    seen = 0.5 * found["z1"] + x[:, :10] @ TRUTH / 2 + 0.3 + u > 0
    y = x[:, :10] @ TRUTH + 0.5 * u + e
    found |= {"seen": seen.astype(np.int8), "wage": y}
    xs, zs, zu, ys = x[seen], z[seen], z[~seen], y[seen]

    def tail(index):
        return (logs := log_ndtr(index)).sum(), np.exp(-(index**2) / 2 - logs) / np.sqrt(2 * np.pi)

    def loss(theta):
        b, g, cosh, sinh = theta[:11], theta[11:23], np.cosh(theta[23]), np.sinh(theta[23])
        w, r = zs @ g, (ys - xs @ b) / (sigma := np.exp(theta[24]))
        (inside, m), (outside, k) = tail(cosh * w + sinh * r), tail(-zu @ g)
        value = inside + outside - r @ r / 2 - len(r) * theta[24]
        by_r = sinh * m - r
        gradient = [-by_r @ xs / sigma, cosh * m @ zs - k @ zu]
        ancillary = [m @ (sinh * w + cosh * r), -by_r @ r - len(r)]
        return -value / len(y), -np.concatenate([*gradient, ancillary]) / len(y)

    return Job(
        "heckman, 100,000 rows",
        started(found),
        f"heckman wage {X}, select(seen = z1 {X})",
        "scipy's BFGS",
        lambda: minimize(loss, np.zeros(25), jac=True, method="BFGS"),
        3,
        lambda ws, fit: np.testing.assert_allclose(slopes(ws), fit.x[:10], atol=2e-4),
    )


def extended_job() -> Job:
    start, exogenous = started(columns(SIZE // 10)), " ".join(REGRESSORS[1:])
    other = start()
    return Job(
        "eprobit, 100,000 rows",
        start,
        f"eprobit y {exogenous}, endogenous(x1 = {exogenous} z1 z2)",
        "our ivprobit",
        lambda: run(other, f"ivprobit y {IV}"),
        2,
        lambda ws, _: np.testing.assert_allclose(slopes(ws), slopes(other), 1e-4),
    )


def bootstrap_job() -> Job:
    found = columns(10_000)
    x, y, draw = regressor_matrix(found), found["y"], np.random.default_rng(1)

    def loop():
        start = sm.Probit(y, x).fit(disp=0).params
        samples = (draw.integers(0, len(y), len(y)) for _ in range(200))
        fits = (sm.Probit(y[rows], x[rows]).fit(start_params=start, disp=0) for rows in samples)
        return np.std([fit.params[:10] for fit in fits], axis=0)

    return Job(
        "200 bootstrap replicates, 10,000 rows",
        started(found),
        f"probit y {X}, vce(bootstrap, reps(200) seed(1))",
        "statsmodels",
        loop,
        0.25,
        lambda ws, spread: np.testing.assert_allclose(slopes(ws, "_se"), spread, 0.3),
    )
