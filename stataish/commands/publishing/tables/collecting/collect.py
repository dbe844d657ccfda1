"""collect and its subcommands."""

from dataclasses import replace

from stataish.commands.publishing.tables.collecting.collection import Collection, read_tags
from stataish.commands.publishing.tables.collecting.etable import (
    ExportOptions,
    ResultStyle,
    stars_of,
)
from stataish.commands.publishing.tables.exporting import Export
from stataish.commands.publishing.tables.reading import read_pairs
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.modelling.reports.comparison.obstacles import warn_of_obstacles
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.option_kinds import choice, flag, text
from stataish.runtime.options import BadArgument

_LACKING = "addtags combine composite copy create dims dir drop levelsof query recode remap set use"


class GetOptions(Options):
    tags = text("TAGs", "more dimensions for these results", "dimension[level] ...")


_GET = Syntax(Anything("[results]", False), options=GetOptions, prefix=True, stands_alone=True)


@command("collect", "collect get", syntax=_GET)
def collect(ws: Workspace, call: Call[GetOptions]) -> None:
    """File the results of a command, to be laid out as a table.

    The dimensions are cmdset, coleq, colname and result, whose levels are _r_b, _r_se, _r_z, _r_p,
    _r_lb, _r_ub, _r_ci and the scalars and macros that the command stored.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works schooling
        collect _r_b _r_se: probit works schooling kids
        collect style cell result[_r_b _r_se], nformat(%6.3f)
        collect layout (colname#result result[N]) (cmdset)
        collect export table.html, replace
    """
    named, before = call.main.words(), ws.e
    if (
        named and named[0] in (*_LACKING.split(), "save", "style", "label")
    ) or "=" in call.main.text:
        raise not_supported(f"collect {call.main.text}")
    tags = read_tags(call.options.tags or "")
    if any(len(levels) != 1 for _, levels in tags):
        raise invalid_syntax("a tag is dimension[level]")
    if call.inner:
        run_line(ws, call.inner, call.context)
    is_estimation = ws.e is not before if call.inner else not call.main.text.startswith("r(")
    results: Results = ws.e if is_estimation else ws.r
    if not results.entries:
        raise StataError(301, "there are no results to collect")
    collection = ws.state(Collection)
    collection.add(results, {name: levels[0] for name, levels in tags}, ws.settings.level)
    levels = (word[2:-1] if word[:2] in ("e(", "r(") else word for word in named)
    collection.automatic = list(dict.fromkeys([*collection.automatic, *filter(None, levels)]))


@command("collect clear")
def clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget the collected results, their layout and their styles.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect clear
    """
    ws.state(Collection).clear_all()


@command("collect layout", syntax=Syntax(Anything("(rows) (columns)")))
def layout(ws: Workspace, call: Call[Options]) -> None:
    """Say which dimensions make the rows and the columns, and show the table."""
    if len(call.main) > 2 or any(item.kind != "(" for item in call.main):
        raise invalid_syntax("type collect layout (rows) (columns)")
    rows, columns, *_ = *(item.inside.text for item in call.main), ""
    collection = ws.state(Collection)
    Export().show(ws, replace(collection, layout=(rows, columns)).document(ws.data))
    collection.layout = rows, columns
    warn_of_obstacles(ws.out, collection.models.items())


@command("collect preview")
def preview(ws: Workspace, call: Call[Options]) -> None:
    """Show the collection's table.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect layout (colname#result) (cmdset)
        collect preview
    """
    collection = ws.state(Collection)
    Export().show(ws, collection.document(ws.data))
    warn_of_obstacles(ws.out, collection.models.items())


@command("collect export", syntax=Syntax(Anything("filename"), options=ExportOptions))
def export(ws: Workspace, call: Call[ExportOptions]) -> None:
    """Write the collection's table in the format that the suffix names."""
    collection = ws.state(Collection)
    call.options.write(ws, collection.document(ws.data), call.main.value)
    warn_of_obstacles(ws.out, collection.models.items())


@command(
    "collect style cell", syntax=Syntax(Anything("[result[levels]]", False), options=ResultStyle)
)
def style_cell(ws: Workspace, call: Call[ResultStyle]) -> None:
    """Set the format of some results, or of all."""
    collection, tags = ws.state(Collection), read_tags(call.main.text)
    if any(name != "result" for name, _ in tags) or call.options.label:
        raise not_supported("a style for anything but the formats of results")
    for level in [level for _, levels in tags for level in levels] or ["", *collection.styles]:
        try:
            collection.styles[level] = call.options.applied(collection.style(level))
        except BadArgument as expected:
            raise invalid_syntax(f"expected {expected}") from None


class HeaderOptions(Options):
    level = choice("level", "whether levels are named", "hide", "label").required()


@command("collect style header", syntax=Syntax(Anything("dimensions"), options=HeaderOptions))
def style_header(ws: Workspace, call: Call[HeaderOptions]) -> None:
    """Hide or show the names of a dimension's levels.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect style header result, level(hide)
        collect layout (colname#result) (cmdset)
    """
    hidden, named = ws.state(Collection).hidden, {name for name, _ in read_tags(call.main.text)}
    (hidden.update if call.options.level == "hide" else hidden.difference_update)(named)


class LabelOptions(Options):
    modify = flag("modify|replace", "change labels that exist, as is done anyway")


@command(
    "collect label levels",
    syntax=Syntax(Anything('dimension level "label" ...'), options=LabelOptions),
)
def label_levels(ws: Workspace, call: Call[LabelOptions]) -> None:
    """Label the levels of a dimension.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect label levels cmdset 1 "Probit"
        collect layout (colname#result) (cmdset)
    """
    dimension, *listed = call.main.words()
    if len(listed) % 2:
        raise invalid_syntax("expected pairs of a level and a label")
    labels = read_pairs(listed).items()
    ws.state(Collection).labels.update({(dimension, level): own for level, own in labels})


class StarOptions(Options):
    attach = choice("attach", "the result that carries the marks", "_r_b")


@command("collect stars", syntax=Syntax(Anything('_r_p # "mark" ...'), options=StarOptions))
def stars(ws: Workspace, call: Call[StarOptions]) -> None:
    """Mark the coefficients whose p-values are below some levels.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect stars _r_p 0.01 "**" 0.05 "*", attach(_r_b)
        collect layout (colname#result) (cmdset)
    """
    try:
        if call.main[0].text != "_r_p":
            raise BadArgument("_r_p")
        ws.state(Collection).stars = stars_of(call.main.part(1), ws)
    except BadArgument as expected:
        raise invalid_syntax(f"expected {expected}") from None


@command("collect title", syntax=Syntax(Anything("text")))
def title(ws: Workspace, call: Call[Options]) -> None:
    """Give the collection's table a title.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect title "Work and children"
        collect layout (colname#result) (cmdset)
    """
    ws.state(Collection).title = call.main.value


@command("collect NOTEs", syntax=Syntax(Anything("text")))
def notes(ws: Workspace, call: Call[Options]) -> None:
    """Add a note under the collection's table.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect notes "Simulated data"
        collect layout (colname#result) (cmdset)
    """
    ws.state(Collection).notes.append(call.main.value)
