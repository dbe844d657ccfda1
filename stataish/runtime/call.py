"""One typed command, bound to the workspace it will run in."""

from __future__ import annotations

import re
from dataclasses import field, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.cluster.spread import Partitions, Piece, kept, rowwise
from stataish.data.groups import Runs
from stataish.data.missing import missing_to_nan
from stataish.design.sample import Sample, Weights
from stataish.design.terms import Term, resolve_terms, variable_names
from stataish.errors import StataError, needs_memory
from stataish.expressions.evaluator import Evaluator
from stataish.language.arguments import Arguments, parse_arguments
from stataish.language.expression import Expression
from stataish.language.items import Items
from stataish.language.statements import Statement
from stataish.records import dataclass
from stataish.runtime.options import Options
from stataish.runtime.syntax import Command, Varlist
from stataish.runtime.workspace import Workspace

O_co = TypeVar("O_co", bound=Options, covariant=True)


@dataclass(frozen=True, eq=False)
class By:
    """The groups of a ``by`` prefix."""

    names: tuple[str, ...]
    runs: Runs


@dataclass(frozen=True, eq=False)
class Context:
    """What a statement's block and prefixes pass on to its command."""

    body: tuple[Statement, ...] | None = None
    by: By | None = None
    within: Mask | None = None  # the only rows to use, as for one by-group


NO_CONTEXT = Context()


@dataclass(frozen=True, eq=False)
class Call(Generic[O_co]):
    ws: Workspace
    command: Command
    line: str  # the whole command, macros expanded
    text: str  # what follows its name
    arguments: Arguments
    options: O_co
    inner: str = ""  # what follows a prefix's colon
    context: Context = field(default_factory=Context)

    def __post_init__(self) -> None:
        """The workers cannot number sorted rows by themselves, so it is done before they start."""
        order = self.ws.data.order
        if order and (self.arguments.range or re.search(r"\b_n\b", self.text)):
            order.numbered()

    @property
    def partitions(self) -> Partitions | None:
        return self.ws.partitions

    def on(self, piece: Piece) -> Call[O_co]:
        by = self.by and By(self.by.names, piece.local(self.by.runs))
        context = replace(self.context, by=by, within=piece.local(self.context.within))
        return replace(self, ws=self.ws.on(piece), context=context)

    def with_qualifiers(self) -> Call[O_co]:
        """For a prefix: with its if, in and weight parsed, even if the command reads raw text."""
        return replace(self, arguments=parse_arguments(self.command.syntax.rewrite(self.text)))

    @property
    def main(self) -> Items:
        return self.arguments.main

    @property
    def body(self) -> tuple[Statement, ...]:
        return self.context.body or ()

    @property
    def by(self) -> By | None:
        return self.context.by

    @property
    def using(self) -> str:
        return self.arguments.using.value if self.arguments.using else ""

    @property
    def is_restricted(self) -> bool:
        """Whether ``if`` or ``in`` was typed."""
        return bool(self.arguments.condition or self.arguments.range)

    @property
    def spans_all_rows(self) -> bool:
        """Whether neither ``in`` nor a prefix leaves any out."""
        return self.arguments.range is None and self.context.within is None

    @cached_property
    def variables(self) -> list[str]:
        """The declared varlist's names; all of them if none was typed."""
        data = self.ws.data
        names = variable_names(data, self.main.text) if self.main else data.names
        self._check_varlist(len(names), names if self.main else [])
        return names

    @cached_property
    def terms(self) -> list[Term]:
        """The declared varlist, with factor and time-series operators allowed."""
        terms = resolve_terms(self.ws.data, self.main.text or "_all")
        names = [factor.variable for term in terms for factor in term.factors]
        self._check_varlist(len(terms), names if self.main else [])
        return terms

    def evaluator(self, rows: Integers | None = None) -> Evaluator:
        """Over these rows or all, and within the groups of ``by``."""
        if self.partitions:
            raise needs_memory()
        everything = rows is None or len(rows) == self.ws.data.size
        runs = self.by.runs if self.by else None
        return Evaluator(self.ws, self.ws.data, None if everything else rows, runs)

    def rows_in_range(self) -> Mask:
        """The rows that ``in`` and any prefix allow."""
        if self.partitions:
            raise needs_memory()
        data = self.ws.data
        first, stop, _ = row_range(self.arguments.range, data.whole_size).indices(data.whole_size)
        if data.part_of and self.arguments.range:
            mask = (first <= (places := data.places())) & (places < stop)
        else:
            mask = np.zeros(data.size, dtype=bool)
            mask[first:stop] = True
        return mask if self.context.within is None else mask & self.context.within

    def row_numbers(self) -> Integers:
        """Those of ``rows_in_range``, without a pass over all rows where ``in`` alone decides."""
        data = self.ws.data
        if self.partitions or data.part_of or self.context.within is not None:
            return np.flatnonzero(self.rows_in_range())
        return np.arange(*row_range(self.arguments.range, data.size).indices(data.size))

    @cached_property
    def selected(self) -> Mask:
        """The rows that ``if``, ``in`` and any prefix allow."""
        if self.partitions:
            return kept(rowwise(_selected, self))
        if self.arguments.condition and self.spans_all_rows:
            return self.evaluator().truth(self.arguments.condition.text)
        mask = self.rows_in_range()
        if self.arguments.condition:
            rows = np.flatnonzero(mask)
            mask[rows] = self.evaluator(rows).truth(self.arguments.condition.text)
        return mask

    @cached_property
    def sample(self) -> Sample:
        """The selected rows with their weights."""
        clause, weights = self.arguments.weight, None
        if clause:
            kind = clause.kind
            if kind == "weight":
                kind = self.command.syntax.weights[0]
                self.ws.out.line(f"({WEIGHT_NAMES[kind]} weights assumed)")
            column = self.column(clause.expression)
            weights = Weights(kind, clause.expression, column)
        return Sample.of(self.ws.data, self.selected, weights)

    def column(self, expression: Expression | str) -> Floats:
        """An expression in every row, with NaN for missing."""
        return kept(
            rowwise(lambda call: missing_to_nan(call.evaluator().numbers(expression)), self)
        )

    def _check_varlist(self, count: int, typed_names: list[str]) -> None:
        declared = self.command.syntax.main
        assert isinstance(declared, Varlist)
        if count < declared.least:
            raise StataError(102, "too few variables specified")
        if declared.most is not None and count > declared.most:
            raise StataError(103, "too many variables specified")
        for name in typed_names if declared.numeric else ():
            if self.ws.data[name].is_string:
                message = f"string variables not allowed in varlist;\n{name} is a string variable"
                raise StataError(109, message)


