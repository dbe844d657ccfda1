"""return list, ereturn list and sreturn list."""

from collections.abc import Sequence

from stataish.data.formats import macro_text
from stataish.data.matrix import Matrix
from stataish.render.table import Column, Row, Table
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag

_COLUMNS = (Column(22), Column(1, before=1, after=1), Column(0, "<"))
_TEXT_START = sum(column.full_width for column in _COLUMNS)


class ResultListOptions(Options):
    all = flag("all", "include hidden results, if there are any")


@command("RETurn LIst", syntax=Syntax(options=ResultListOptions))
def return_list(ws: Workspace, call: Call[ResultListOptions]) -> None:
    """Show the results that the last general command left in r().

    Examples:
        sysuse households
        summarize age
        return list
    """
    _show(ws, "r", ws.r)


@command("ERETurn LIst", syntax=Syntax(options=ResultListOptions))
def ereturn_list(ws: Workspace, call: Call[ResultListOptions]) -> None:
    """Show the results that the last estimation command left in e().

    Examples:
        sysuse households
        probit works age kids
        ereturn list
    """
    hidden = ws.e.hidden.entries if call.options.all else {}
    _show(ws, "e", Results({**hidden, **ws.e.entries}))
    if ws.e.sample in ws.data.marks:
        _section(ws, "functions", [["e(sample)"]])


@command("SRETurn LIst", syntax=Syntax())
def sreturn_list(ws: Workspace, call: Call[Options]) -> None:
    """Show the macros that the last parsing program left in s().

    Examples:
        sreturn list
    """
    _show(ws, "s", ws.s)


def _show(ws: Workspace, letter: str, results: Results) -> None:
    room = ws.settings.linesize - _TEXT_START - len('""')
    sections = {
        "scalars": [(name, "=", f" {macro_text(x)}") for name, x in results.of_kind(float)],
        "macros": [(name, ":", _quoted(text, room)) for name, text in results.of_kind(str)],
        "matrices": [
            (name, ":", f" {len(matrix.rows)} x {len(matrix.columns)}")
            for name, matrix in results.of_kind(Matrix)
        ],
    }
    for title, entries in sections.items():
        _section(ws, title, [[f"{letter}({name})", *rest] for name, *rest in entries])


def _quoted(text: str, room: int) -> str:
    return f'"{text}"' if len(text) <= room else f'"{text[: room - 2]}.."'


def _section(ws: Workspace, title: str, rows: Sequence[Row]) -> None:
    if rows:
        ws.out.line(f"\n{title}:")
        width = max(ws.settings.linesize - _TEXT_START, 40)
        ws.out.emit(Table([*_COLUMNS[:-1], Column(width, "<")], rows))
