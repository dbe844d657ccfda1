"""Nested logit with one level of nests, in the form that utility maximization implies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.panel.blocks import PANEL
from stataish.inference.equations import LONE, Equation
from stataish.inference.likelihood import Derivatives
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores

NEST = "nest"  # the key in Block.data of nest numbers from 0


def _totals(groups: Integers, values: Floats) -> Floats:
    totals = np.zeros((groups.max() + 1, *values.shape[1:]))
    np.add.at(totals, groups, values)
    return totals


def _log_total(groups: Integers, logs: Floats) -> Floats:
    top = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(top, groups, logs)
    return np.asarray(top + np.log(np.bincount(groups, np.exp(logs - top[groups]))))


class Tree:
    """A branch is one case's nest."""

    def __init__(self, cases: Array, nests: Integers) -> None:
        numbers, self.nests = np.unique(cases, return_inverse=True)[1], nests
        keys = numbers * (nests.max() + 1) + nests
        _, self.firsts, self.branches = np.unique(keys, return_index=True, return_inverse=True)
        self.cases = numbers[self.firsts]  # of the branches


class Chances:
    """Of each row within its branch, and of each branch, as logarithms."""

    def __init__(self, tree: Tree, index: Floats, taus: Floats) -> None:
        self.taus, self.scaled = taus[tree.nests[tree.firsts]], index / taus[tree.nests]
        self.inclusive = _log_total(tree.branches, self.scaled)
        self.within = self.scaled - self.inclusive[tree.branches]
        worth = self.taus * self.inclusive
        self.of_branch = worth - _log_total(tree.cases, worth)[tree.cases]
        self.of_row = self.within + self.of_branch[tree.branches]


class NestedLikelihood:
    """The parameters are the index's coefficients, and then each nest's tau."""

    def __init__(self, rows: Rows, equation: Equation, nests: int) -> None:
        self.block = block = Block.joined(list(rows.blocks))
        self.rows, self.size = replace(rows, blocks=[block]), equation.size
        self.equations: Sequence[Equation] = [equation, *[LONE] * nests]
        self.tree = Tree(block.data[PANEL], block.data[NEST].astype(np.intp))
        self.chosen = (block.data[SIDE] > 0).astype(float)
        self.weights = block.weighted(np.ones(len(block.x)))
        self.of_nest = np.eye(nests)[self.tree.nests]

    def value(self, parameters: Floats) -> float:
        return float((self.weights * self.chosen) @ self._at(parameters).of_row)

    def derivatives(self, parameters: Floats) -> Derivatives:
        tree, at, weights = self.tree, self._at(parameters), self.weights
        surprise, pull, slope = self._slopes(at)
        taus, x = at.taus[tree.branches, None], self.block.x.times(self.equations[0].loading).T
        # Gradients: of a row's tau and scaled index, and of a branch's inclusive value and worth.
        own = np.hstack([np.zeros_like(x), self.of_nest])
        scaled = np.hstack([x, -at.scaled[:, None] * self.of_nest]) / taus
        inclusive = _totals(tree.branches, np.exp(at.within)[:, None] * scaled)
        worth = at.taus[:, None] * inclusive + at.inclusive[:, None] * own[tree.firsts]
        shares, counts = np.exp(at.of_branch), weights[tree.firsts]
        worth -= _totals(tree.cases, shares[:, None] * worth)[tree.cases]
        mixed = own[tree.firsts].T * (counts * surprise) @ inclusive
        mixed -= (own / taus).T * (weights * slope) @ scaled
        spread = scaled - inclusive[tree.branches]
        hessian = spread.T * (weights * pull[tree.branches] * np.exp(at.within)) @ spread
        hessian += mixed + mixed.T - worth.T * (counts * shares) @ worth
        gradient = (weights * slope) @ scaled + (counts * surprise * at.inclusive) @ own[
            tree.firsts
        ]
        return Derivatives(self.value(parameters), gradient, hessian)

    def scores(self, parameters: Floats) -> Scores:
        tree, at = self.tree, self._at(parameters)
        surprise, _, slope = self._slopes(at)
        in_index = slope / at.taus[tree.branches]
        in_tau = -in_index * at.scaled
        in_tau[tree.firsts] += surprise * at.inclusive
        return Scores(self.rows, self.equations, lambda _: [in_index, *self.of_nest.T * in_tau])

    def _at(self, parameters: Floats) -> Chances:
        index = self.equations[0].index(parameters[: self.size])(self.block)
        return Chances(self.tree, index, parameters[self.size :])

    def _slopes(self, at: Chances) -> tuple[Floats, Floats, Floats]:
        """Of the likelihood: in a branch's worth, its inclusive value, and a row's scaled index."""
        chosen = _totals(self.tree.branches, self.chosen)
        surprise = chosen - np.exp(at.of_branch)
        pull = surprise * at.taus - chosen
        return surprise, pull, self.chosen + pull[self.tree.branches] * np.exp(at.within)
