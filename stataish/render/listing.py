"""Observations as ``list`` draws them: one table, or a box for each when they are too wide."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from stataish.records import dataclass
from stataish.render.table import Align, Column, Row, Rule, Table

_EDGE = Rule(crossing="-", first=1)
_SEPARATOR = Rule(edge="|", first=1)
_BETWEEN_BANDS = Rule(crossing="-", edge="|", first=1)
_PADDING = 3  # around each column's text, its share of the bars included


@dataclass(frozen=True)
class Listed:
    """One variable as text."""

    name: str
    operator: str  # such as "L2.", shown above the name
    cells: Sequence[str]
    width: int
    align: Align


@dataclass(frozen=True)
class Listing:
    variables: Sequence[Listed]
    stubs: Sequence[str]  # for each row: its number, a statistic's name, or ""
    header: bool = True
    repeats: Collection[int] = ()  # the rows with the names again above them

    @property
    def width(self) -> int:
        """As one table."""
        return self._stub.full_width + sum(listed.width + _PADDING for listed in self.variables)

    def table(self, breaks: Collection[int], *, divider: bool) -> Table:
        """``breaks`` are the rows with a line above them."""
        columns = [Column(v.width, v.align, 1, 2 - divider, divider) for v in self.variables]
        columns[-1] = replace(columns[-1], after=1, bar=True)
        rows: list[Row] = []
        names = self._names(self.variables)
        for place, row in enumerate(self._rows()):
            if place in self.repeats:
                rows += [_SEPARATOR, *names]
            rows += [_SEPARATOR, row] if place in breaks or place in self.repeats else [row]
        heading: list[Row] = [_EDGE, *names, _SEPARATOR] if names else [_EDGE]
        return Table([self._stub, *columns], [*rows, _EDGE], heading=heading)

    def clean_table(self) -> Table:
        stub = Column(self._stub.width)
        columns = [Column(v.width, v.align, before=_PADDING) for v in self.variables]
        rows: list[Row] = []
        names = self._names(self.variables)
        for place, row in enumerate(self._rows()):
            rows += [*names, row] if place in self.repeats else [row]
        return Table([stub, *columns], rows, heading=names)

    def boxes(self, linesize: int) -> Iterator[list[Table]]:
        """For each row, the tables that stack up to its box."""
        bands = _bands(self.variables, linesize - self._stub.full_width)
        inside = max(sum(listed.width + _PADDING for listed in band) for band in bands)
        layouts = [[self._stub, *_stretched(band, inside)] for band in bands]
        for place, stub in enumerate(self.stubs):
            tables: list[Table] = []
            for band, columns in zip(bands, layouts, strict=True):
                first, *rest = [*self._names(band), ["", *(v.cells[place] for v in band)]]
                rows: list[Row] = [_BETWEEN_BANDS, first] if tables else [_EDGE, [stub, *first[1:]]]
                end = [_EDGE] if band is bands[-1] else []
                tables.append(Table(columns, [*rows, *rest, *end]))
            yield tables

    @property
    def _stub(self) -> Column:
        longest = max(map(len, self.stubs))
        return Column(max(longest, 4) if longest else 1, after=1, bar=True)

    def _rows(self) -> Iterator[Sequence[str]]:
        return zip(self.stubs, *(listed.cells for listed in self.variables), strict=True)

    def _names(self, variables: Sequence[Listed]) -> list[list[str]]:
        lines = [["", *(v.operator for v in variables)], ["", *(v.name for v in variables)]]
        return [line for line in lines if self.header and any(line)]


def _bands(variables: Sequence[Listed], room: int) -> list[list[Listed]]:
    bands: list[list[Listed]] = []
    left = 0
    for listed in variables:
        if listed.width + _PADDING > left:
            bands.append([])
            left = room
        bands[-1].append(listed)
        left -= listed.width + _PADDING
    return bands


def _stretched(band: Sequence[Listed], width: int) -> list[Column]:
    """Columns that share the spare blanks, so that every band ends at the same bar."""
    spare = width - sum(listed.width + _PADDING for listed in band)
    shares = [(spare + place) // len(band) for place in range(len(band))]
    return [
        Column(listed.width, listed.align, 1 + share // 2, 1 + share - share // 2, bar=True)
        for listed, share in zip(band, shares, strict=True)
    ]
