"""How the table of a collection looks."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from typing import Any

from stataish.commands.publishing.tables.collecting.tags import Dimension, Tags, Term, selects
from stataish.data.formats import formatted
from stataish.records import dataclass
from stataish.render.documents.document import Look
from stataish.render.table import Align


@dataclass(frozen=True)
class CellStyle:
    nformat: str = "%9.0g"
    sformat: str = "%s"
    cidelimiter: str = " "
    minimum: tuple[float, str] | None = None  # a value, and the text of those below it
    maximum: tuple[float, str] | None = None
    empty: str = ""
    align: Align | None = None
    top: bool = False
    bottom: bool = False
    right: bool = False
    look: Look = Look()

    def text(self, value: float | str | tuple[float, float]) -> str:
        if isinstance(value, tuple):
            return self.framed(self.cidelimiter.join(map(self._number, value)))
        return self.framed(value if isinstance(value, str) else self._number(value))

    def framed(self, text: str) -> str:
        return "%".join(part.replace("%s", text) for part in self.sformat.split("%%"))

    def _number(self, value: float) -> str:
        if self.minimum and value < self.minimum[0]:
            return self.minimum[1] or "<" + formatted(self.minimum[0], self.nformat)
        if self.maximum and value > self.maximum[0]:
            return self.maximum[1] or ">" + formatted(self.maximum[0], self.nformat)
        return formatted(value, self.nformat)


@dataclass(frozen=True)
class Restyle:
    """New values for fields of the CellStyle, or of its Look, of the cells that terms select."""

    terms: Sequence[Term]
    changes: Mapping[str, Any]

    @property
    def is_of_blocks(self) -> bool:
        """Whether its borders run round the four blocks of the table, and not round each cell."""
        return any(own.name == "border_block" for term in self.terms for own in term)


@dataclass(frozen=True)
class Composite:
    results: Sequence[str]
    delimiter: str = " "
    by_variable: Mapping[str, Sequence[str]] = field(default_factory=dict)  # for levels of var


@dataclass(frozen=True)
class Stars:
    levels: Sequence[tuple[float, str]] = ()
    results: Sequence[str] = ("_r_p",)
    attach: Sequence[str] = ("_r_b",)
    lead: str = ""  # between a number and its marks
    is_noted: bool = False
    is_increasing: bool = True
    prefix: str = ""
    suffix: str = ""
    delimiter: str = ", "
    pvname: str = "p"
    nformat: str = "%9.0g"

    def marks(self, p: float) -> str:
        return min((own for own in self.levels if p < own[0]), default=(0, ""))[1]

    def note(self) -> str:
        levels = sorted(self.levels, reverse=not self.is_increasing)
        texts = (f"{mark} {self.pvname}<{formatted(p, self.nformat)}" for p, mark in levels)
        return " ".join(filter(None, [self.prefix, self.delimiter.join(texts), self.suffix]))


def _usual_cells() -> list[Restyle]:
    def blocks(*levels: str) -> list[Term]:
        return [[Dimension("border_block", levels)]]

    return [
        Restyle(blocks(), {"top": True, "bottom": True}),
        Restyle(blocks("corner", "row-header"), {"right": True}),
        Restyle(of_results("_r_z", "_r_z_abs"), {"nformat": "%9.2f"}),
        Restyle(of_results("_r_p"), {"nformat": "%9.3f"}),
    ]


@dataclass
class Styles:
    layout: Sequence[Sequence[Term]] = ((), (), ())  # of the rows, the columns and the tables
    automatic: dict[str, list[str]] = field(default_factory=dict)  # by dimension
    cells: list[Restyle] = field(default_factory=_usual_cells)  # the later win
    # Headers by dimension, and by dimension and level. "" stands for those not named.
    titles: dict[str, str] = field(default_factory=lambda: {"": "hide"})  # hide, label or name
    levels: dict[tuple[str, str], str] = field(default_factory=lambda: {("", ""): "label"})
    factor_titles: str = "hide"  # of the factors in a coefficient's name
    factor_levels: str = "label"
    composites: dict[str, Composite] = field(default_factory=dict)
    stars: Stars = Stars()
    unshown: set[str] = field(default_factory=set)  # remarks, such as "(base)"
    constant_first: bool = False
    is_split: bool = False  # whether each depth of a row's header has a column
    indents: bool = True
    spacer: bool = False
    binder: str | None = None  # which joins a title to its level on one line
    delimiter: str = " # "
    row_duplicates: str = "first"
    column_duplicates: str = "repeat"
    extra_space: int = 0
    equal_widths: bool = False
    title: str = ""
    notes: dict[int, str] = field(default_factory=dict)
    title_look: Look = Look()
    note_look: Look = Look()

    def restyle(self, terms: Sequence[Term], **changes: Any) -> None:
        self.cells.append(Restyle(terms, changes))

    def note(self, text: str) -> None:
        self.notes[max(self.notes, default=0) + 1] = text

    def cell(self, tags: Tags, block: str) -> CellStyle:
        """``block`` is item, row-header, column-header or corner."""
        return self._style({**tags, "cell_type": block, "border_block": block}, is_block=False)

    def block(self, block: str) -> CellStyle:
        """For the borders round it."""
        return self._style({"cell_type": block, "border_block": block}, is_block=True)

    def _style(self, tags: Tags, is_block: bool) -> CellStyle:
        changes: dict[str, Any] = {}
        for own in (own for own in self.cells if selects(own.terms, tags)):
            is_foreign = own.is_of_blocks and not is_block
            changes |= {n: x for n, x in own.changes.items() if not (is_foreign and n in _SIDES)}
        look = {name: changes.pop(name) for name in vars(Look()) if name in changes}
        return replace(CellStyle(look=Look(**look)), **changes)


_SIDES = ("top", "bottom", "right")


def of_results(*names: str) -> list[Term]:
    """No names stand for every cell."""
    return [[Dimension("result", names)]] * bool(names)
