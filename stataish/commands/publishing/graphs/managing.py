"""Combining, exporting, saving and dropping graphs."""

import math
from dataclasses import replace
from fnmatch import fnmatchcase

from stataish.data.names import check_name
from stataish.errors import StataError, not_supported
from stataish.files.atomic import atomic_path
from stataish.files.datasets import read_bytes
from stataish.language.arguments import parse_items
from stataish.language.items import Items
from stataish.plotting.cosmetic import CosmeticOptions, note_lacking
from stataish.plotting.options import FrameOptions, GridOptions, read_scheme
from stataish.plotting.showing import Graphs, image, save_graph, show
from stataish.render.graphs.model import Graph, Legend
from stataish.render.graphs.schemes import SCHEMES
from stataish.render.graphs.storing import read_graph
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import custom, flag, integer, real, text

_BITMAPS = ("png", "jpg", "jpeg", "tif", "tiff", "emf", "wmf")
_DRAWINGS = ("svg", "pdf", "eps", "ps")
_MOST_PIXELS = 16_000


class CombineOptions(GridOptions):
    xcommon = flag("XCOMmon", "give all the same x axis")
    ycommon = flag("YCOMmon", "give all the same y axis")
    commonscheme = flag("COMmonscheme", "give all the scheme of the whole")
    altshrink = flag("ALTshrink", "shrink text as much as the graphs")
    copies = flag("COPies|NOCOPies", "accepted; a graph never changes once it is drawn")


@command("GRaph combine", syntax=Syntax(Anything("names or files"), options=CombineOptions))
def combine(ws: Workspace, call: Call[CombineOptions]) -> None:
    """Put graphs side by side. A name in quotes or with .gph is that of a file.

    Examples:
        sysuse households
        histogram age, name(left)
        kdensity other_income, name(right)
        graph combine left right, title("The sample")
    """
    show(ws, _combined([_part(ws, own) for own in call.main.chunks()], call.options), call.options)


class OneLegendOptions(CombineOptions):
    legendfrom = custom(
        "LEGendfrom", "whose legend to show; the first's", "name", lambda i, ws: _part(ws, i)
    )
    position = integer("POSition", "where, on a clock", 0, 12).otherwise(6)
    ring = real("ring", "0 puts it among the plots", 0).otherwise(1.0)
    span = flag("SPAN", "accepted; it is centred on the page")


@command("grc1leg", syntax=Syntax(Anything("names or files"), options=OneLegendOptions))
def grc1leg(ws: Workspace, call: Call[OneLegendOptions]) -> None:
    """Put graphs side by side under one legend, as the package of this name does.

    Examples:
        sysuse households
        scatter earnings other_income age, name(left)
        scatter earnings other_income schooling, name(right)
        grc1leg left right
    """
    options, parts = call.options, [_part(ws, own) for own in call.main.chunks()]
    source = options.legendfrom or parts[0]
    while not source.panels:
        source = source.parts[0]
    legend = replace(source.legend, clock=options.position, is_inside=not options.ring)
    graph = _combined([*map(_without_legends, parts)], options)
    show(ws, replace(graph, panels=source.panels[:1], legend=legend), options)


def _without_legends(graph: Graph) -> Graph:
    return replace(graph, legend=Legend(), parts=[*map(_without_legends, graph.parts)])


def _part(ws: Workspace, typed: Items) -> Graph:
    return _read(ws, typed.value) if _is_file(ws, typed) else ws.state(Graphs).named(typed.value)


def _combined(parts: list[Graph], options: CombineOptions) -> Graph:
    parts = [replace(part, scheme="") for part in parts] if options.commonscheme else parts
    shares = "x" * options.xcommon + "y" * options.ycommon
    graph = options.arranged(Graph(parts=parts, shares=shares))
    if options.altshrink and not graph.inner_scale:
        columns = graph.columns or math.ceil(math.sqrt(len(parts)))
        graph = replace(graph, inner_scale=1 / max(columns, math.ceil(len(parts) / columns)))
    return graph


class ExportOptions(CosmeticOptions):
    replace = flag("REPlace", "overwrite the file")
    kind = text("as", "the format, if the suffix does not say it", "format")
    name = text("name", "the graph, if not the last one", "name").otherwise("")
    width = real("WIDth", "a bitmap's width in pixels", 8, _MOST_PIXELS)
    height = real("HEIght", "a bitmap's height in pixels", 8, _MOST_PIXELS)
    fontface = text("FONTface", "the font", "name")
    others = text(
        "PREview|MAG|LOGO|QUALity|ORIENTation|TMargin|LMargin|PAGEsize|CMYK|FONTDir|BASELINEshift",
        "accepted with a note, as are the other settings of Stata's drivers",
    )


@command("GRaph export", syntax=Syntax(Anything("filename"), options=ExportOptions))
def export(ws: Workspace, call: Call[ExportOptions]) -> None:
    """Write the last graph as PNG, SVG, PDF, EPS, JPEG, TIFF, EMF or WMF.

    The last two hold a bitmap, where Stata's hold a drawing.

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
    if options.others:
        note_lacking(ws, "a setting of Stata's export drivers")
    graph, (width, height) = replace(graph, font=options.fontface or graph.font), graph.size
    if options.width and options.height:
        graph = replace(graph, size=(width, width * options.height / options.width))
    pixels = options.width or (options.height and options.height * width / height)
    if pixels and kind in _BITMAPS and pixels**2 * graph.size[1] / width > _MOST_PIXELS**2:
        raise StataError(198, "the picture would be too large", hint="give a smaller width()")
    with atomic_path(path, name, replace=options.replace) as temporary:
        temporary.write_bytes(image(graph, kind, pixels if kind in _BITMAPS else None))
    ws.out.line(f"file {name} saved as {kind.upper()} format")


class ReplaceOptions(Options):
    replace = flag("REPlace", "overwrite what has that name")


class SaveOptions(ReplaceOptions):
    asis = flag("asis", "accepted; a saved graph never changes its look")


@command("GRaph save", syntax=Syntax(Anything("[name] filename"), options=SaveOptions))
def save(ws: Workspace, call: Call[SaveOptions]) -> None:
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
    """Show a graph that graph save wrote. The file's name then stands for it."""
    graphs, name = ws.state(Graphs), file_name(call.main)
    show(ws, _read(ws, name), call.options)
    graphs.opened[ws.path(name).stem] = graphs.named()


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
    show(ws, graph, call.options.setting(name=(name, True)))


