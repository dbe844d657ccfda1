"""Ordered models."""

import numpy as np
import pytest
from statsmodels.miscmodels.ordinal_model import OrderedModel


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households\ngenerate rich = other_income > 45\ngenerate w = 1 + mod(id, 3)")
    stata("generate high = earnings > 9 if works\nxtset village")


def figures(stata):
    return np.vstack([stata.ws.e.b.numbers(), np.sqrt(stata.ws.e.matrix("V").numbers().diagonal())])


def columns(stata, *names):
    return np.column_stack([stata.column(name) for name in names])


def test_ologit_is_statsmodels(stata):
    stata("ologit kids age schooling")
    peer = OrderedModel(
        stata.column("kids"), columns(stata, "age", "schooling"), distr="logit"
    ).fit(method="newton", disp=0)
    assert figures(stata)[:, :2] == pytest.approx(np.array([peer.params, peer.bse])[:, :2], 1e-3)
