"""The equations of a programmed model: as typed, as columns, and as numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Array, Floats, Mask
from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.design import Design, build_design
from stataish.design.expansion import expand_terms
from stataish.design.predictions import Index
from stataish.design.sample import Sample
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError, invalid_syntax
from stataish.estimators.programmed.indexes import ROW, Indexes
from stataish.inference.equations import LONE
from stataish.language.items import Items
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import check_numeric
from stataish.modelling.reports.rows import FREE
from stataish.records import dataclass
from stataish.render.output import Output
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import flag, variable
from stataish.runtime.results import Estimates

Build = Callable[[Sample, list[Column], Mapping[str, Array]], Design]


class EquationOptions(Options):
    noconstant = flag("noCONStant", "leave out the constant")
    offset = variable("OFFset", "add this variable to the index")
    exposure = variable("EXPosure", "add the log of this variable to the index")
    free = flag("FREEparm", "a parameter on its own")


@dataclass(frozen=True, eq=False)
class Equation:
    name: str
    terms: Sequence[Term] = ()
    has_constant: bool = True
    offset: str = ""  # a variable, or ln(variable)
    depvars: Sequence[str] = ()
    is_free: bool = False
    columns: Sequence[Column] = ()  # once the sample is known

    @property
    def sources(self) -> list[str]:
        """What a row needs for this index."""
        typed = [factor.source for term in self.terms for factor in term.factors]
        found = [part.source for column in self.columns for part in column.parts]
        return [*typed, *found, *filter(None, [Index((), (), self.offset).offset_source])]

    @property
    def stripes(self) -> list[Stripe]:
        if self.is_free:
            return [Stripe(self.name, FREE)]
        return [column.stripe(self.name) for column in self.columns]

    def settled(self, out: Output, sample: Sample, keeps_collinear: bool) -> Equation:
        own = sample.complete(self.sources).not_empty()
        columns = without_empty_cells(out, own, expand_terms(own, self.terms))
        columns += [CONSTANT] * self.has_constant
        if self.terms and not keeps_collinear:
            columns = without_collinear(out, build_design(own, columns), columns)
        if not estimated(columns):
            raise StataError(198, f"equation {self.name} has no coefficients to estimate")
        return replace(self, columns=columns)


def read_equations(ws: Workspace, typed: Items) -> list[Equation]:
    """``([name:] [depvars =] [varlist] [, options])`` or ``/name``, any number of times."""
    equations: list[Equation] = []
    done = typed.spans[0].start if typed else 0
    for item in (item for item in typed if item.kind == "("):
        equations += _free_parameters(typed.line[done : item.span.start])
        equations.append(_equation(ws, item.inside, f"eq{len(equations) + 1}"))
        done = item.span.stop
    equations += _free_parameters(typed.line[done : typed.spans[-1].stop] if typed else "")
    names = [equation.name for equation in equations]
    if not names:
        raise invalid_syntax("an equation in parentheses must follow the evaluator's name")
    for name in (name for name in names if names.count(name) > 1):
        raise StataError(110, f"equation {name} multiply defined")
    return equations


def stored_equations(e: Estimates) -> list[Equation]:
    """Back from the names of e(b)."""
    found: dict[tuple[str, bool], list[Column]] = {}
    for stripe in e.b.columns:
        is_free = stripe.equation == FREE
        column = CONSTANT if is_free else Column.named(stripe)
        found.setdefault((stripe.name if is_free else stripe.equation, is_free), []).append(column)
    return [
        Equation(name, offset=e.macro(f"offset{number}"), is_free=is_free, columns=columns)
        for number, ((name, is_free), columns) in enumerate(found.items(), 1)
    ]


@dataclass(frozen=True, eq=False)
class Layout:
    """Settled equations over one sample."""

    equations: Sequence[Equation]
    design: Design
    indexes: Indexes

    @staticmethod
    def of(equations: Sequence[Equation], sample: Sample, build: Build = build_design) -> Layout:
        sample.data.check_whole("a programmed likelihood")
        gaps, filled = dict[int, Mask](), _Filled(sample.data, sample.mask, sample.weighting)
        data: dict[str, Array] = {ROW: np.arange(sample.size)}
        for number, equation in enumerate(equations):
            if (gap := ~sample.complete(equation.sources).mask[sample.rows]).any():
                gaps[number] = gap
            if equation.offset:
                data[f"offset{number}"] = _offset(sample, equation.offset)
        columns = [column for equation in equations for column in equation.columns]
        design = build(filled if gaps else sample, columns, data)
        indexes = [
            LONE
            if list(own.columns) == [CONSTANT] and not own.offset
            else design.equation(own.columns, f"offset{number}" * bool(own.offset))
            for number, own in enumerate(equations)
        ]
        return Layout(equations, design, Indexes(design.rows, indexes, gaps))

    @property
    def parameters(self) -> list[Stripe]:
        return [stripe for equation in self.equations for stripe in equation.stripes]

    @property
    def is_estimated(self) -> Mask:
        return np.array([not stripe.note for stripe in self.parameters])

    @property
    def is_estimated_by_equation(self) -> list[list[bool]]:
        return [[not column.note for column in own.columns] for own in self.equations]

    def row_of(self, coefficients: Floats) -> Matrix:
        """With zeros for the omitted ones, as an evaluator sees them."""
        whole = np.zeros(len(self.parameters))
        whole[self.is_estimated] = coefficients
        return Matrix.of(whole, (), self.parameters)


class _Filled(Sample):
    """A regressor that is missing is stored as zero, so that it spoils no other row's sums."""

    def values(self, source: str) -> Floats:
        return np.nan_to_num(super().values(source))


def _offset(sample: Sample, offset: str) -> Floats:
    index = Index((), (), offset)
    if offset != index.offset_source and (sample.values(index.offset_source) <= 0).any():
        raise StataError(459, "exposure() must be greater than zero")
    return np.asarray(np.nan_to_num(index.offset_values(sample.values)), np.float64)


def _free_parameters(typed: str) -> list[Equation]:
    if not re.fullmatch(r"(\s*/\s*\w+)*\s*", typed):
        raise invalid_syntax(
            f"an equation is in parentheses or has the form /name: {typed.strip()}"
        )
    return [Equation(name, is_free=True) for name in re.findall(r"\w+", typed)]


def _equation(ws: Workspace, typed: Items, default_name: str) -> Equation:
    main, rest = typed.partition(",")
    options = EquationOptions.parse(rest or Items(), ws)
    options.at_most_one("offset", "exposure")
    name, body = main.partition(":")
    name, body = (Items(), main) if body is None else (name, body)
    left, right = body.partition("=")
    left, right = (Items(), body) if right is None else (left, right)
    outcomes, terms = (resolve_terms(ws.data, side.text) if side else [] for side in (left, right))
    check_numeric(ws.data, terms)
    if not all(term.is_continuous_variable for term in outcomes):
        raise StataError(198, "depvar may not be a factor variable")
    if options.free and (terms or options.given("noconstant", "offset", "exposure")):
        raise invalid_syntax("a free parameter has no variables and no other options")
    return Equation(
        name.value or default_name,
        terms,
        not options.noconstant,
        f"ln({options.exposure})" if options.exposure else options.offset or "",
        [str(term) for term in outcomes],
        options.free,
    )
