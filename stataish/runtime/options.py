"""The one option parser. A command lists its options as attributes of an ``Options`` class:

    class SummarizeOptions(Options):
        detail = flag("Detail", "add percentiles, skewness and kurtosis")
        separator = integer("SEParator", "draw a line every # variables", low=0).otherwise(5)

Sets of options combine by inheritance. The kinds of option are in ``option_kinds``.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, cast

from stataish.errors import StataError, did_you_mean, not_supported
from stataish.language.arguments import OptionClause, option_clauses
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.records import dataclass

if TYPE_CHECKING:
    from stataish.runtime.workspace import Workspace

T = TypeVar("T")
U = TypeVar("U")
_SWITCHED_OFF = ("noconstant", "noheader", "nolabel", "nolegend", "nolog", "nofreq", "noobs")
_NO_BARE_FORM: Any = object()


@dataclass(frozen=True, eq=False)
class Option(Generic[T]):
    spellings: str  # such as "Level", or "Statistics|STATS"
    help: str
    argument: str = ""  # how help shows what the parentheses hold
    convert: Callable[[Items, Workspace], Any] | None = None  # None: takes no parentheses
    default: Any = None
    bare: Any = _NO_BARE_FORM  # the value when typed without parentheses
    is_required: bool = False
    repeats: bool = False
    supported: bool = True
    setting: str = ""  # what set has given this name is the default

    @cached_property
    def name(self) -> str:
        return spelling(self.spellings.split("|")[0]).full

    def __get__(self, options: Options, owner: type | None = None) -> T:
        value: T = options.values.get(self, self.default)
        return value

    def otherwise(self: Option[U | None], default: U) -> Option[U]:
        return cast("Option[U]", replace(self, default=default))

    def or_set(self: Option[U], setting: str) -> Option[U]:
        return replace(self, setting=setting)

    def required(self: Option[U | None]) -> Option[U]:
        return cast("Option[U]", replace(self, is_required=True))

    def or_bare(self, value: U) -> Option[T | U]:
        """May also be typed without parentheses, as ``ll`` beside ``ll(0)``."""
        return cast("Option[T | U]", replace(self, bare=value))

    def repeated(self: Option[U | None]) -> Option[tuple[U, ...]]:
        return cast("Option[tuple[U, ...]]", replace(self, repeats=True, default=()))

    @property
    def may_be_bare(self) -> bool:
        return self.bare is not _NO_BARE_FORM

    def is_named(self, typed: str) -> bool:
        return any(spelling(declared).accepts(typed) for declared in self.spellings.split("|"))

    def fits(self, clause: OptionClause) -> bool:
        return self.may_be_bare if clause.argument is None else self.convert is not None


_AS_BY_DEFAULT: Option[bool] = Option("", "", bare=True)


class Options:
    """The options typed in one call. The class itself declares none."""

    declared: ClassVar[dict[str, Option[Any]]] = {}  # by attribute, the class's own first
    follow_settings: ClassVar[tuple[Option[Any], ...]] = ()
    _required: ClassVar[tuple[Option[Any], ...]] = ()
    _found: ClassVar[dict[tuple[str, bool], Option[Any]]] = {}  # by name, and whether it is bare
    goes_past_commas: ClassVar[bool] = False  # whether options may follow a second comma
    rightmost_wins: ClassVar[bool] = False  # otherwise an option may not be typed twice

    def __init_subclass__(cls) -> None:
        found: dict[str, Any] = {}
        for owner in cls.__mro__:
            found |= {name: value for name, value in vars(owner).items() if name not in found}
        cls.declared = {name: value for name, value in found.items() if isinstance(value, Option)}
        cls.follow_settings = tuple(option for option in cls.declared.values() if option.setting)
        cls._required = tuple(option for option in cls.declared.values() if option.is_required)
        cls._found = {}

    def __init__(self, values: dict[Option[Any], Any] | None = None) -> None:
        self.values = values or {}

    def __getstate__(self) -> dict[str, Any]:
        """By name, since a pickled copy of an option would not be that option."""
        return {name: self.values[own] for name, own in self.declared.items() if own in self.values}

    def __setstate__(self, values: dict[str, Any]) -> None:
        self.values = {self.declared[name]: value for name, value in values.items()}

    def given(self, *attributes: str) -> list[str]:
        """The names of those among these options (or among all) that were typed."""
        chosen = (self.declared[attribute] for attribute in attributes or self.declared)
        return [option.name for option in chosen if option in self.values]

    def at_most_one(self, *attributes: str) -> None:
        if len(names := self.given(*attributes)) > 1:
            raise StataError(184, f"options {names[0]} and {names[1]} may not be combined")

    @classmethod
    def find(cls, clause: OptionClause) -> Option[Any]:
        if (key := (clause.name, clause.argument is None)) not in cls._found:
            cls._found[key] = _option_for(clause, cls.declared.values())
        return cls._found[key]

    @classmethod
    def match(cls, items: Items, is_replay: bool = False) -> list[tuple[Option[Any], OptionClause]]:
        """Check the names and their parentheses. This needs no data."""
        matched = [(cls.find(clause), clause) for clause in option_clauses(items)]
        for option in () if is_replay else cls._required:
            if all(option is not found for found, _ in matched):
                raise StataError(198, f"option {option.name}() required")
        return matched

    @classmethod
    def parse(cls, items: Items, ws: Workspace, is_replay: bool = False) -> Self:
        if not (items.spans or cls._required or cls.follow_settings):
            return cls()
        values: dict[Option[Any], Any] = {}
        for option, clause in cls.match(items, is_replay):
            if clause.argument is not None and not clause.argument and not option.may_be_bare:
                if option.is_required:
                    raise StataError(198, f"option {option.name}() required", at=clause.at)
                continue  # as in Stata, by() with an empty macro inside is no option at all
            value = _converted(option, clause, ws)
            is_again = option in values and not cls.rightmost_wins
            if option.repeats:
                value = (*values.get(option, ()), value)
            elif is_again and (clause.argument is not None or values[option] != value):
                raise StataError(198, f"option {clause.name} specified twice", at=clause.at)
            values[option] = value
        for option in cls.follow_settings:
            if (chosen := getattr(ws.settings, option.setting)) != option.default:
                values.setdefault(option, chosen)
        return cls(values)


class BadArgument(Exception):
    """Raised by a converter to say what an option's parentheses should have held."""


