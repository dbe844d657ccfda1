"""describe."""

from collections.abc import Mapping, Sequence
from textwrap import wrap

from stataish.data.dataset import Dataset
from stataish.data.formats import with_commas
from stataish.data.storage import NUMERIC_TYPES, string_width
from stataish.data.variable import Variable
from stataish.design.terms import variable_names
from stataish.files.datasets import read_dataset
from stataish.render.table import BORDER, Cell, Column, Row, Table
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.call import check_saved
from stataish.runtime.option_kinds import flag

_LABEL_START = 46
_HEADING: list[Row] = [
    ["Variable", Cell("Storage", before=-2), "Display", "Value"],
    [
        Cell("name", before=4),
        Cell("type", before=1),
        Cell("format", before=1),
        "label",
        "",
        "Variable label",
    ],
]


class DescribeOptions(Options):
    simple = flag("SImple", "show only the variable names")
    short = flag("Short", "show only the facts about the whole dataset")
    fullnames = flag("Fullnames", "do not shorten variable names")
    numbers = flag("Numbers", "number the variables")
    varlist = flag("VARList", "also store r(varlist) and r(sortlist)")
    replace = flag("replace", "make the description the data, a row for each variable")
    clear = flag("clear", "do so even if the data have changed")
    detail = flag("Detail", "accepted, as by old releases")


@command("Describe", syntax=Syntax(Varlist(), using="optional", options=DescribeOptions))
def describe(ws: Workspace, call: Call[DescribeOptions]) -> None:
    """Show the size of the data in memory or in a file, and each variable's type and labels.

    Stores:
        r(N)  the number of observations
        r(k)  the number of variables
        r(width)  the bytes in one observation
        r(changed)  1 if the data have changed since they were saved
        r(datalabel)  the dataset's label
        r(varlist)  with varlist, the variables described
        r(sortlist)  with varlist, the variables that the data are sorted by

    Examples:
        sysuse households
        describe
        describe age-kids, fullnames
    """
    options = call.options
    options.at_most_one("numbers", "fullnames")
    for rival in ("short", "numbers"):
        options.at_most_one("simple", rival)
    data = read_dataset(call.using, ws.path) if call.using else ws.data
    names = variable_names(data, call.main.text) if call.main else data.names
    if options.replace:
        check_saved(ws, options.clear)
        ws.data = _as_data(data, names)
    elif options.simple:
        shown = names if options.fullnames else [data.shortened(name, 12) for name in names]
        ws.out.emit(_name_grid(shown, ws.settings.linesize))
    elif call.main and not options.short:
        ws.out.line()
        ws.out.emit(_variable_table(data, names, options, ws.settings.linesize, framed=False))
    else:
        _describe_whole(ws, data, options)
    ws.r = Results.of(
        N=data.size,
        k=len(data.variables),
        width=sum(map(_bytes, data)),
        changed=data.changed,
        datalabel=data.label,
        varlist=" ".join(names) if options.varlist else None,
        sortlist=" ".join(data.sorted_by) if options.varlist else None,
    )


def _as_data(data: Dataset, names: Sequence[str]) -> Dataset:
    described, places = [data[name] for name in names], {n: k for k, n in enumerate(data.names, 1)}

    def texts(name: str, attribute: str) -> Variable:
        return Variable.from_strings(name, [getattr(own, attribute) for own in described])

    columns = [
        Variable.from_numbers("position", [places[name] for name in names]),
        texts("name", "name"),
        texts("type", "storage"),
        Variable.from_numbers("isnumeric", [not own.is_string for own in described]),
        texts("format", "format"),
        texts("vallab", "value_label"),
        texts("varlab", "label"),
    ]
    return Dataset.of(columns, changed=True)


def _describe_whole(ws: Workspace, data: Dataset, options: DescribeOptions) -> None:
    linesize = ws.settings.linesize
    ws.out.line(f"\nContains data from {data.source}" if data.source else "\nContains data")
    label, *more = _wrapped(data.label, linesize)
    facts: list[Row] = [
        ["Observations:", with_commas(data.size), label],
        *(["", "", line] for line in more),
        ["Variables:", with_commas(len(data.variables)), data.timestamp],
    ]
    if data.partitions:
        facts.append(["Partitions:", with_commas(len(data.partitions.sizes)), "(on the workers)"])
    if _has_notes(data.characteristics) and not options.short:
        facts.append(["", "", "(_dta has notes)"])
    remark = Column(max(linesize - _LABEL_START, 20), "<", before=_LABEL_START - 28)
    ws.out.emit(Table([Column(14), Column(14), remark], facts))
    if data.variables and not options.short:
        ws.out.emit(_variable_table(data, data.names, options, linesize, framed=True))
    ws.out.line(f"Sorted by: {'  '.join(data.sorted_by)}".rstrip())
    if data.changed:
        ws.out.line("     Note: Dataset has changed since last saved.", "result")


def _variable_table(
    data: Dataset, names: Sequence[str], options: DescribeOptions, linesize: int, *, framed: bool
) -> Table:
    widths = (16, 8, 11, 10, 1, max(linesize - _LABEL_START, 20))
    numbers = {name: number for number, name in enumerate(data.names, 1)}
    rows: list[Row] = []
    for name in names:
        if options.numbers:
            shown = f"{numbers[name]:>4}. {data.shortened(name, 8)}"
        else:
            shown = name if options.fullnames else data.shortened(name, widths[0] - 1)
        rows += _variable_rows(data[name], shown, widths, linesize)
    frame = [BORDER] if framed else []
    columns = [Column(width, "<") for width in widths]
    return Table(columns, [*rows, *frame], heading=[*frame, *_HEADING, BORDER])


def _variable_rows(
    variable: Variable, name: str, widths: Sequence[int], linesize: int
) -> list[Row]:
    """What follows an entry too long for its column goes on the next line."""
    label, *more = _wrapped(variable.label, linesize)
    star = "*" if _has_notes(variable.characteristics) else ""
    entries = [name, variable.storage, variable.format, variable.value_label, star, label]
    rows: list[list[str]] = [[]]
    for place, entry in enumerate(entries):
        rows[-1].append(entry)
        if place < 4 and len(entry) >= widths[place] + (place == 3) and any(entries[place + 1 :]):
            rows.append([""] * (place + 1))
    return [*rows, *([*[""] * 5, line] for line in more)]


def _wrapped(label: str, linesize: int) -> list[str]:
    return wrap(label, max(linesize - _LABEL_START, 20), subsequent_indent="  ") or [""]


def _name_grid(names: Sequence[str], linesize: int) -> Table:
    """Names run down the columns."""
    column = Column(max(map(len, names), default=0), "<", after=2)
    across = max(linesize // column.full_width, 1)
    height = -(-len(names) // across)
    return Table([column] * across, [names[row::height] for row in range(height)])


def _has_notes(characteristics: Mapping[str, str]) -> bool:
    return characteristics.get("note0", "0") != "0"


def _bytes(variable: Variable) -> float:
    """A strL takes the 8 bytes of a reference."""
    if variable.is_string:
        return 8 if variable.storage == "strL" else string_width(variable.storage)
    return NUMERIC_TYPES[variable.storage].dtype.itemsize
