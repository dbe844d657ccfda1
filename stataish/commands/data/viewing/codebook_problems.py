"""codebook, problems: the variables that may need cleaning."""

from collections.abc import Iterator, Sequence
from textwrap import wrap

import numpy as np

from stataish.data.dataset import Dataset
from stataish.data.groups import factorize
from stataish.data.storage import smallest_string_type
from stataish.data.variable import Variable
from stataish.render.table import BORDER, Cell, Column, Row, Table
from stataish.runtime import Results, Workspace

# Each problem's name in r(), and its title.
_TITLES = {
    "cons": "constant (or all missing) vars",
    "labelnotfound": "vars with nonexisting label",
    "notlabeled": "incompletely labeled vars",
    "str_type": "str# vars that may be compressed",
    "str_leading": "string vars with leading blanks",
    "str_trailing": "string vars with trailing blanks",
    "str_embedded": "string vars with embedded blanks",
    "realdate": "noninteger-valued date vars",
}
_TITLE = Column(34, after=3)


def report_problems(ws: Workspace, variables: Sequence[Variable]) -> None:
    own = {variable.name: set(_problems(ws.data, variable)) for variable in variables}
    found = {key: " ".join(name for name in own if key in own[name]) for key in _TITLES}
    ws.r = Results.of({key: names for key, names in found.items() if names})
    room = max(ws.settings.linesize - _TITLE.full_width, 32)
    lines = [
        ("" if place else _TITLES[key], line)
        for key, names in found.items()
        for place, line in enumerate(wrap(names, room))
    ]
    if not lines:
        ws.out.line(f"no potential problems in dataset {ws.data.source}".rstrip())
        return
    ws.out.line(f"\n   Potential problems in dataset   {ws.data.source or '[unnamed]'}\n")
    names_column = Column(max(13, *(len(line) for _, line in lines)), "<")
    heading: list[Row] = [[Cell(f"{'potential problem':>32}   variables", "<", span=2)], BORDER]
    ws.out.emit(Table([_TITLE, names_column], [*lines, BORDER], heading=heading))


def _problems(data: Dataset, variable: Variable) -> Iterator[str]:
    values = factorize(variable.read(~variable.is_missing()))[1]
    if len(values) < 2:
        yield "cons"
    if variable.is_string:
        if variable.storage not in ("strL", smallest_string_type(values)):
            yield "str_type"
        for text in values:
            yield from ["str_leading"] * text.startswith(" ")
            yield from ["str_trailing"] * text.endswith(" ")
            yield from ["str_embedded"] * (" " in text.strip(" "))
        return
    if variable.value_label and variable.value_label not in data.value_labels:
        yield "labelnotfound"
    elif variable.value_label and not set(values.tolist()) <= data.labels_of(variable).keys():
        yield "notlabeled"
    if variable.format.lstrip("%-").startswith(("t", "d")) and (values != np.floor(values)).any():
        yield "realdate"
