"""What a survey fit keeps, so that its variance can be compared with a simple random sample's."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Matrix
from stataish.inference.covariance import Covariance
from stataish.inference.fit import Fit
from stataish.modelling.estimates.storing import with_omitted
from stataish.modelling.variances import Fittable
from stataish.runtime.results import Entry, Estimates

MOMENTS = "influence_moments"  # its name among the hidden results


def influence_moments(model: Fittable, fit: Fit) -> dict[str, Entry]:
    """Of each estimate: the weighted squares of the rows' influences, and their weighted total."""
    assert fit.linearization
    scores, influence = fit.linearization.scores, fit.linearization.influence
    weight = scores.rows.total_weight
    squares = Covariance.of(scores.outer_product(1), influence).diagonal * weight
    moments = (with_omitted(model.parameters, own) for own in (squares, influence @ scores.total()))
    return {MOMENTS: Matrix.of(np.array([*moments]))}


def simple_variances(e: Estimates) -> Floats:
    """Of the estimates, had e(N) rows been drawn from the whole population with replacement."""
    squares, totals = e.hidden.matrix(MOMENTS).numbers()
    members = e.scalar("N_subpop" if "N_subpop" in e else "N_pop")
    spread = squares * e.scalar("N_pop") / members - totals**2
    return np.where(spread > 1e-11 * totals**2, spread, np.nan) / (e.scalar("N") - 1)