@command("GRaph rename", syntax=Syntax(Anything("[old] new"), options=ReplaceOptions))
def rename(ws: Workspace, call: Call[ReplaceOptions]) -> None:
    """Give a graph another name.

    Examples:
        sysuse households
        histogram age, name(ages)
        graph rename ages first
    """
    graphs, old, new = _copied(call)
    if old != new:
        graphs.kept.pop(old, None)


@command("GRaph copy", syntax=Syntax(Anything("[old] new"), options=ReplaceOptions))
def copy(ws: Workspace, call: Call[ReplaceOptions]) -> None:
    """Keep a graph under a second name.

    Examples:
        sysuse households
        histogram age
        graph copy ages
    """
    _copied(call)


def _copied(call: Call[ReplaceOptions]) -> tuple[Graphs, str, str]:
    graphs, (*old, new) = call.ws.state(Graphs), call.main.words()
    graph, name = graphs.named(" ".join(old)), " ".join(old) or next(reversed(graphs.kept))
    if check_name(new) in graphs.kept and not call.options.replace:
        raise StataError(110, f"graph {new} already exists")
    graphs.kept.pop(new, None)
    graphs.kept[new] = graph
    return graphs, name, new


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
    for known in graphs.kept, graphs.opened:
        for name in [name for name in known if any(fnmatchcase(name, word) for word in words)]:
            del known[name]


class DirectoryOptions(Options):
    memory = flag("Memory", "list only the graphs in memory")
    gph = flag("Gph", "list only the .gph files here")


@command("GRaph dir", syntax=Syntax(Anything("[pattern]", False), options=DirectoryOptions))
def directory(ws: Workspace, call: Call[DirectoryOptions]) -> None:
    """List the graphs in memory, or with the option gph the saved ones.

    Stores:
        r(list)  their names

    Examples:
        sysuse households
        histogram age, name(ages)
        graph dir
    """
    files = sorted(path.name for path in ws.folder.glob("*.gph") if call.options.gph)
    names = files if call.options.gph else ws.state(Graphs).kept
    pattern = call.main.text.replace("_all", "*") or "*"
    ws.r = Results.of(list=" ".join(name for name in names if fnmatchcase(name, pattern)))
    ws.out.line(f"    {ws.r.macro('list')}")


class _SettingOptions(Options):
    permanently = flag("PERManently", "accepted; it lasts until stataish ends")


@command("SEt Graphics", syntax=Syntax(Anything("on | off"), options=_SettingOptions))
def set_graphics(ws: Workspace, call: Call[Options]) -> None:
    """Choose whether new graphs are shown. They can be exported either way.

    Examples:
        set graphics off
    """
    if call.main.text not in ("on", "off"):
        raise call.main[0].invalid()
    ws.settings.graphics = call.main.text == "on"


@command("SEt scheme", syntax=Syntax(Anything("name"), options=_SettingOptions))
def set_scheme(ws: Workspace, call: Call[Options]) -> None:
    """Choose the colours and background of later graphs. A scheme that we lack gives a note.

    Examples:
        set scheme s1mono
    """
    ws.settings.scheme = read_scheme(call.main, ws)


@command("GRaph set", syntax=Syntax(Verbatim("window|eps|svg|pdf|print fontface name")))
def graph_set(ws: Workspace, call: Call[Options]) -> None:
    """Choose the font of later graphs. The other settings give a note.

    Examples:
        graph set window fontface "Times New Roman"
    """
    typed = parse_items(call.text).words()
    if typed[1:2] == ["fontface"]:
        ws.state(Graphs).font = " ".join(typed[2:]).replace("default", "")
    else:
        note_lacking(ws, " ".join(["graph set", *typed[:2]]))


@command("GRaph Query", syntax=Syntax(Verbatim("[, schemes]")))
def query(ws: Workspace, call: Call[Options]) -> None:
    """List the schemes.

    Stores:
        r(schemes)  their names

    Examples:
        graph query, schemes
    """
    ws.r = Results.of(schemes=" ".join(sorted(SCHEMES)))
    ws.out.line("\n    ".join(["Available schemes are", *sorted(SCHEMES)]))


@command("GRaph close", syntax=Syntax(Verbatim("[names | _all]")))
def close(ws: Workspace, call: Call[Options]) -> None:
    """Accepted, and does nothing: you close the windows of graphs.

    Examples:
        graph close _all
    """


@command("GRaph play", "gr_edit", syntax=Syntax(Verbatim("...")))
def edit(ws: Workspace, call: Call[Options]) -> None:
    """Accepted with a note: stataish has no graph editor.

    Examples:
        graph play recording
    """
    note_lacking(ws, "editing a graph")


def _is_file(ws: Workspace, typed: Items) -> bool:
    name = typed.value
    if typed[0].kind == "string":
        return name not in ws.state(Graphs).kept or ws.path(name, ".gph").exists()
    return not name.isidentifier()


def _read(ws: Workspace, name: str) -> Graph:
    return read_graph(*read_bytes(name, ws.path, (".gph",)))
