"""Each row's contribution to the estimating equations."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Array, Floats
from stataish.cluster.spread import Piece, each, kept, partitions_of, rowwise
from stataish.inference.algebra import sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.equations import Equation, joint_loading, stacked_products, stacked_totals
from stataish.inference.products import add_by_group
from stataish.inference.rows import Block, Rows
from stataish.records import dataclass

_Totals = tuple[Array, Floats]  # distinct groups, and a row of sums for each
_SHARE, _MOST_SHARES = 2**25, 256  # the bytes of totals that one task adds up, and the most tasks


@dataclass(frozen=True, eq=False)
class Scores:
    """A row's score is one multiplier for each equation, times that equation's regressors."""

    rows: Rows
    equations: Sequence[Equation]
    multipliers: Callable[[Block], Sequence[Floats]]  # unweighted

    def total(self) -> Floats:
        """The sum of w s, which is next to zero at a solution."""
        lone, multipliers = [equation.is_lone for equation in self.equations], self.multipliers
        totals = self.rows.sum(
            lambda block: stacked_totals(block, lone, [*map(block.weighted, multipliers(block))])
        )
        return totals @ joint_loading(self.equations)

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
        equations, multipliers = self.equations, self.multipliers
        totals = [np.zeros((count, len(equation.loading))) for equation in equations]
        weighted_parts = self.rows.map(lambda block: [*map(block.weighted, multipliers(block))])
        for block, parts in zip(self.rows.blocks, weighted_parts, strict=True):
            for total, weighted, equation in zip(totals, parts, equations, strict=True):
                if equation.is_lone:
                    add_by_group(total, weighted[None], None, block.data[key])
                else:
                    block.x.add_to_groups(total, weighted, block.data[key])
        found = [total @ own.loading for total, own in zip(totals, equations, strict=True)]
        return found[0] if len(found) == 1 else np.hstack(found)

    def group_products(self, key: str) -> tuple[Covariance, int]:
        """The sum of the outer products of the groups' totals, and the number of groups.

        On a cluster the key is a hash. Each group's totals meet on one worker, and go no further.
        """
        if not (partitions := partitions_of(self.rows.blocks)):
            count = 1 + max(self.rows.map(lambda block: int(block.data[key].max())))
            totals = self.group_totals(key, count)
            if count <= 2 * totals.shape[1]:  # nearly singular, which products would hide
                return Covariance.of_axes(totals.T), count
            return Covariance.of(totals.T @ totals), count
        sums = kept(rowwise(self._partition_totals(key), self.rows.blocks))
        shares = min(1 + sum(each(lambda own: own[1].nbytes, sums)) // _SHARE, _MOST_SHARES)

        def split(piece: Piece) -> list[_Totals]:
            keys, totals = piece.local(sums)
            return [(keys[own], totals[own]) for own in keys % shares == np.arange(shares)[:, None]]

        found = partitions.runner.regroup(split, len(partitions.sizes), _products, shares)
        products = np.sum([products for products, _ in found], axis=0)
        return Covariance.of(products), sum(count for _, count in found)

    def _partition_totals(self, key: str) -> Callable[[Sequence[Block]], _Totals]:
        equations, multipliers, centres = self.equations, self.multipliers, self.rows.centres

        def totals(blocks: Sequence[Block]) -> _Totals:
            from pandas import factorize

            blocks = list(blocks)
            hashes = [block.data[key] for block in blocks]
            codes, keys = factorize(np.concatenate([np.zeros(0, np.uint64), *hashes]))
            pairs = zip(blocks, np.split(codes, np.cumsum([*map(len, hashes)])), strict=False)
            numbered = [replace(block, data={**block.data, key: own}) for block, own in pairs]
            scores = Scores(Rows(numbered, centres), equations, multipliers)
            return keys, scores.group_totals(key, len(keys))

        return totals


def _merged(*parts: _Totals) -> _Totals:
    keys, places = np.unique(np.concatenate([keys for keys, _ in parts]), return_inverse=True)
    totals, start = np.zeros((len(keys), parts[0][1].shape[1])), 0
    for own, sums in parts:
        totals[places[start : start + len(own)]] += sums
        start += len(own)
    return keys, totals


def _products(*parts: _Totals) -> tuple[Floats, int]:
    keys, totals = _merged(*parts)
    return totals.T @ totals, len(keys)
