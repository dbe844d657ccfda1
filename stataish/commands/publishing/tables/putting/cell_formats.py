"""The formats that putexcel gives to cells."""

from copy import copy
from typing import Any

from stataish.commands.publishing.tables.reading import comma_parts, read_colour, read_font_parts
from stataish.language.items import Items
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import choice, custom, flag, integer, text
from stataish.runtime.options import BadArgument

_NUMBER_FORMATS = {
    "number": "0",
    "number_d2": "0.00",
    "number_sep": "#,##0",
    "number_sep_d2": "#,##0.00",
    "number_sep_negbra": "#,##0_);(#,##0)",
    "number_sep_negbrared": "#,##0_);[Red](#,##0)",
    "number_d2_sep_negbra": "#,##0.00_);(#,##0.00)",
    "number_d2_sep_negbrared": "#,##0.00_);[Red](#,##0.00)",
    "currency_negbra": "$#,##0_);($#,##0)",
    "currency_negbrared": "$#,##0_);[Red]($#,##0)",
    "currency_d2_negbra": "$#,##0.00_);($#,##0.00)",
    "currency_d2_negbrared": "$#,##0.00_);[Red]($#,##0.00)",
    "account": "_(* #,##0_);_(* (#,##0)",
    "accountcur": "_($* #,##0_);_($* (#,##0)",
    "account_d2": "_(* #,##0.00_);_(* (#,##0.00)",
    "account_d2_cur": "_($* #,##0.00_);_($* (#,##0.00)",
    "percent": "0%",
    "percent_d2": "0.00%",
    "scientific_d2": "0.00E+00",
    "fraction_onedig": "# ?/?",
    "fraction_twodig": "# ??/??",
    "date": "m/d/yyyy",
    "date_d_mon_yy": "d-mmm-yy",
    "date_d_mon": "d-mmm",
    "date_mon_yy": "mmm-yy",
    "time_hmm_AM": "h:mm AM/PM",
    "time_HMMSS_AM": "h:mm:ss AM/PM",
    "time_HMM": "h:mm",
    "time_HMMSS": "h:mm:ss",
    "datetime": "m/d/yyyy h:mm",
    "text": "@",
    "general": "General",
}
_LINES = """
    thin medium dashed dotted thick double hair mediumDashed dashDot mediumDashDot dashDotDot
    mediumDashDotDot slantDashDot
"""
_SIDES = ("left", "right", "top", "bottom")
_SWITCHES = {"bold": "b", "italic": "i", "strikeout": "strike"}


def _border(items: Items, ws: Workspace) -> tuple[tuple[str, ...], str | None, str]:
    """Its sides, style and colour."""
    side, style, colour, *_ = *comma_parts(items, blanks_part=True), "", "", ""
    styles = {own.lower(): own for own in _LINES.split()} | {"": "thin", "none": None}
    if side not in (*_SIDES, "all") or (style := style.replace("_", "")) not in styles:
        raise BadArgument(
            "all, left, right, top or bottom, then a style such as thin, then a colour"
        )
    return _SIDES if side == "all" else (side,), styles[style], read_colour(colour or "black")


def _fill(items: Items, ws: Workspace) -> str:
    pattern, colour, *_ = *comma_parts(items, blanks_part=True), "black"
    return "" if pattern == "none" else read_colour(colour)


class CellFormat(Options):
    overwritefmt = flag("OVERWRitefmt", "forget the cells' earlier formats")
    nformat = text("NFORmat", "a format of Excel's, or a name such as number_d2")
    left, hcenter, right = (flag(own, "the alignment") for own in ("left", "hcenter", "right"))
    top, vcenter, bottom = (flag(own, "the alignment") for own in ("top", "vcenter", "bottom"))
    txtindent = integer("TXTINDent", "indent the text", 0, 15)
    txtrotate = integer("TXTROTate", "turn it by so many degrees", 0, 255)
    txtwrap, notxtwrap = flag("txtwrap", "wrap the text"), flag("notxtwrap", "do not")
    shrinkfit, noshrinkfit = flag("SHRINKfit", "shrink it to fit"), flag("noSHRINKfit", "do not")
    merge, unmerge = flag("merge", "join the cells of the range"), flag("unmerge", "part them")
    border = custom(
        "BORder", "a line along each cell", "side [, style [, colour]]", _border
    ).repeated()
    font = custom("font", "the type", "name [, size [, colour]]", read_font_parts)
    bold, nobold = flag("bold", "bold type"), flag("nobold", "not")
    italic, noitalic = flag("italic", "italics"), flag("noitalic", "not")
    underline, nounderline = flag("UNDERline", "a line under it"), flag("noUNDERline", "not")
    strikeout, nostrikeout = flag("STRIKEout", "a line through it"), flag("noSTRIKEout", "not")
    script = choice("script", "lower or raise the text", "sub", "super", "none")
    fpattern = custom("FPATtern", "the background, always solid", "pattern [, colour]", _fill)

    def apply(self, cell: Any) -> None:
        from openpyxl.styles import PatternFill, Side

        if self.overwritefmt:
            cell.style = "Normal"
        if self.nformat:
            cell.number_format = _NUMBER_FORMATS.get(self.nformat, self.nformat)
        if self.fpattern is not None:
            cell.fill = PatternFill("solid", self.fpattern) if self.fpattern else PatternFill()
        lines = {x: Side(style, colour) for sides, style, colour in self.border for x in sides}
        for part, changes in (
            ("border", lines),
            ("font", self._font()),
            ("alignment", self._alignment()),
        ):
            if changes:
                own = copy(getattr(cell, part))
                for name, value in changes.items():
                    setattr(own, name, value)
                setattr(cell, part, own)

    def _switched(self, name: str) -> bool | None:
        return getattr(self, name) if self.given(name, f"no{name}") else None

    def _font(self) -> dict[str, Any]:
        typed = self.font or {}
        found = {own: self._switched(name) for name, own in _SWITCHES.items()}
        found |= {"name": typed.get("font"), "sz": typed.get("size"), "color": typed.get("colour")}
        changes: dict[str, Any] = {
            name: value for name, value in found.items() if value is not None
        }
        if "name" in changes:
            changes["scheme"] = None  # or the theme's type would win
        if (underline := self._switched("underline")) is not None:
            changes["u"] = "single" if underline else None
        if self.script:
            changes["vertAlign"] = None if self.script == "none" else f"{self.script}script"
        return changes

    def _alignment(self) -> dict[str, Any]:
        across, down = (
            self.given("left", "hcenter", "right"),
            self.given("top", "vcenter", "bottom"),
        )
        found = {
            "horizontal": across[-1].replace("hc", "c")
            if across
            else "left"
            if self.txtindent
            else None,
            "vertical": down[-1].replace("vc", "c") if down else None,
            "indent": self.txtindent,
            "textRotation": self.txtrotate and (self.txtrotate if self.txtrotate <= 180 else 255),
            "wrapText": self._switched("txtwrap"),
            "shrinkToFit": self._switched("shrinkfit"),
        }
        return {name: value for name, value in found.items() if value is not None}
