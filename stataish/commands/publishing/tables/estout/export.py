"""The format in which esttab and estout write, and the markup that goes with it."""

import re
from collections.abc import Iterator

from stataish.commands.publishing.tables.estout.estadd import AddedTexts
from stataish.commands.publishing.tables.estout.options import TableOptions
from stataish.commands.publishing.tables.estout.statistics import Statistics
from stataish.commands.publishing.tables.exporting import BINARY, Export, kind_of
from stataish.errors import StataError, not_supported
from stataish.files.text import decode
from stataish.modelling.reports.comparison.layout import Layout
from stataish.render.documents.delimited import Quoting
from stataish.render.documents.document import Document
from stataish.render.documents.joined import Framing
from stataish.render.documents.latex import Latex
from stataish.render.documents.markup import Typed
from stataish.runtime import Workspace

_KINDS = ("fixed", "smcl", "tab", "csv", "scsv", "rtf", "html", "markdown", "tex")
_PLACES = ("prehead", "posthead", "prefoot", "postfoot")
_FRAMING = (*_PLACES, "begin", "delimiter", "end", "topfile", "bottomfile")


def export_kind(options: TableOptions, using: str, is_estout: bool) -> str:
    """A format among the options wins over style()."""
    options.at_most_one(*_KINDS)
    typed = [*options.given(*_KINDS), "tex" * options.booktabs, options.style or ""]
    kind = next(filter(None, typed), "").replace("smcl", "fixed").replace("mmd", "markdown")
    by_suffix = kind_of(using, "tab" if is_estout else "") if using else "fixed"
    return by_suffix if by_suffix in BINARY else kind or by_suffix


def export_of(
    ws: Workspace,
    kind: str,
    statistics: Statistics,
    layout: Layout,
    document: Document,
    from_data: set[str],
) -> Export:
    """``from_data`` are labels that stay text even if a macro put them into an option."""
    options = statistics.options
    if kind in (*BINARY, "rtf") and (given := options.given(*_FRAMING)):
        raise not_supported(f"option {given[0]}() in a file of this format")
    texts = {*_typed_texts(statistics, layout), *ws.state(AddedTexts).texts} - from_data
    latex = Latex(
        options.booktabs,
        options.fragment or statistics.is_estout,
        not options.nofloat,
        options.longtable,
        options.page is not None or options.standalone is not None,
        options.alignment or "",
        options.width or "",
        [own for typed in options.page or () for own in typed.split(",") if own],
        widths=(layout.widths[0], layout.widths[1]),
        raises=not statistics.is_estout,
    )
    quoting: Quoting = "always" if statistics.is_bare else "formulas"
    markup = _markup(kind, statistics, document)
    begin, delimiter, end = (_tabs(getattr(options, own)) for own in ("begin", "delimiter", "end"))
    return Export(
        kind,
        options.replace,
        options.append,
        latex,
        escapes=not options.noescape,
        typed=Typed(texts, layout.interaction, set(_typed_pieces(layout))),
        quoting=quoting if kind in ("csv", "scsv") else "needed",
        substitutions=options.substitute or (),
        framing=Framing(begin, delimiter, end, markup),
        around=(_text_of(ws, options.topfile), _text_of(ws, options.bottomfile)),
    )


def _markup(kind: str, statistics: Statistics, document: Document) -> dict[str, list[str]]:
    options, legend = statistics.options, statistics.legend()
    variables = {
        "span": str(len(document.table.columns)),
        "M": str(document.models),
        "E": str(document.models),
        "width": str(document.table.width),
        "hline": (options.hlinechar or "-") * document.table.width,
        "title": options.title or "",
        "note": options.note or "",
        "discrete": statistics.discrete[1],
        "starlegend": re.sub(r"p<[^,]+", r"\\(\g<0>\\)", legend) if kind == "tex" else legend,
    }
    pattern = re.compile(f"@({'|'.join(variables)})")
    return {
        place: [pattern.sub(lambda found: variables[found[1]], x) for x in getattr(options, place)]
        for place in options.given(*_PLACES)
    }


def _tabs(typed: list[str] | None) -> str | None:
    return None if typed is None else "".join("\t" if own == "_tab" else own for own in typed)


def _text_of(ws: Workspace, name: str | None) -> str:
    if name and not ws.path(name).is_file():
        raise StataError(601, f"file {name} not found")
    return decode(ws.path(name).read_bytes()).rstrip("\r\n") + "\n" if name else ""


def _typed_texts(statistics: Statistics, layout: Layout) -> Iterator[str]:
    """What the options spell out. A matrix's names and a stored title may come from data."""
    options = statistics.options
    for listed in (options.mlabels, options.mgroups, options.collabels, options.eqlabels):
        yield from (*listed.words, listed.options.lhs or "") if listed else ()
    yield from (*(options.mtitles or ()), *statistics.labels.values(), *layout.second_labels)
    yield from (layout.title, layout.corner, layout.reference, *layout.notes, *layout.yes_no)
    yield from (*layout.before.values(), *layout.selection.rename.values(), layout.dropped or "")
    yield from (label for label, _ in (*layout.selection.indicate, *layout.stars))
    yield from (own.label for own in layout.scalars)
    yield from layout.column_titles if options.cells else ()


def _typed_pieces(layout: Layout) -> Iterator[str]:
    """What the options put round and between the numbers of a cell."""
    for own in (own for line in layout.cells for cell in line for own in (cell, *cell.joined)):
        yield from (*own.brackets, own.vacant)
    yield from (piece for row in layout.scalars for cell in row.cells for piece in cell.split("@"))
    yield from (layout.joint, layout.respelled("-"), layout.respelled("."), *layout.number_sides)
    yield from (symbol for symbol, _ in layout.stars)
