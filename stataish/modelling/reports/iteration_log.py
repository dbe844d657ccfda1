"""The lines printed while a likelihood is maximized."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.data.formats import formatted, padded
from stataish.data.matrix import Matrix, Stripe
from stataish.inference.search import Iteration, Observer
from stataish.records import dataclass
from stataish.render.matrix import matrix_tables
from stataish.render.output import Output


@dataclass(frozen=True)
class IterationLog(Observer):
    out: Output
    criterion: str  # "Log likelihood" or "Log pseudolikelihood"
    details: Sequence[str] = ()  # the names of the options that ask for more
    stripes: Sequence[Stripe] = ()  # of the estimated coefficients
    linesize: int = 79

    def stage(self, title: str) -> None:
        self.out.gap()
        if title:
            self.out.line(title)

    def technique(self, name: str, *, first: bool) -> None:
        self.out.line(f"({'setting' if first else 'switching'} technique to {name})")

    def iteration(self, iteration: Iteration) -> None:
        lead = f"Iteration {iteration.number}:"
        remark = "(not concave)" if not iteration.concave else "(backed up)" * iteration.backed_up
        value = padded(iteration.value, "%10.0g")
        self.out.line(f"{lead:<13} {self.criterion} = {value}  {remark}".rstrip())
        if self.details:
            self._show_details(iteration)

    def reading(self, lead: str, value: float, name: str = "") -> None:
        shown = formatted(value, "%10.0g")
        self.out.line(f"{lead:<13} {name or self.criterion} = {shown}")

    def brief(self) -> Observer:
        return replace(self, details=())

    def _show_details(self, iteration: Iteration) -> None:
        names = self.stripes if len(self.stripes) == len(iteration.point) else ()
        if "showstep" in self.details and iteration.number:
            self.out.line(f"{'':13} Step length = {formatted(iteration.step)}")
        if "showtolerance" in self.details:
            self.out.line(f"{'':13} g inv(H) g' = {formatted(iteration.scaled_gradient)}")
        if "trace" in self.details:
            self._show_matrix("Parameter vector:", Matrix.of(iteration.coefficients, (), names))
        if "gradient" in self.details:
            length = padded(float(np.linalg.norm(iteration.gradient)), "%9.0g")
            title = f"Gradient vector (length = {length}):"
            self._show_matrix(title, Matrix.of(iteration.gradient, (), names))
        if "hessian" in self.details:
            self._show_matrix("Hessian matrix:", Matrix.of(iteration.hessian, names, names))

    def _show_matrix(self, title: str, matrix: Matrix) -> None:
        self.out.line(title)
        for table in matrix_tables(matrix, self.linesize, "%9.0g", half=len(matrix.rows) > 1):
            self.out.emit(table)
            self.out.line()
