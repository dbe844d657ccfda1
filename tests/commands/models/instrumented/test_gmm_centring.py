"""The means that ivregress gmm takes out of its weight matrix."""

import numpy as np
import pytest

MODEL = "ivregress gmm earnings (other_income = partner_schooling local_wage kids)"


@pytest.mark.parametrize(
    ("weighting", "more"),
    [("robust", "center"), ("cluster village", "center"), ("unadjusted", "noconstant")],
)
def test_against_the_formula(stata, weighting, more):
    stata("sysuse households\ndrop if mod(id, 7) < mod(village, 4)\ngenerate one = 1")
    stata(f"{MODEL}, wmatrix({weighting}) {more}")
    constant = ["one"] * (more == "center")
    y = np.array(stata.column("earnings"))
    x, z = (
        np.array([stata.column(name) for name in names + constant]).T
        for names in (["other_income"], ["partner_schooling", "local_wage", "kids"])
    )

    def solve(variance):
        left = x.T @ z @ np.linalg.inv(variance)
        return np.linalg.solve(left @ z.T @ x, left @ z.T @ y)

    u = y - x @ solve(z.T @ z)
    moments = z * u[:, None] - z.T @ u / len(u)
    if "village" in weighting:
        village = np.array(stata.column("village"))
        moments = (np.unique(village)[:, None] == village) @ moments
    variance = z.T @ z * u.var() if weighting == "unadjusted" else moments.T @ moments
    b = solve(variance)
    totals = z.T @ (y - x @ b)
    assert stata.ws.e.b.numbers()[0] == pytest.approx(b)
    assert stata.value("e(J)") == pytest.approx(totals @ np.linalg.solve(variance, totals))


def test_frequency_weights_are_copies(stata):
    stata(f"sysuse households\ngenerate w = 1 + mod(id, 3)\n{MODEL} [fweight = w], center")
    expected = stata.value("e(J)")
    stata(f"expand w\n{MODEL}, center")
    assert stata.value("e(J)") == pytest.approx(expected)


def test_centred_hac_without_lags_is_robust(stata):
    stata(f"sysuse households\ntsset id\n{MODEL}, center")
    expected = stata.value("e(J)")
    stata(f"{MODEL}, center wmatrix(hac bartlett 0)")
    assert stata.value("e(J)") == pytest.approx(expected)
    stata(f"{MODEL}, center wmatrix(hac bartlett opt)")
    assert stata.value("e(J)") > 0


def test_only_gmm_centres(stata):
    stata(f"sysuse households\n{MODEL.replace('gmm', '2sls')}")
    assert stata.value("e(kappa)") == 1
    stata.fails(f"{MODEL.replace('gmm', '2sls')}, center", 198)