WEIGHT_NAMES = {
    "aweight": "analytic",
    "fweight": "frequency",
    "iweight": "importance",
    "pweight": "sampling",
}


def _selected(call: Call[Options]) -> Mask:
    return call.selected


def row_range(typed: Items | None, size: int) -> slice:
    """``in 5``, ``in 1/10``, ``in -5/l``"""
    if typed is None:
        return slice(None)
    ends = [_row_number(end.strip(), size) for end in typed.text.split("/", 1)]
    if not 1 <= ends[0] <= ends[-1] <= size:
        raise StataError(198, "observation numbers out of range")
    return slice(ends[0] - 1, ends[-1])


def _row_number(typed: str, size: int) -> int:
    number = {"f": "1", "F": "1", "l": "-1", "L": "-1"}.get(typed, typed)
    if not number.removeprefix("-").isdecimal() or len(number) > 18:
        raise StataError(198, f"'{typed}' invalid observation number")
    return int(number) if int(number) >= 0 else size + 1 + int(number)


def file_name(typed: Items) -> str:
    """One name, which needs quotes if it has blanks."""
    chunks = typed.chunks()
    if len(chunks) > 1:
        error = chunks[1][0].invalid()
        error.hint = "put a file name that has blanks in double quotes"
        raise error
    return typed.value


def check_saved(ws: Workspace, clear: bool) -> None:
    """Refuse to drop changes, unless the option clear was typed."""
    if ws.data.changed and ws.data.variables and not clear:
        message = "no; dataset in memory has changed since last saved"
        raise StataError(4, message, hint="save it, or add the option clear")
