"""Finite mixtures: each row comes from one of several classes, and nobody knows which."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from scipy.special import gammaln, softmax

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.densities import logit_density, poisson_density, probit_density
from stataish.inference import jets
from stataish.inference.distributions import LOG_ROOT_2PI
from stataish.inference.equations import Equation, split
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.formula import FormulaKernel
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import maximize
from stataish.inference.resampling import reweighted
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.records import dataclass

OUTCOME = "outcome"  # its key in Block.data


def _normal_density(mean: Quantity, log_sd: Quantity, y: Floats) -> Quantity:
    residual = (y - mean) * jets.exp(-log_sd)
    return -0.5 * residual * residual - log_sd - LOG_ROOT_2PI


# Each model's log density, and its mean as a function of the index.
COMPONENTS: dict[str, tuple[Callable[..., Quantity], Callable[[Quantity], Quantity]]] = {
    "regress": (_normal_density, lambda xb: xb),
    "probit": (probit_density, jets.normal_cdf),
    "logit": (logit_density, jets.logistic),
    "poisson": (lambda xb, y: poisson_density(xb, y) - gammaln(y + 1), jets.exp),
}


def log_sum(terms: Sequence[Quantity]) -> Quantity:
    top = np.max(np.broadcast_arrays(*map(jets.value_of, terms)), axis=0)
    return jets.log(sum(jets.exp(term - top) for term in terms)) + top


@dataclass(frozen=True)
class Mixture:
    """The indexes are each class's xb, the log odds of each later class, then any log sds."""

    model: str
    classes: int

    @property
    def has_sd(self) -> bool:
        return self.model == "regress"

    def log_shares(self, indexes: Sequence[Quantity]) -> list[Quantity]:
        odds = [0 * indexes[0], *indexes[self.classes : 2 * self.classes - 1]]
        total = log_sum(odds)
        return [own - total for own in odds]

    def joint(self, indexes: Sequence[Quantity], y: Floats) -> list[Quantity]:
        """The log probability of each class together with the outcome."""
        return [
            share + COMPONENTS[self.model][0](*self.of_class(indexes, number), y)
            for number, share in enumerate(self.log_shares(indexes))
        ]

    def of_class(self, each: Sequence[Quantity], number: int) -> list[Quantity]:
        return [each[number], *([each[number - self.classes]] if self.has_sd else [])]

    def density(self, *arguments: Quantity) -> Quantity:
        return log_sum(self.joint(arguments[:-1], arguments[-1]))


def fit_mixture(
    rows: Rows,
    mixture: Mixture,
    equations: Sequence[Equation],
    search: Search,
    starts: int,
    steps: int,
) -> Fit:
    """EM from several starts, then Newton's method from where each ended; the best is kept."""
    likelihood = IndexLikelihood(rows, FormulaKernel(mixture.density, [OUTCOME]), equations)
    if search.has_complete_start:
        return fit_likelihood(likelihood, np.zeros(sum(own.size for own in equations)), search)
    found = []
    for number, memberships in enumerate(_starting_classes(likelihood, mixture, starts), 1):
        with suppress(StataError, np.linalg.LinAlgError), np.errstate(all="ignore"):
            point = _by_em(likelihood, mixture, memberships, steps)
            top = maximize(likelihood, point, Search(iterations=50))
            search.observer.reading(f"Start {number}", top.value)
            found.append((top.converged, round(top.value, 5), -number, point))
    if not found:
        raise StataError(
            430, "the mixture could not be fitted from any start", hint="try fewer classes"
        )
    search.observer.stage("Fitting full model:")
    return fit_likelihood(likelihood, _in_order(likelihood, mixture, max(found)[3]), search)


def _starting_classes(likelihood: IndexLikelihood, mixture: Mixture, starts: int) -> list[Floats]:
    """By the outcome's rank, then with ever more noise. The seed is fixed, as results should be."""
    y = np.concatenate(list(likelihood.rows.map(lambda block: block.data[OUTCOME])))
    generator, found = np.random.default_rng(0), []
    for noise in range(starts):
        ranks = np.argsort(
            np.argsort(y + (1e-9 + noise**2 / 2) * y.std() * generator.normal(size=len(y)))
        )
        found.append(
            0.05 + (ranks * mixture.classes // len(y) == np.arange(mixture.classes)[:, None])
        )
    return [own / own.sum(axis=0) for own in found]


def _by_em(
    likelihood: IndexLikelihood, mixture: Mixture, memberships: Floats, steps: int
) -> Floats:
    rows, equations, count = likelihood.rows, likelihood.equations, mixture.classes
    parts = [np.zeros(equation.size) for equation in equations]
    spread = rows.sum(lambda block: block.total((block.data[OUTCOME] - rows.mean(OUTCOME)) ** 2))
    for number in range(count * mixture.has_sd):
        parts[number] = equations[number].at_constant(rows.mean(OUTCOME))
        parts[number - count][0] = np.log(spread / rows.total_weight) / 2
    kernel = FormulaKernel(COMPONENTS[mixture.model][0], [OUTCOME])
    for step in range(steps + 1):
        for number, weights in enumerate(memberships):
            places = mixture.of_class(range(len(parts)), number)
            own = IndexLikelihood(
                reweighted(rows, weights, False), kernel, [equations[p] for p in places]
            )
            top = maximize(
                own,
                np.concatenate([parts[p] for p in places]),
                Search(iterations=1 if step else 10),
            )
            for place, values in zip(places, split(own.equations, top.parameters), strict=True):
                parts[place] = values
        shares = memberships.mean(axis=1)
        parts[count : 2 * count - 1] = [
            equations[count].at_constant(np.log(own / shares[0])) for own in shares[1:]
        ]
        memberships = _memberships(likelihood, mixture, np.concatenate(parts))
    return np.concatenate(parts)


def _memberships(likelihood: IndexLikelihood, mixture: Mixture, point: Floats) -> Floats:
    indexes = likelihood.indexes(point)
    each = likelihood.rows.map(
        lambda block: softmax(mixture.joint(indexes(block), block.data[OUTCOME]), axis=0)
    )
    return np.hstack(list(each))


def _in_order(likelihood: IndexLikelihood, mixture: Mixture, point: Floats) -> Floats:
    """Classes are numbered by their mean index, from the lowest."""
    count = mixture.classes
    indexes = likelihood.indexes(point)
    parts = split(likelihood.equations, point)
    order = np.argsort(
        likelihood.rows.sum(lambda block: np.array([own.sum() for own in indexes(block)[:count]]))
    )
    odds = [0 * parts[count] if count > 1 else 0, *parts[count : 2 * count - 1]]
    sds = [parts[number - count] for number in order] if mixture.has_sd else []
    return np.concatenate(
        [*(parts[n] for n in order), *(odds[n] - odds[order[0]] for n in order[1:]), *sds]
    )
