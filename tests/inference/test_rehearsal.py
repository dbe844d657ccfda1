"""A guessed step saves passes over the data, and changes no step."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stataish.inference import rows
from stataish.inference.directions import checked_step, step_length
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.tails import log_logistic, log_normal_cdf


@settings(max_examples=300)
@given(st.integers(0, 2**32), st.sampled_from([1, 1.125, 1.375, 1.875, 2.875, 4.875]))
def test_any_guess_leads_to_the_plain_step(seed, guess):
    rng = np.random.default_rng(seed)
    tail = (log_normal_cdf, log_logistic)[seed % 2]
    start, x = rng.normal(size=(2, 40)) * rng.uniform(0.1, 2, size=(2, 1))
    x += rng.uniform(0, 3)
    _, slope, curvature = tail.terms(start)
    move = x * (slope @ x) / -(curvature @ x**2)  # Newton's
    value, slope, curvature = tail.terms(start + guess * move)
    there = value.sum(), slope @ move, -curvature @ move**2

    def along(step):
        return tail(start + step * move).sum()

    assert checked_step(along, along(0), guess, there) == step_length(along, along(0))


@pytest.mark.parametrize(
    "command",
    [
        "probit y x w rare",
        "logit y x w [pweight = exp(z)]",
        "ivprobit y x (w = z)",
        "ivtobit hours x rare (w = z), ll(0)",
        "poisson count x w",
    ],
)
def test_a_rehearsal_changes_nothing_that_is_printed(stata, monkeypatch, command):
    rng = np.random.default_rng(5)
    x, z, v, u = rng.normal(size=(4, 100_000))
    x, rare = np.sort(x), rng.uniform(size=len(x)) < 2e-4
    latent = x - z - v / 2 + u
    count = rng.poisson(np.exp(latent / 2))
    stata.load(x=x, z=z, w=z + v, rare=rare, y=latent > 0, hours=latent.clip(0), count=count)
    passes, value = [], IndexLikelihood.value

    def counted(likelihood, parameters):
        passes[-1] += len(likelihood.rows.blocks) > 1
        return value(likelihood, parameters)

    monkeypatch.setattr(IndexLikelihood, "value", counted)
    printed = []
    for fewest in (rows._FEWEST_TO_THIN, np.inf):
        monkeypatch.setattr(rows, "_FEWEST_TO_THIN", fewest)
        passes.append(0)
        printed.append(stata(command))
    assert printed[0] == printed[1]
    assert passes[0] < passes[1] + command.startswith("poisson")  # its first step is shortened
