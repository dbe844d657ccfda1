"""The old .xls format, to and from openpyxl's workbook, in which all editing is done."""

import os
from datetime import date
from pathlib import Path
from typing import Any

from stataish.errors import StataError

_ROWS, _COLUMNS = 65_536, 256
# In the order of the format's codes.
_HORIZONTAL = (None, "left", "center", "right", "fill", "justify", "centerContinuous")
_VERTICAL = ("top", "center", "bottom", "justify")
_LINES = (None, "thin", "medium", "dashed", "dotted", "thick", "double", "hair")
_SIDES = ("left", "right", "top", "bottom")
_FIRST_COLOUR, _COLOURS = 10, 54  # the palette, less black and white


def is_xls(path: Path) -> bool:
    return path.suffix.lower() == ".xls"


def load_xls(path: Path) -> Any:
    """Values and their look. Of a formula, only its last value can be read."""
    import xlrd
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    with Path(os.devnull).open("w") as remarks:
        old = xlrd.open_workbook(path, formatting_info=True, logfile=remarks)
    book = Workbook()
    book.remove(book.worksheets[0])
    for source in old.sheets():
        sheet = book.create_sheet(source.name)
        for row, cells in enumerate(source.get_rows(), 1):
            for column, found in enumerate(cells, 1):
                if found.ctype != xlrd.XL_CELL_EMPTY:
                    _restore(sheet.cell(row, column), found, old)
        for top, bottom, left, right in source.merged_cells:
            sheet.merge_cells(None, top + 1, left + 1, bottom, right)
        for column, info in source.colinfo_map.items():
            sheet.column_dimensions[get_column_letter(column + 1)].width = info.width / 256
    return book


def save_xls(book: Any, path: Path) -> None:
    import xlwt
    from openpyxl.utils import column_index_from_string

    old = xlwt.Workbook(encoding="utf-8")
    styles: dict[int, Any] = {}
    palette: dict[str, int] = {}
    for sheet in book.worksheets:
        if sheet.max_row > _ROWS or sheet.max_column > _COLUMNS:
            message = f"an .xls sheet holds at most {_ROWS:,} rows and {_COLUMNS} columns"
            raise StataError(198, message, hint="name the file .xlsx")
        target = old.add_sheet(sheet.title, cell_overwrite_ok=True)
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if cell.value is not None or cell.has_style:
                if cell.style_id not in styles:
                    styles[cell.style_id] = _style(cell, palette)
                target.write(cell.row - 1, cell.column - 1, _value(cell), styles[cell.style_id])
        for left, top, right, bottom in (own.bounds for own in sheet.merged_cells.ranges):
            target.merged_ranges.append((top - 1, bottom - 1, left - 1, right - 1))
        for letter, column in sheet.column_dimensions.items():
            if (place := column_index_from_string(letter) - 1) < _COLUMNS:
                target.col(place).width = int(min(column.width, 255) * 256)
    for colour, index in palette.items():
        old.set_colour_RGB(index, *bytes.fromhex(colour))
    old.save(str(path))


def _value(cell: Any) -> Any:
    import xlwt

    if cell.data_type != "f":
        return cell.value if isinstance(cell.value, str | date | bool | None) else float(cell.value)
    try:
        return xlwt.Formula(cell.value.removeprefix("="))
    except Exception:  # the library raises a bare Exception
        message = f"the formula of cell {cell.coordinate} cannot be written as .xls"
        raise StataError(198, message, hint="name the file .xlsx") from None


def _style(cell: Any, palette: dict[str, int]) -> Any:
    import xlwt

    def index(colour: Any, usual: int) -> int:
        if colour is None or colour.type != "rgb":
            return usual
        if colour.rgb[2:] not in palette and len(palette) == _COLOURS:
            raise StataError(198, f"an .xls workbook holds at most {_COLOURS} colours")
        return palette.setdefault(colour.rgb[2:], _FIRST_COLOUR + len(palette))

    style, font, alignment = xlwt.XFStyle(), cell.font, cell.alignment
    style.num_format_str = cell.number_format
    style.font.name, style.font.height = font.name or "Calibri", int(20 * (font.size or 11))
    style.font.bold, style.font.italic = bool(font.bold), bool(font.italic)
    style.font.underline, style.font.struck_out = bool(font.underline), bool(font.strike)
    style.font.escapement = _code((None, "superscript", "subscript"), font.vertAlign)
    style.font.colour_index = index(font.color, style.font.colour_index)
    style.alignment.horz = _code(_HORIZONTAL, alignment.horizontal)
    style.alignment.vert = _code(_VERTICAL, alignment.vertical or "bottom")
    style.alignment.wrap, style.alignment.inde = bool(alignment.wrap_text), int(alignment.indent)
    style.alignment.rota = int(alignment.text_rotation)
    for side in _SIDES:
        if (line := getattr(cell.border, side)) and line.style:
            setattr(style.borders, side, _code(_LINES, line.style) or 1)
            setattr(style.borders, f"{side}_colour", index(line.color, 0x40))
    if cell.fill.fill_type:
        style.pattern.pattern, style.pattern.pattern_fore_colour = 1, index(cell.fill.fgColor, 0x40)
    return style


def _code(names: tuple[str | None, ...], name: str | None) -> int:
    return names.index(name) if name in names else 0


def _restore(cell: Any, found: Any, old: Any) -> None:
    import xlrd
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    def colour(index: int) -> str | None:
        return bytes(rgb).hex().upper() if (rgb := old.colour_map.get(index)) else None

    def side(name: str) -> Any:
        line = dict(enumerate(_LINES)).get(getattr(style.border, f"{name}_line_style"), "thin")
        return Side(line, colour(getattr(style.border, f"{name}_colour_index")))

    if found.ctype == xlrd.XL_CELL_TEXT:
        cell.value, cell.data_type = found.value, "s"
    elif found.ctype == xlrd.XL_CELL_BOOLEAN:
        cell.value = bool(found.value)
    elif found.ctype == xlrd.XL_CELL_DATE and old.datemode:
        cell.value = xlrd.xldate_as_datetime(found.value, old.datemode)
    elif found.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        cell.value = found.value
    style = old.xf_list[found.xf_index]
    font, alignment = old.font_list[style.font_index], style.alignment
    cell.number_format = old.format_map[style.format_key].format_str or "General"
    cell.font = Font(
        name=font.name,
        size=font.height / 20,
        bold=bool(font.bold),
        italic=bool(font.italic),
        underline="single" if font.underline_type else None,
        strike=bool(font.struck_out),
        color=colour(font.colour_index),
    )
    cell.alignment = Alignment(
        dict(enumerate(_HORIZONTAL)).get(alignment.hor_align),
        dict(enumerate(_VERTICAL)).get(alignment.vert_align),
        alignment.rotation,
        wrap_text=bool(alignment.text_wrapped),
        indent=alignment.indent_level,
    )
    cell.border = Border(*map(side, _SIDES))
    if style.background.fill_pattern and (shade := colour(style.background.pattern_colour_index)):
        cell.fill = PatternFill("solid", shade)
