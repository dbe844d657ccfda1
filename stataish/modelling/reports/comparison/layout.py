"""What a table of several models shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import floor, log10
from typing import Literal

from stataish.data.formats import formatted, parse_format
from stataish.data.matrix import Matrix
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
    p_name: str = "p"  # the statistic that decides the stars
    keep: Sequence[str] = ()  # the only coefficients that have it
    drop: Sequence[str] = ()
    pattern: Sequence[bool] = ()  # whether each model has it; those left over do
    joined: Sequence[Statistic] = ()  # more, in the same cell

    def is_in(self, model: int) -> bool:
        return model >= len(self.pattern) or self.pattern[model]


@dataclass(frozen=True)
class Titled:
    """A model, and what stands above its column."""

    e: Estimates
    title: str | None = None  # if no model has one, there is no row of titles
    matrix: Matrix | None = None  # shown as it is; the statistics "0", "1", ... are its columns


@dataclass(frozen=True)
class Selection:
    """Which coefficients are shown, by the patterns of ``lines.named``."""

    keep: Sequence[str] = ()
    drop: Sequence[str] = ()
    order: Sequence[str] = ()
    rename: Mapping[str, str] = field(default_factory=dict)
    indicate: Sequence[tuple[str, Sequence[str]]] = ()  # a row's label, and what it stands for
    hidden: Sequence[str] = ()  # remarks, such as "(base)", whose rows are left out
    constant: bool = True
    keep_sorts: bool = False  # whether ``keep`` also gives the order
    equations: str = ""  # those to line up, as ``lines.matched_equations`` reads them
    recode: Mapping[str, str] = field(default_factory=dict)  # new names for equations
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
    names_every_equation: bool = False  # even a model's only one, and that of free parameters
    groups: Sequence[tuple[str, int]] = ()  # a title, and how many models it spans
    groups_span: bool = True
    groups_ruled: bool = False
    # A title stands in its first column, across its columns if they are several, or always centred.
    title_placing: Literal["first", "across", "centred"] = "across"
    joint: str = " "  # between the statistics of one cell
    numbered: bool = True
    column_titles: Sequence[str] = ()
    corner: str = ""
    gaps: bool = False
    lines: bool = True
    widths: tuple[int, int] = (12, 12)  # the least, of the labels and of a model
    shortens: bool = False  # whether labels and titles are cut to those widths
    title: str = ""
    notes: Sequence[str] = ()


def number_text(value: float, style: str) -> str:
    """``style`` is a display format, a number of decimals, or a3 for three digits that count.

    With c3 for a3, thousands have commas, large numbers no decimals and tiny ones exponents.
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
    is_tiny = whole < -3 if commas else decimals >= 10
    return formatted(value, f"%20.{digits - 1}e" if is_tiny else f"%20.{decimals}f{commas}")


def checked_style(style: str) -> str:
    if not _is_adaptive(style):
        parse_format(f"%20.{style}f" if style.isdecimal() else style)
    return style


def _is_adaptive(style: str) -> bool:
    return len(style) == 2 and style[0] in "ac" and style[1] in "123456789"