def _option_for(clause: OptionClause, declared: Iterable[Option[Any]]) -> Option[Any]:
    named = [option for option in declared if option.is_named(clause.name)]
    shown = clause.name if clause.argument is None else f"{clause.name}()"
    for option in sorted(named, key=lambda option: option.name != clause.name):
        if not option.supported:
            error = not_supported(f"option {shown}")
            error.hint, error.at = option.help, clause.at
            raise error
        if option.fits(clause):
            return option
    if not named and clause.argument is None and _is_the_default(clause.name, declared):
        return _AS_BY_DEFAULT
    if named:
        hint = f"type {named[0].name}" + (f"({named[0].argument})" if named[0].convert else "")
    else:
        hint = did_you_mean(clause.name, (option.name for option in declared if option.supported))
    raise StataError(198, f"option {shown} not allowed", hint=hint, at=clause.at)


def _is_the_default(typed: str, declared: Iterable[Option[Any]]) -> bool:
    """Beside noconstant, Stata also takes constant."""
    return any(
        option.is_named(f"no{typed}") and option.bare is True
        for option in declared
        if option.name in _SWITCHED_OFF or re.match("no[A-Z]", option.spellings)
    )


def _converted(option: Option[Any], clause: OptionClause, ws: Workspace) -> Any:
    if not clause.argument or option.convert is None:
        return option.bare
    try:
        return option.convert(clause.argument, ws)
    except BadArgument as expected:
        message = f"option {option.name}() incorrectly specified"
        raise StataError(198, message, hint=f"expected {expected}", at=clause.at) from None
