"""Expressions with parameters in braces: {b}, {b=1}, {xb: varlist} and {xb:}.

Each lone parameter or linear combination is an index, and an expression is a formula in those.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.cluster.spread import kept, rowwise
from stataish.data.matrix import Matrix, Stripe, find_stripe
from stataish.data.missing import missing_to_nan
from stataish.data.names import is_name
from stataish.design.columns import CONSTANT, Column
from stataish.design.design import Design
from stataish.design.expansion import expand_terms
from stataish.design.predictions import Index, Prediction
from stataish.design.sample import Sample
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError, not_supported
from stataish.expressions.differentiable import Formula, compiled
from stataish.expressions.evaluator import Evaluator
from stataish.inference.covariance import Covariance
from stataish.inference.equations import LONE, Equation
from stataish.inference.jets import Quantity
from stataish.inference.rows import Block
from stataish.language import expression as nodes
from stataish.language.expression import Expression, parse_expression, walk
from stataish.modelling.model import stripes_of
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import check_numeric
from stataish.modelling.reports.rows import FREE
from stataish.records import dataclass
from stataish.runtime import Call, Options, Workspace

_BRACES = re.compile(r'"[^"]*"|\{([^{}]*)\}')
_INDEX = "__index"  # with its number, what stands for an index in a parsed expression
RowFormula = Callable[[Block, Sequence[Quantity]], Quantity]  # of a block and all the indexes


@dataclass(frozen=True)
class Declared:
    name: str
    typed: tuple[str, ...] = ()  # the words of a combination's varlist; none for a lone parameter
    terms: Sequence[Term] = ()
    start: float | None = None

    @property
    def has_constant(self) -> bool:
        return "_cons" in self.typed


class Parameters:
    """Read the expressions, then take the ``sample``, its ``columns`` and the ``equations``."""

    def __init__(self, ws: Workspace) -> None:
        self.ws = ws
        self.declared: dict[str, Declared] = {}  # in order of first appearance
        self.trees: list[Expression] = []
        self.fixed: dict[Expression, str] = {}  # parts without parameters, and their data's keys
        self.formulas: list[Formula] = []

    def read(self, text: str) -> RowFormula:
        self.trees.append(tree := parse_expression(_BRACES.sub(self._replaced, text)))
        self.formulas.append(formula := compiled(tree, self._leaf))
        keys = list(self.fixed.values())
        return lambda block, indexes: formula(indexes, [block.data[key] for key in keys])

    @property
    def needed(self) -> list[Term]:
        return [term for own in self.declared.values() for term in own.terms]

    def sample(self, call: Call[Options], sample: Sample) -> tuple[Sample, dict[str, Floats]]:
        """Less the rows where missing data make an expression missing; with the blocks' data."""
        whole = [call.column(part) for part in self.fixed]
        if whole:
            own = [column[sample.rows] for column in whole]
            lacking = rowwise(_lacking, self.formulas, len(self.declared), *own)
            sample = sample.keeping(~lacking).not_empty()
        values = (kept(column[sample.rows]) for column in whole)
        return sample, dict(zip(self.fixed.values(), values, strict=True))

    def columns(self, sample: Sample) -> list[list[Column]]:
        """Of each index; none for a lone parameter."""
        return [
            without_empty_cells(self.ws.out, sample, expand_terms(sample, own.terms))
            + [CONSTANT] * own.has_constant
            for own in self.declared.values()
        ]

    def equations(
        self, design: Design, columns: Sequence[Sequence[Column]]
    ) -> tuple[list[Equation], list[Stripe]]:
        equations, stripes = [], []
        for name, own in zip(self.declared, columns, strict=True):
            own = without_collinear(self.ws.out, design, own) if own else []
            equations.append(design.equation(own) if own else LONE)
            stripes += stripes_of(own, name) or [Stripe(name, FREE)]
        return equations, stripes

    def starts(self, stripes: Sequence[Stripe]) -> Floats:
        """Those given in the braces, over the estimated coefficients; NaN for the others."""
        given = {Stripe(name, FREE): own.start for name, own in self.declared.items()}
        return np.array([given.get(stripe) for stripe in stripes if not stripe.note], dtype=float)

    def prediction(self, number: int, label: str, b: Matrix, variance: Covariance) -> Prediction:
        """That expression, for margins: each variable is an index whose coefficient is 1."""
        one = len(b.columns)
        indexes = self.indexes(b)

        def leaf(node: Expression) -> Formula | None:
            if _number_of(node) is not None or not self._reads_rows(node):
                return self._leaf(node)
            if isinstance(node, nodes.Subscript) or node in (nodes.Name("_n"), nodes.Name("_N")):
                raise not_supported("a subscript, _n or _N in the expression of a margin")
            if not isinstance(node, nodes.Name | nodes.Operated):
                return None
            name = self.ws.data[node.name].name if isinstance(node, nodes.Name) else node.text
            indexes.append(Index((Column.named(name),), (one,)))
            place = len(indexes) - 1
            return lambda values, _: values[place]

        formula = compiled(self.trees[number], leaf)
        extended = Matrix.of(np.append(b.numbers(), 1), columns=[*b.columns, Stripe("_one")])
        variance = variance.mapped(np.eye(one + 1)[:, :-1])
        return Prediction(label, extended, variance, indexes, lambda *x: formula(x, ()))

    def indexes(self, b: Matrix) -> list[Index]:
        """Those of the expressions, over stored coefficients."""
        return [_stored_index(b, own) for own in self.declared.values()]

    def evaluated(self, b: Matrix, sample: Sample) -> list[Floats]:
        """Each expression at stored coefficients, as a whole column."""
        indexes = self.indexes(b)
        sample = sample.complete(p.source for i in indexes for c in i.columns for p in c.parts)
        values = [np.asarray(index.values(b.numbers()[0], sample.values)) for index in indexes]
        evaluator = Evaluator(self.ws, sample.data)
        columns = [missing_to_nan(evaluator.numbers(part))[sample.rows] for part in self.fixed]
        found = (formula(values, columns) for formula in self.formulas)
        return [sample.spread(np.broadcast_to(own, sample.size)) for own in found]

    def _replaced(self, found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        name, colon, rest = (piece.strip() for piece in found[1].partition(":"))
        name = self._combination(name, tuple(rest.split())) if colon else self._lone(name)
        return f" {_INDEX}{list(self.declared).index(name)} "

    def _lone(self, typed: str) -> str:
        name, equals, start = (piece.strip() for piece in typed.partition("="))
        own = self.declared.setdefault(_checked(name), Declared(name))
        if own.typed:
            raise StataError(198, f"{name} is a linear combination", hint=f"type {{{name}:}}")
        if equals:
            self.declared[name] = replace(own, start=self.ws.number(start))
        return name

    def _combination(self, name: str, typed: tuple[str, ...]) -> str:
        if not (own := self.declared.get(_checked(name))):
            if not typed:
                raise StataError(198, f"linear combination {name} is not defined")
            varlist = " ".join(word for word in typed if word != "_cons")
            terms = resolve_terms(self.ws.data, varlist) if varlist else []
            check_numeric(self.ws.data, terms)
            self.declared[name] = Declared(name, typed, terms)
        elif not own.typed or typed not in ((), own.typed):
            hint = f"refer to it as {{{name}{':' * bool(own.typed)}}}"
            raise StataError(198, f"{name} is already defined", hint=hint)
        return name

    def _leaf(self, node: Expression) -> Formula | None:
        if (number := _number_of(node)) is not None:
            return lambda indexes, _: indexes[number]
        if any(_number_of(own) is not None for own in walk(node)):
            return None
        if not self._reads_rows(node):
            constant = np.float64(missing_to_nan(self.ws.number(node)))
            return lambda *_: constant
        self.fixed.setdefault(node, f"part {len(self.fixed)}")
        place = list(self.fixed).index(node)
        return lambda _, columns: columns[place]

    def _reads_rows(self, node: Expression) -> bool:
        for own in walk(node):
            if isinstance(own, nodes.FunctionCall) and own.name == "scalar" and own is node:
                return False
            is_named = isinstance(own, nodes.Name) and (
                own.name in ("_n", "_N")
                or own.name.startswith(_INDEX)
                or self.ws.data.find(own.name)
            )
            if is_named or isinstance(own, nodes.Operated) or own == nodes.Stored("e", "sample"):
                return True
        return False


def _checked(name: str) -> str:
    if not is_name(name):
        raise StataError(198, f"{name or '{}'} is not a valid name for a parameter")
    return name


def _number_of(node: Expression) -> int | None:
    if isinstance(node, nodes.Name) and node.name.startswith(_INDEX):
        return int(node.name.removeprefix(_INDEX))
    return None


def _lacking(formulas: Sequence[Formula], count: int, *columns: Floats) -> Mask:
    """A missing value that an expression uses makes it missing, whatever the parameters are."""
    anywhere = [np.float64(0.5)] * count
    with np.errstate(all="ignore"):
        total = sum(formula(anywhere, columns) for formula in formulas)
    return np.asarray(np.isnan(columns).any(axis=0) & np.isnan(total))


def _stored_index(b: Matrix, own: Declared) -> Index:
    """nl stores a combination's coefficients as lone parameters, named as xb_age."""
    if not own.typed:
        return Index.of_parameter(b.columns.index(Stripe(own.name, FREE)))
    if any(stripe.equation == own.name for stripe in b.columns):
        return Index.of_equation(b, own.name)
    places = [find_stripe(b.columns, f"/{own.name}_{term}") for term in own.terms]
    columns = tuple(Column.named(str(term)) for term in own.terms)
    return Index(columns, tuple(place or 0 for place in places))
