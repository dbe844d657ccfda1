"""Means within groups, as regressions on the groups' indicators."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.inference.covariance import Covariance
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, Linearization
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores

GROUP = "group"  # the key in Block.data of each row's group, numbered from 0


def fit_means(rows: Rows, outcomes: Sequence[str], groups: Equation, counts_weights: bool) -> Fit:
    """The coefficients run through the groups for each outcome, a key in Block.data, in turn.

    With ``counts_weights`` a weight stands for that many rows, as a frequency weight does.
    """
    size = groups.size

    def by_group(block: Block, values: Floats) -> Floats:
        return np.bincount(block.data[GROUP], block.weighted(values), size).astype(float)

    def sums(block: Block) -> tuple[Floats, Floats, Floats]:
        totals = np.array([by_group(block, block.data[name]) for name in outcomes])
        return (
            totals,
            by_group(block, block.x.dense[0]),
            np.bincount(block.data[GROUP], None, size).astype(float),
        )

    totals, weights, counts = rows.sum(sums)
    counts = weights if counts_weights else counts
    with np.errstate(all="ignore"):
        means = totals / weights

        def deviations(block: Block) -> list[Floats]:
            pairs = zip(outcomes, means, strict=True)
            return [block.data[name] - mean[block.data[GROUP]] for name, mean in pairs]

        def products(block: Block) -> Floats:
            centred = deviations(block)
            return np.array([[by_group(block, a * b) for b in centred] for a in centred])

        # Shape (outcome, outcome, group); different groups are independent.
        covariances = rows.sum(products) / weights / (counts - 1)
        variance = np.zeros((len(outcomes), size) * 2)
        variance[:, range(size), :, range(size)] = covariances.transpose(2, 0, 1)
        scores = Scores(rows, [groups] * len(outcomes), deviations)
        return Fit(
            means.ravel(),
            Covariance.of(variance.reshape(means.size, means.size)),
            Linearization(scores, np.diag(np.tile(1 / weights, len(outcomes)))),
            matrices={
                "_N": np.tile(counts, len(outcomes)),
                "sd": np.sqrt(np.einsum("iig->ig", covariances) * counts).ravel(),
            },
        )


def as_totals(means: Fit, outcomes: Sequence[str]) -> Fit:
    assert means.linearization
    weights = 1 / means.linearization.influence.diagonal()
    scores = replace(
        means.linearization.scores,
        multipliers=lambda block: [block.data[name] for name in outcomes],
    )
    return replace(
        means,
        coefficients=means.coefficients * weights,
        variance=means.variance.mapped(np.diag(weights)),
        linearization=Linearization(scores, np.eye(len(weights))),
    )
