"""What a table of several models shows."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from math import floor, log10, nextafter
from typing import Literal

from stataish.data.formats import formatted, parse_format
from stataish.data.matrix import Matrix
from stataish.modelling.reports.rows import Estimate
from stataish.records import dataclass
from stataish.render.documents.document import Styled
from stataish.runtime.results import Estimates


@dataclass(frozen=True)
class Statistic:
    """b, se, t, p, ci or a row vector of e(), for each coefficient; or a scalar or macro of e()."""

    name: str
    formats: Sequence[str] = ("a3",)  # by row, the last for the rest: see ``number_text``
    label: str = ""
    brackets: Sequence[str] = ("", "")  # an interval may have a third, in the middle
    starred: bool = False
    absolute: bool = False
    p_name: str = "p"  # the statistic that decides the stars
    keep: Sequence[str] = ()  # the only coefficients that have it
    drop: Sequence[str] = ()
    pattern: Sequence[bool] = ()  # whether each model has it; those left over do
    joined: Sequence[Statistic] = ()  # more, in the same cell; of a scalar, in the same row
    vacant: str = ""  # where a model lacks the coefficient
    row: str = ""  # the name or number of a matrix's row, if not the first
    transposed: bool = False  # whether the coefficients name the matrix's rows
    cells: Sequence[str] = ("@",)  # of a scalar's row: each @ is the next statistic

    @property
    def key(self) -> str:
        return self.name + f"[{self.row}]" * bool(self.row) + "'" * self.transposed

    def is_in(self, model: int) -> bool:
        return model >= len(self.pattern) or self.pattern[model]


@dataclass(frozen=True)
class Affixes:
    """Markup that a do-file puts round one kind of label. @span is the columns that it covers."""

    prefix: str = ""
    suffix: str = ""
    begin: str = ""  # before the row
    end: str = ""
    erepeat: str = ""  # after the row, once for each title
    first: bool = True  # whether the first row has its ``begin``
    last: bool = True
    corner: str = ""  # in the column of labels
    spans: bool = False

    def around(self, text: str, is_first: bool = True, is_last: bool = True) -> Styled:
        lead, trail = (
            self.begin * (self.first or not is_first),
            self.end * (self.last or not is_last),
        )
        return Styled(text, prefix=self.prefix, suffix=self.suffix, lead=lead, trail=trail)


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
    equations: str = ""  # those to line up, as ``lines.matched_equations`` reads them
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
    transform: Callable[[int, Estimate], Estimate] | None = None  # of a model's coefficient
    starred: Selection = Selection()  # by its keep and drop, the coefficients that may have stars
    dropped: str | None = None  # in place of a coefficient that was left out
    discrete: str = ""  # after the label of a dummy whose effect is a discrete change
    respelled: Callable[[str], str] = str  # which may change the decimal mark and the sign
    labelled: bool = False
    labels: Mapping[str, str] = field(default_factory=dict)
    constant: str = "_cons"
    interaction: str = " # "
    before: Mapping[str, str] = field(default_factory=dict)  # a row to put above a coefficient
    reference: str = "ref."  # what that row holds
    reference_below: bool = False
    # By groups, models, equations, columns, labels and scalars.
    affixes: Mapping[str, Affixes] = field(default_factory=dict)
    leads: Mapping[str, str] = field(default_factory=dict)  # markup before a coefficient's rows
    trails: Mapping[str, str] = field(default_factory=dict)
    second_labels: Sequence[str] = ()  # for a column of their own, the heading's first
    blank_columns: Sequence[int] = ()  # before the columns of these numbers
    merges_equations: bool = False  # whether an equation's title is part of each label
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
    number_sides: tuple[str, str] = ("(", ")")
    column_titles: Sequence[str] = ()
    corner: str = ""
    gaps: bool = False
    lines: bool = True
    widths: Sequence[int] = (12, 12)  # the least, of the labels and then in turn of the columns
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
    value = nextafter(value, 2 * value)  # so that an exact tie rounds away from zero
    is_tiny = whole < -3 if commas else decimals >= 10
    return formatted(value, f"%20.{digits - 1}e" if is_tiny else f"%20.{decimals}f{commas}")


def checked_style(style: str) -> str:
    if style in ("e", "f", "g"):
        return f"%9.0{style}"
    if not _is_adaptive(style):
        parse_format(f"%20.{style}f" if style.isdecimal() else style)
    return style


def _is_adaptive(style: str) -> bool:
    return len(style) == 2 and style[0] in "ac" and style[1] in "123456789"
