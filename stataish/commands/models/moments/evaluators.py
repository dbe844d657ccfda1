"""Running the evaluator programs of gmm and nl."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.moments.options import ProgramOptions
from stataish.data.matrix import Matrix, Stripe
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.modelling.parameters import Parameters
from stataish.modelling.reports.rows import FREE
from stataish.records import dataclass
from stataish.runtime import Workspace
from stataish.runtime.interpreter import run_line
from stataish.runtime.temporary import temporary_name


def program_parameters(ws: Workspace, options: ProgramOptions, sample: Sample) -> list[Stripe]:
    """From parameters(a b), parameters(y:x y:_cons), parameters({y: x _cons}) or nparameters()."""
    typed = options.parameters or " ".join(f"b{n + 1}" for n in range(options.count or 0))
    if not typed:
        raise StataError(198, "an evaluator program needs parameters() or nparameters()")
    if "{" in typed:
        braces = Parameters(ws)
        braces.read(typed.replace("}", "} +") + " 0")
        pairs = zip(braces.declared, braces.columns(sample.complete(braces.needed)), strict=True)
        return [
            stripe
            for name, own in pairs
            for stripe in [column.stripe(name) for column in own] or [Stripe(name, FREE)]
        ]
    stripes = [Stripe.parse(word) for word in typed.split()]
    if len(set(stripes)) < len(stripes) or len(stripes) != (options.count or len(stripes)):
        raise StataError(198, "parameters() must name each parameter once")
    return [own if own.equation else Stripe(own.name, FREE) for own in stripes]


@dataclass(frozen=True, eq=False)
class Evaluator:
    """The program gets variables to replace, any others, an ``if``, and ``at(matrix)``."""

    ws: Workspace
    program: str
    outputs: int
    varlist: str
    stripes: Sequence[Stripe]
    options: Sequence[str]

    def __call__(self, sample: Sample, coefficients: Floats) -> Floats:
        """A row for each output, over the sample. The coefficients are the estimated ones."""
        ws, b = self.ws, np.zeros(len(self.stripes))
        b[[not stripe.note for stripe in self.stripes]] = coefficients
        with self._scratch(self.outputs + 3) as (at, used, order, *outputs):
            blank = np.full(ws.data.size, np.nan)
            columns = {used: 1.0 * sample.mask, order: np.arange(len(blank)) * 1.0}
            columns |= dict.fromkeys(outputs, blank)
            ws.data = ws.data.add(*(Variable.from_numbers(*c, "double") for c in columns.items()))
            ws.matrices[at] = Matrix.of(b, ["r1"], self.stripes)
            weighting = sample.weighting
            weight = f"[{weighting.kind} = {weighting.expression}]" if weighting else ""
            line = f"{self.program} {' '.join(outputs)} {self.varlist} if {used} {weight}"
            with ws.out.volume(quiet=True):
                run_line(ws, f"{line}, at({at}) {' '.join(self.options)}")
            if ws.data.size != len(blank):
                raise StataError(459, f"{self.program} may not drop or add observations")
            back = np.argsort(ws.data[order].numbers(), kind="stable")[sample.rows]
            return np.array([ws.data[name].numbers()[back] for name in outputs])

    @contextmanager
    def _scratch(self, count: int) -> Iterator[list[str]]:
        ws, names = self.ws, [temporary_name(self.ws) for _ in range(count)]
        before = ws.data, ws.r, ws.e
        try:
            yield names
        finally:
            ws.data, ws.r, ws.e = before
            ws.matrices.pop(names[0], None)
