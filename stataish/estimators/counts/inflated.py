"""Zero inflation: a binary model decides whether a row is a sure zero or an ordinary count."""

import numpy as np
from scipy.special import gammaln

from stataish.estimators.counts.negative_binomial import floored, mean_dispersed, mean_rate
from stataish.estimators.counts.poisson import COUNT, maximize_poisson
from stataish.estimators.densities import poisson_density, softplus
from stataish.inference import jets
from stataish.inference.equations import CONSTANT, LONE, Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.formula import FormulaKernel
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import maximize
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.records import dataclass


@dataclass(frozen=True)
class Inflated:
    is_probit: bool
    is_dispersed: bool

    def log_sure(self, index: Quantity) -> Quantity:
        """The log probability of a sure zero."""
        return jets.log_normal_cdf(index) if self.is_probit else -softplus(-index)

    def __call__(self, xb: Quantity, inflation: Quantity, *rest: Quantity) -> Quantity:
        """The log probability of a count. ``rest`` is any lnalpha, and then the count."""
        count = rest[-1]
        if self.is_dispersed:
            ordinary = mean_dispersed(xb, rest[0], count) + floored(rest[0])
        else:
            ordinary = poisson_density(xb, count) - gammaln(count + 1)
        ordinary, sure = ordinary + self.log_sure(-inflation), self.log_sure(inflation)
        # The likelier of the two ways to a zero leads, so that the other only adds to it.
        leads = (count == 0) & (jets.value_of(sure) > jets.value_of(ordinary))
        gap = (sure - ordinary) * np.where(leads, -1.0, 1.0)
        return sure * leads + ordinary * ~leads + softplus(gap) * (count == 0)

    def fit(self, rows: Rows, counts: Equation, inflation: Equation, search: Search) -> Fit:
        """The smaller model, which gives the start, keeps the whole equation of the inflation."""
        kernel, log = FormulaKernel(self, [COUNT]), search.observer
        others = [inflation, *[LONE] * self.is_dispersed]
        likelihood = IndexLikelihood(rows, kernel, [counts, *others])
        rest, statistics = np.zeros(sum(own.size for own in others)), {}
        if search.has_complete_start:
            return fit_likelihood(likelihood, np.append(np.zeros(counts.size), rest), search)
        _, poisson = maximize_poisson(rows, counts, search.preliminary(), COUNT)
        start = np.append(poisson.parameters, rest)
        if counts.constant is not None:
            log.stage("Fitting constant-only model:\n")
            constant = Equation.over(rows, [CONSTANT], counts.offset)
            smaller = IndexLikelihood(rows, kernel, [constant, *others])
            plain = np.append(mean_rate(rows, constant), rest)
            null = maximize(smaller, plain, search.preliminary(logged=True))
            statistics = {"ll_0": null.value} if null.converged else {}
            # One that has run to a boundary would leave the full model stuck there.
            if null.converged and (abs(null.covariance @ null.gradient) < 0.01).all():
                start = np.append(counts.at_constant(null.parameters[0]), null.parameters[1:])
        log.stage("Fitting full model:\n")
        return fit_likelihood(likelihood, start, search).with_statistics(**statistics)
