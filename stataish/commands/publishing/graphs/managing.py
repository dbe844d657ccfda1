"""Combining, exporting, saving and dropping graphs."""

from dataclasses import replace
from fnmatch import fnmatchcase

from stataish.data.names import check_name
from stataish.errors import StataError, not_supported
from stataish.files.atomic import atomic_path
from stataish.files.datasets import read_bytes
from stataish.plotting.cosmetic import CosmeticOptions, note_lacking
from stataish.plotting.options import FrameOptions
from stataish.plotting.showing import Graphs, image, save_graph, show
from stataish.render.graphs.model import Graph
from stataish.render.graphs.storing import read_graph
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import flag, integer, real, text

_BITMAPS, _DRAWINGS = ("png", "jpg", "jpeg", "tif", "tiff"), ("svg", "pdf", "eps", "ps")
_MOST_PIXELS = 16_000


class CombineOptions(FrameOptions):
    rows = integer("Rows", "the number of rows", low=1)
    cols = integer("Cols", "the number of columns", low=1)
    xcommon = flag("XCOMmon", "give all the same x axis")
    ycommon = flag("YCOMmon", "give all the same y axis")


@command("GRaph combine", syntax=Syntax(Anything("names or files"), options=CombineOptions))
def combine(ws: Workspace, call: Call[CombineOptions]) -> None:
    """Put graphs side by side. A name in quotes or with .gph is that of a file.

    Examples:
        sysuse households
        histogram age, name(left)
        kdensity other_income, name(right)
        graph combine left right, title("The sample")
    """
    options = call.options
    parts = [
        _read(ws, chunk.value)
        if chunk[0].kind == "string" or "." in chunk.text
        else ws.state(Graphs).named(chunk.text)
        for chunk in call.main.chunks()
    ]
    columns = options.cols or -(-len(parts) // (options.rows or round(len(parts) ** 0.5)))
    size = max(6.5, 4.0 * columns), max(4.0, 3.2 * -(-len(parts) // columns))
    shares = "x" * options.xcommon + "y" * options.ycommon
    show(ws, Graph(parts=parts, columns=columns, shares=shares, size=size), options)


class ExportOptions(CosmeticOptions):
    replace = flag("replace", "overwrite the file")
    kind = text("as", "the format, if the suffix does not say it", "format")
    name = text("name", "the graph, if not the last one", "name").otherwise("")
    width = real("WIDth", "a bitmap's width in pixels", 8, _MOST_PIXELS)
    height = real("HEIght", "a bitmap's height in pixels", 8, _MOST_PIXELS)


@command("GRaph export", syntax=Syntax(Anything("filename"), options=ExportOptions))
def export(ws: Workspace, call: Call[ExportOptions]) -> None:
    """Write the last graph as PNG, SVG, PDF, EPS, JPEG or TIFF.

    Examples:
        sysuse households
        histogram age
        graph export age.png, width(1200)
    """
    options, name = call.options, file_name(call.main)
    graph, path = ws.state(Graphs).named(options.name), ws.path(name)
    kind = (options.kind or path.suffix[1:]).lower()
    if kind not in _BITMAPS + _DRAWINGS:
        error = not_supported(f"exporting a graph as {kind or 'a file without a suffix'}")
        error.hint = "use png, svg or pdf"
        raise error
    width, height = graph.size
    if options.width and options.height:
        graph = replace(graph, size=(width, width * options.height / options.width))
    pixels = options.width or (options.height and options.height * width / height)
    with atomic_path(path, name, replace=options.replace) as temporary:
        temporary.write_bytes(image(graph, kind, pixels if kind in _BITMAPS else None))
    ws.out.line(f"file {name} saved as {kind.upper()} format")


class ReplaceOptions(Options):
    replace = flag("replace", "overwrite what has that name")


@command("GRaph save", syntax=Syntax(Anything("[name] filename"), options=ReplaceOptions))
def save(ws: Workspace, call: Call[ReplaceOptions]) -> None:
    """Save a graph in a .gph file that only stataish reads.

    Examples:
        sysuse households
        histogram age
        graph save age
        graph use age
    """
    *named, name = call.main.words()
    save_graph(ws, ws.state(Graphs).named(" ".join(named)), name, call.options.replace)


@command("GRaph use", syntax=Syntax(Anything("filename"), options=FrameOptions))
def use(ws: Workspace, call: Call[FrameOptions]) -> None:
    """Show a graph that graph save wrote."""
    show(ws, _read(ws, file_name(call.main)), call.options)


@command("GRaph DIsplay", syntax=Syntax(Anything("[name]", False), options=FrameOptions))
def display(ws: Workspace, call: Call[FrameOptions]) -> None:
    """Show a graph again, and make it the current one.

    Examples:
        sysuse households
        histogram age, name(ages)
        graph display ages
    """
    graphs = ws.state(Graphs)
    graph = graphs.named(call.main.value)
    name = call.main.value or next(reversed(graphs.kept))
    show(
        ws,
        graph,
        FrameOptions({**call.options.values, FrameOptions.declared["name"]: (name, True)}),
    )


@command("GRaph rename", syntax=Syntax(Anything("[old] new"), options=ReplaceOptions))
def rename(ws: Workspace, call: Call[ReplaceOptions]) -> None:
    """Give a graph another name.

    Examples:
        sysuse households
        histogram age, name(ages)
        graph rename ages first
    """
    graphs, (*old, new) = ws.state(Graphs), call.main.words()
    graph = graphs.named(" ".join(old))
    if check_name(new) in graphs.kept and not call.options.replace:
        raise StataError(110, f"graph {new} already exists")
    graphs.kept = {name: own for name, own in graphs.kept.items() if own is not graph} | {
        new: graph
    }


@command("GRaph drop", syntax=Syntax(Anything("names | _all")))
def drop(ws: Workspace, call: Call[Options]) -> None:
    """Forget graphs.

    Examples:
        sysuse households
        histogram age, name(ages)
        graph drop ages
    """
    graphs, words = ws.state(Graphs), [word.replace("_all", "*") for word in call.main.words()]
    for word in (word for word in words if "*" not in word):
        graphs.named(word)
    graphs.kept = {
        n: own for n, own in graphs.kept.items() if not any(fnmatchcase(n, word) for word in words)
    }


@command("GRaph dir")
def directory(ws: Workspace, call: Call[Options]) -> None:
    """List the graphs in memory.

    Stores:
        r(list)  their names

    Examples:
        sysuse households
        histogram age, name(ages)
        graph dir
    """
    ws.r = Results.of(list=" ".join(ws.state(Graphs).kept))
    ws.out.line(f"    {ws.r.macro('list')}")


@command("SEt GRaphics", syntax=Syntax(Anything("on | off")))
def set_graphics(ws: Workspace, call: Call[Options]) -> None:
    """Choose whether new graphs are shown. They can be exported either way.

    Examples:
        set graphics off
    """
    if call.main.text not in ("on", "off"):
        raise call.main[0].invalid()
    ws.state(Graphs).are_shown = call.main.text == "on"


@command("SEt scheme", "GRaph set", "GRaph close", syntax=Syntax(Verbatim("...")))
def set_look(ws: Workspace, call: Call[Options]) -> None:
    """Accepted with a note: stataish has one look for its graphs, and you close their windows.

    Examples:
        set scheme s1mono
    """
    note_lacking(ws, " ".join(call.line.split()[:2]))


def _read(ws: Workspace, name: str) -> Graph:
    return read_graph(*read_bytes(name, ws.path, (".gph",)))
