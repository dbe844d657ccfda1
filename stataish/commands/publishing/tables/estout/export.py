"""The format in which esttab and estout write, and the markup that goes with it."""

import re
from collections.abc import Iterator

from stataish.commands.publishing.tables.estout.estadd import AddedTexts
from stataish.commands.publishing.tables.estout.options import TableOptions
from stataish.commands.publishing.tables.estout.statistics import Statistics
from stataish.commands.publishing.tables.exporting import Export, kind_of
from stataish.errors import not_supported
from stataish.modelling.reports.comparison.layout import Layout
from stataish.render.documents.delimited import Quoting
from stataish.render.documents.document import Document
from stataish.render.documents.joined import Framing
from stataish.render.documents.latex import Latex
from stataish.render.documents.markup import Typed
from stataish.runtime import Workspace

_KINDS = ("fixed", "tab", "csv", "scsv", "rtf", "html", "markdown", "tex")
_PLACES = ("prehead", "posthead", "prefoot", "postfoot")


def export_kind(options: TableOptions, using: str, is_estout: bool) -> str:
    options.at_most_one(*_KINDS, "style")
    typed = [*options.given(*_KINDS), "tex" * options.booktabs, options.style or ""]
    kind = next(filter(None, typed), "").replace("smcl", "fixed")
    return kind or (kind_of(using, "tab" if is_estout else "") if using else "fixed")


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
    if kind != "tex" and (given := options.given(*_PLACES, "fragment", "longtable")):
        raise not_supported(f"option {given[0]} in formats other than LaTeX")
    texts = {*_typed_texts(statistics, layout), *ws.state(AddedTexts).texts} - from_data
    typed = Typed(texts, layout.interaction)
    variables = {
        "span": str(len(document.table.columns)),
        "M": str(document.models),
        "title": document.title,
        "note": options.note or "",
        "starlegend": re.sub(r"p<[^,]+", r"\\(\g<0>\\)", statistics.legend()),
    }
    pattern = re.compile(f"@({'|'.join(variables)})")
    markup = {
        place: [pattern.sub(lambda found: variables[found[1]], x) for x in getattr(options, place)]
        for place in options.given(*_PLACES)
    }
    latex = Latex(
        options.booktabs,
        options.fragment or statistics.is_estout,
        not options.nofloat,
        options.longtable,
        options.page,
        options.alignment or "",
        options.width or "",
        widths=layout.widths,
        raises=not statistics.is_estout,
    )
    quoting: Quoting = "always" if statistics.is_bare else "formulas"
    return Export(
        kind,
        options.replace,
        options.append,
        latex,
        escapes=not options.noescape,
        typed=typed,
        quoting=quoting if kind in ("csv", "scsv") else "needed",
        framing=Framing(markup=markup),
        substitutions=list((options.substitute or {}).items()),
    )


def _typed_texts(statistics: Statistics, layout: Layout) -> Iterator[str]:
    """What the options spell out. A matrix's names and a stored title may come from data."""
    options = statistics.options
    for listed in (options.mlabels, options.mgroups, options.collabels, options.eqlabels):
        yield from listed.words if listed else ()
    yield from (*(options.mtitles or ()), *(options.coeflabels or {}).values())
    yield from (layout.title, layout.corner, layout.reference, *layout.notes, *layout.yes_no)
    yield from (*layout.before.values(), *layout.selection.rename.values())
    yield from (label for label, _ in (*layout.selection.indicate, *layout.stars))
    yield from (own.label for own in layout.scalars)
    yield from layout.column_titles if options.cells else ()
