"""The engine that turns one row's log likelihood into a sample's gradient and Hessian."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol, cast

from stataish.arrays import Floats
from stataish.inference.algebra import sandwich
from stataish.inference.equations import (
    Equation,
    joint_loading,
    split,
    stacked_sums,
)
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.records import dataclass


@dataclass(frozen=True)
class RowTerms:
    """Each row's log likelihood and its derivatives in the indexes, unweighted."""

    value: Floats
    first: Sequence[Floats]
    second: Sequence[Sequence[Floats]]  # second[i][j] for i >= j


class Kernel(Protocol):
    """All that a model has to say: a row's log likelihood as a function of its linear indexes."""

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats: ...

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms: ...


@dataclass(frozen=True)
class Derivatives:
    value: float
    gradient: Floats
    hessian: Floats


class Likelihood(Protocol):
    """What the maximizer climbs, in the working coefficients of its equations."""

    @property
    def rows(self) -> Rows | None:
        """None for a function that is no sum over rows."""

    @property
    def equations(self) -> Sequence[Equation]: ...

    def value(self, parameters: Floats) -> float: ...

    def derivatives(self, parameters: Floats) -> Derivatives: ...

    def scores(self, parameters: Floats) -> Scores: ...


def thinned(likelihood: Likelihood) -> Likelihood | None:
    """The same function of a few of its many rows, if it says that it ``is_rowwise``."""
    few = getattr(likelihood, "is_rowwise", False) and likelihood.rows and likelihood.rows.thinned
    return replace(cast(Any, likelihood), rows=few) if few else None


@dataclass(frozen=True, eq=False)
class IndexLikelihood:
    """A kernel summed over the rows, with one equation for each of its indexes."""

    rows: Rows
    kernel: Kernel
    equations: Sequence[Equation]
    is_rowwise = True

    def value(self, parameters: Floats) -> float:
        kernel, indexes = self.kernel, self.indexes(parameters)
        return self.rows.sum(lambda block: block.total(kernel.value(block, indexes(block))))

    def derivatives(self, parameters: Floats) -> Derivatives:
        row_terms = self.row_terms(parameters)
        lone = [equation.is_lone for equation in self.equations]

        def sums(block: Block) -> tuple[float, Floats, Floats]:
            terms = row_terms(block)
            first = [block.weighted(own) for own in terms.first]
            stacked = stacked_sums(
                block, lone, first, lambda i, j: block.weighted(terms.second[i][j])
            )
            return block.total(terms.value), *stacked

        value, gradient, hessian = self.rows.sum(sums)
        loading = joint_loading(self.equations)
        return Derivatives(value, gradient @ loading, sandwich(loading.T, hessian))

    def scores(self, parameters: Floats) -> Scores:
        row_terms = self.row_terms(parameters)
        return Scores(self.rows, self.equations, lambda block: row_terms(block).first)

    def row_terms(self, parameters: Floats) -> Callable[[Block], RowTerms]:
        kernel, indexes = self.kernel, self.indexes(parameters)
        return lambda block: kernel.terms(block, indexes(block))

    def indexes(self, parameters: Floats) -> Callable[[Block], list[Floats]]:
        parts = zip(self.equations, split(self.equations, parameters), strict=True)
        each = [equation.index(coefficients) for equation, coefficients in parts]
        return lambda block: [index(block) for index in each]
