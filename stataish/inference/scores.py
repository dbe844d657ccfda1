"""Each row's contribution to the estimating equations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.inference.algebra import sandwich
from stataish.inference.equations import Equation, joint_loading, stacked_products
from stataish.inference.rows import Block, Rows


@dataclass(frozen=True, eq=False)
class Scores:
    """A row's score is one multiplier for each equation, times that equation's regressors."""

    rows: Rows
    equations: Sequence[Equation]
    multipliers: Callable[[Block], Sequence[Floats]]  # unweighted

    def outer_product(self, weight_power: int) -> Floats:
        """The sum of w^power s s'."""
        lone, multipliers = [equation.is_lone for equation in self.equations], self.multipliers

        def products(block: Block) -> Floats:
            plain = multipliers(block)
            weights = 1.0 if block.weights is None else block.weights**weight_power
            return stacked_products(block, lone, lambda i, j: plain[i] * plain[j] * weights)

        return sandwich(joint_loading(self.equations).T, self.rows.sum(products))

    def group_totals(self, key: str, count: int) -> Floats:
        """The sum of w s within each of the groups that ``Block.data[key]`` numbers from 0."""
        lone, multipliers = [equation.is_lone for equation in self.equations], self.multipliers
        loading = joint_loading(self.equations)

        def totals(block: Block) -> tuple[Integers, Floats]:
            present, groups = np.unique(block.data[key], return_inverse=True)
            sums = [
                np.bincount(groups, weighted)[:, None]
                if only
                else block.x.group_totals(weighted, groups, len(present))
                for only, weighted in zip(
                    lone, map(block.weighted, multipliers(block)), strict=True
                )
            ]
            return present, np.dot(np.hstack(sums), loading)

        result = np.zeros((count, loading.shape[1]))
        for present, sums in self.rows.map(totals):
            result[present] += sums
        return result
