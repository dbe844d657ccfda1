"""How an egen function declares itself, and what it is given."""

from collections.abc import Callable, Mapping
from dataclasses import field, replace
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.cluster.spread import Partitions, Piece
from stataish.data.groups import group_codes
from stataish.data.missing import missing_to_nan
from stataish.data.statistics import Summary
from stataish.data.variable import Variable
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.runtime import Call, Options
from stataish.runtime.call import O_co
from stataish.runtime.option_kinds import flag, real, variables

Argument = Literal["exp", "varlist", "varname", "numlist", ""]
Code = TypeVar("Code", bound=Callable[..., "Column"])


class ByOptions(Options):
    """The functions that take these options also take the by prefix."""

    by = variables("by", "compute within the groups of these variables")


class MissingOptions(Options):
    missing = flag("Missing", "treat missing values as values; totals: missing if all are")


class PercentOptions(Options):
    p = real("p", "pctile, rowpctile: the percentile; 50 by default", 0, 100).otherwise(50.0)


@dataclass(frozen=True, eq=False)
class Column:
    """A function's result: strings or doubles, one for each selected row."""

    values: Array
    label: str = ""
    storage: str = ""  # if the function chooses the type
    elsewhere: float = np.nan  # the value in the rows that if and in leave out
    counts: bool = False  # whole numbers that a float must not round
    labels: Mapping[float, str] = field(default_factory=dict)
    labels_name: str = ""  # by default the new variable's
    replaces_labels: bool = False

    def in_every_row(self, request: "Request[Options]") -> "Column":
        """With the rows that were not selected too."""
        if len(self.values) == (size := request.call.ws.data.size):
            return self
        is_string = self.values.dtype == object
        values = np.full(size, np.array("", dtype=object) if is_string else float(self.elsewhere))
        values[request.rows] = self.values
        return replace(self, values=values)


@dataclass(frozen=True, eq=False)
class Request(Generic[O_co]):
    """One use of a function. Its arrays cover the selected rows only."""

    call: Call[Options]
    argument: Items
    options: O_co
    by: list[str]  # from the option; those of the prefix are in the call

    @property
    def partitions(self) -> Partitions | None:
        return self.call.partitions

    def on(self, piece: Piece) -> "Request[O_co]":
        return replace(self, call=self.call.on(piece))

    @cached_property
    def rows(self) -> Integers:
        return np.flatnonzero(self.call.selected)

    @property
    def names(self) -> list[str]:
        return variable_names(self.call.ws.data, self.argument.text)

    @cached_property
    def variables(self) -> list[Variable]:
        return [self.call.ws.data[name].take(self._index) for name in self.names]

    @cached_property
    def values(self) -> Array:
        """The expression, as strings or doubles with missing codes."""
        return self.call.evaluator(self.rows).column(self.argument.text)

    @cached_property
    def numbers(self) -> Floats:
        """The expression, with NaN for missing."""
        return missing_to_nan(self.call.evaluator(self.rows).numbers(self.argument.text))

    @property
    def codes(self) -> Integers:
        """Each row's group."""
        return self._grouping[0]

    @property
    def groups(self) -> int:
        return self._grouping[1]

    def summary(self, numbers: Floats | None = None) -> Summary:
        """Of the expression, or of other numbers, by group."""
        numbers = self.numbers if numbers is None else numbers
        return Summary(numbers, codes=self.codes, groups=self.groups)

    @property
    def _index(self) -> Integers | slice:
        return slice(None) if len(self.rows) == self.call.ws.data.size else self.rows

    @cached_property
    def _grouping(self) -> tuple[Integers, int]:
        if self.call.by:
            runs = self.call.by.runs
            return runs.codes[self._index], len(runs.starts)
        if self.by:
            return group_codes([self.call.ws.data[name].values[self._index] for name in self.by])
        return np.zeros(len(self.rows), dtype=np.intp), 1


@dataclass(frozen=True)
class Function:
    argument: Argument
    options: type[Options]
    code: Callable[[Request[Any]], Column]

    def column(self, request: Request[Options]) -> Column:
        with np.errstate(all="ignore"):
            return self.code(request).in_every_row(request)

    def check(self, request: Request[Options]) -> None:
        if bool(request.argument) != bool(self.argument) and self is not FUNCTIONS["group"]:
            hint = f"expected {self.argument or 'nothing'} between the parentheses"
            if self.argument.startswith("var"):
                raise StataError(100, "varlist required", hint=hint)
            raise StataError(198, "invalid syntax", hint=hint)
        if self.argument == "varname" and len(request.names) > 1:
            raise StataError(103, "too many variables specified")


FUNCTIONS: dict[str, Function] = {}


def egen_function(
    names: str, argument: Argument, options: type[Options] = Options
) -> Callable[[Code], Code]:
    """Declare a function under each of these blank-separated names."""

    def register(code: Code) -> Code:
        FUNCTIONS.update(dict.fromkeys(names.split(), Function(argument, options, code)))
        return code

    return register
