"""The sheets of an .xlsx workbook, read as a stream of XML.

Namespaces are ignored, so Strict Open XML reads like the usual kind. Of the styles only the
number formats are looked at. docs/guides/importing.md says why no library does this.
"""

import datetime as dt
import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import cached_property, partial
from io import BytesIO
from typing import NoReturn, TypeAlias
from xml.parsers import expat

from stataish.data.dates import EPOCH
from stataish.files.content import check_inflation
from stataish.files.tables.moments import Unit
from stataish.files.tables.workbook.sheets import (
    Book,
    Cell,
    Moment,
    Sheet,
    column_place,
    format_unit,
    moment,
)
from stataish.records import dataclass

_Attributes: TypeAlias = dict[str, str]
_ESCAPED = re.compile(r"_x(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})_")
_MOST_ROWS = 2**20


def open_xlsx(raw: bytes, shown: str) -> Book:
    archive = zipfile.ZipFile(BytesIO(raw))
    check_inflation(sum(part.file_size for part in archive.infolist()), len(raw), shown)
    package = _Package(archive)
    targets = package.links(package.main)
    sheets = {}
    for tag, own in package.elements(package.main):
        link = next((text for key, text in own.items() if key.endswith(":id")), "")
        if tag == "sheet" and link in targets and targets[link][0] == "worksheet":
            sheets[_unescaped(own["name"])] = partial(package.sheet, targets[link][1])
    return dict(sheets)


@dataclass
class _Package:
    archive: zipfile.ZipFile

    @cached_property
    def main(self) -> str:
        return dict(self.links("").values()).get("officeDocument", "xl/workbook.xml")

    def links(self, part: str) -> dict[str, tuple[str, str]]:
        """By its id, the kind and the name of each part that this one refers to."""
        folder, name = posixpath.split(part)
        return {
            own["Id"]: (
                own["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, own["Target"].replace("\\", "/"))),
            )
            for tag, own in self.elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    def elements(self, part: str) -> list[tuple[str, _Attributes]]:
        found: list[tuple[str, _Attributes]] = []
        self._parse(part, lambda tag, own: found.append((tag.rpartition(":")[2], own)))
        return found

    def sheet(self, part: str) -> Sheet:
        parts = dict(self.links(self.main).values())
        shared = _Cells([], {}, False)
        if self._stored_name(name := parts.get("sharedStrings", "xl/sharedStrings.xml")):
            self._parse(name, shared.start, shared.end, shared.pieces.append)
        settings = dict(self.elements(self.main)).get("workbookPr", {})
        from_1904 = settings.get("date1904") in ("1", "true")
        cells = _Cells(shared.strings, self._units(parts.get("styles", "xl/styles.xml")), from_1904)
        self._parse(part, cells.start, cells.end, cells.pieces.append)
        return cells.sheet

    def _units(self, part: str) -> dict[str, Unit]:
        """For each style that shows a date or a time, by its number."""
        codes: dict[str, str] = {}
        formats, section = [], ""
        for tag, own in self.elements(part) if self._stored_name(part) else []:
            if tag in ("numFmts", "cellXfs", "cellStyleXfs", "dxfs"):
                section = tag
            elif (section, tag) == ("numFmts", "numFmt"):
                codes[own.get("numFmtId", "")] = own.get("formatCode", "")
            elif (section, tag) == ("cellXfs", "xf"):
                formats.append(own.get("numFmtId", "0"))
        units = (format_unit(int(n) if n.isdecimal() else 0, codes.get(n)) for n in formats)
        return {str(style): unit for style, unit in enumerate(units) if unit}

    def _stored_name(self, part: str) -> str:
        """Some writers differ in case or in their slashes."""
        names = {name.replace("\\", "/").lower(): name for name in self.archive.namelist()}
        return names.get(part.lstrip("/").lower(), "")

    def _parse(
        self,
        part: str,
        start: Callable[[str, _Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, _refuse_entities
        with self.archive.open(self._stored_name(part)) as stream:
            while block := stream.read(2**20):
                parser.Parse(block, False)
        parser.Parse(b"", True)


class _Cells:
    """Collects the cells of a sheet, or the entries of the table of shared strings."""

    def __init__(self, strings: list[str], units: dict[str, Unit], from_1904: bool) -> None:
        self.sheet, self.strings, self.pieces = Sheet(), strings, list[str]()
        self._units, self._from_1904 = units, from_1904
        self._row = self._column = -1
        self._cell: _Attributes = {}
        self._text = ""
        self._is_formula = self._is_phonetic = False

    def start(self, tag: str, attributes: _Attributes) -> None:
        self.pieces.clear()
        if tag == "v":
            return
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            self._cell, self._text, self._is_formula = attributes, "", False
            name = attributes.get("r")
            self._column = column_place(name.rstrip("0123456789")) if name else self._column + 1
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if not 0 <= self._row < _MOST_ROWS:
                raise ValueError(self._row)
        elif tag == "f":
            self._is_formula = True
        elif tag == "rPh":
            self._is_phonetic = True

    def end(self, tag: str) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "v":
            self._text = "".join(self.pieces)
        elif tag == "c":
            if self._text and (value := self._value()) != "":
                self.sheet.rows[self._row][self._column] = value
            elif self._is_formula and not self._text and self._cell.get("t", "n") == "n":
                self.sheet.uncomputed.append((self._row, self._column))
        elif tag == "t" and not self._is_phonetic:
            self._text += "".join(self.pieces)
        elif tag == "si":
            self.strings.append(_unescaped(self._text))
            self._text = ""
        elif tag == "rPh":
            self._is_phonetic = False

    def _value(self) -> Cell:
        kind, text = self._cell.get("t", "n"), self._text
        if kind == "n":
            unit = self._units.get(self._cell.get("s", "0"))
            return moment(float(text), unit, self._from_1904) if unit else float(text)
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return float(text.strip() in ("1", "true"))
        if kind == "d":
            return _iso_moment(text, self._units.get(self._cell.get("s", "0")))
        return _unescaped(text)


def _iso_moment(text: str, unit: Unit | None) -> Cell:
    has_day = "-" in text[:5]
    try:
        stamp = dt.datetime.fromisoformat(text if has_day else f"1960-01-01T{text.lstrip('T')}")
    except ValueError:
        return text
    milliseconds = round((stamp.replace(tzinfo=None) - EPOCH) / dt.timedelta(milliseconds=1))
    is_day = unit == "day" or (not unit and "T" not in text)
    return Moment(milliseconds, "time" if not has_day else "day" if is_day else "clock")


def _unescaped(text: str) -> str:
    """Excel writes a control character as, say, _x000D_."""
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _refuse_entities(*_: object) -> NoReturn:
    raise ValueError("a workbook has no document type, whose entities could multiply")
