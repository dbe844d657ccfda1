"""What a table of several models shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import floor, log10

from stataish.data.formats import formatted, parse_format
from stataish.runtime.results import Estimates


@dataclass(frozen=True)
class Statistic:
    """b, se, t, p, ci or a row vector of e(), for each coefficient; or a scalar or macro of e()."""

    name: str
    formats: Sequence[str] = ("a3",)  # by row, the last for the rest: see ``number_text``
    label: str = ""
    brackets: tuple[str, str] = ("", "")
    starred: bool = False
    absolute: bool = False


@dataclass(frozen=True)
class Titled:
    """A model, and what stands above its column."""

    e: Estimates
    title: str = ""


@dataclass(frozen=True)
class Selection:
    """Which coefficients are shown, by the patterns of ``alignment.matching``."""

    keep: Sequence[str] = ()
    drop: Sequence[str] = ()
    order: Sequence[str] = ()
    rename: Mapping[str, str] = field(default_factory=dict)
    indicate: Sequence[tuple[str, Sequence[str]]] = ()  # a row's label, and what it stands for
    hidden: Sequence[str] = ()  # remarks, such as "(base)", whose rows are left out
    constant: bool = True
    first_equation: bool = False  # alone
    unstack: bool = False  # a column for each equation
    lenient: bool = False  # whether a pattern may match nothing


@dataclass(frozen=True)
class Layout:
    cells: Sequence[Sequence[Statistic]]  # the lines of one coefficient
    scalars: Sequence[Statistic] = ()
    selection: Selection = Selection()
    stars: Sequence[tuple[str, float]] = ()
    level: float = 95
    eform: Sequence[bool] = (False,)  # by model, the last for the rest
    labelled: bool = False
    labels: Mapping[str, str] = field(default_factory=dict)
    constant: str = "_cons"
    interaction: str = " # "
    before: Mapping[str, str] = field(default_factory=dict)  # a row to put above a coefficient
    reference: str = "ref."  # what that row holds
    yes_no: tuple[str, str] = ("Yes", "No")
    equation_titles: Sequence[str] | None = ()  # in place of the names; None hides them
    groups: Sequence[tuple[str, int]] = ()  # a title, and how many models it spans
    numbered: bool = True
    column_titles: Sequence[str] = ()
    corner: str = ""
    gaps: bool = False
    lines: bool = True
    widths: tuple[int, int] = (12, 12)  # the least, of the labels and of a model
    title: str = ""
    notes: Sequence[str] = ()


def number_text(value: float, style: str) -> str:
    """``style`` is a display format, a number of decimals, or a3 for three digits that count.

    With c3 in place of a3, thousands have commas and large numbers no decimals.
    """
    if style.isdecimal():
        return formatted(value, f"%20.{style}f")
    if not _is_adaptive(style):
        return formatted(value, style)
    digits, commas = int(style[1:]), "c" * (style[0] == "c")
    if value != value or value % 1 == 0:
        return formatted(value, f"%20.0f{commas}")
    whole = floor(log10(abs(value))) + 1
    decimals = digits - whole if whole < 1 else max(digits + 1 - whole, int(not commas))
    return formatted(value, f"%20.{decimals}f{commas}" if decimals < 10 else f"%12.{digits - 1}e")


def checked_style(style: str) -> str:
    if not _is_adaptive(style):
        parse_format(f"%20.{style}f" if style.isdecimal() else style)
    return style


def _is_adaptive(style: str) -> bool:
    return len(style) == 2 and style[0] in "ac" and style[1] in "123456789"
