"""outreg2."""

from dataclasses import replace
from pathlib import Path

from stataish.commands.publishing.tables.estout.eststo import group_title
from stataish.commands.publishing.tables.exporting import Export
from stataish.commands.publishing.tables.models import outcome_title
from stataish.commands.publishing.tables.outreg.columns import Columns
from stataish.commands.publishing.tables.outreg.options import OutregOptions
from stataish.commands.publishing.tables.outreg.sheet import Sheet
from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.datasets import write_dataset
from stataish.modelling.estimates.names import named_estimates
from stataish.modelling.reports.comparison.obstacles import warn_of_obstacles
from stataish.records import dataclass
from stataish.render.documents.document import Document
from stataish.render.documents.latex import Latex
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.options import BadArgument


@dataclass
class _Last:
    """What outreg2 alone repeats."""

    using: str = ""
    options: OutregOptions | None = None


_SYNTAX = Syntax(
    Anything("[names] [[estimates]]", False),
    if_in=True,
    weights=("aweight", "fweight"),
    using="optional",
    options=OutregOptions,
    by="each",
    prefix=True,
    stands_alone=True,
)


@command("outreg2", syntax=_SYNTAX)
def outreg2(ws: Workspace, call: Call[OutregOptions]) -> None:
    """Add the current estimates, or those named in brackets, as columns of a table in a file.

    Without using, it adds to the last file, and with no options either it takes the last options.

    Examples:
        sysuse households
        probit works schooling
        outreg2 using results.doc, replace ctitle(Short)
        probit works schooling kids
        outreg2 using results.doc, ctitle(Long) addstat(Log likelihood, e(ll)) see
    """
    last, options = ws.state(_Last), call.options
    if not (using := call.using or last.using):
        raise StataError(100, "using required")
    within = call.context.within if call.by else None
    starts = options.replace and (within is None or bool(within[0]))
    if not (call.using or options.given()) and last.options:
        call = replace(call, options=last.options)
    if call.inner:
        run_line(ws, call.inner, replace(call.context, by=None))
    stem = using.removesuffix(Path(using).suffix)
    record = ws.path(f"{stem}.txt")
    sheet = Sheet.read(record) if record.is_file() and not starts else Sheet()
    try:
        _add_columns(ws, call, sheet)
    except BadArgument as expected:
        raise StataError(198, "invalid syntax", hint=f"expected {expected}") from None
    _write(ws, call.options, sheet.document(), stem, Path(using).suffix)
    last.using, last.options = using, call.options


def _add_columns(ws: Workspace, call: Call[OutregOptions], sheet: Sheet) -> None:
    options = call.options
    listed = [word for item in call.main if item.kind == "[" for word in item.inside.words()]
    kept = [chunk.text for chunk in call.main.chunks() if chunk[0].kind != "["]
    columns = Columns(call, [*kept, *(options.keep or ())])
    group = f"{' '.join(call.by.names)} {group_title(ws, call.context)}" if call.by else ""

    def titles(*usual: str) -> list[str]:
        return [
            *(options.cttop or ()),
            *(options.ctitle or [group, *usual]),
            *(options.ctbot or ()),
        ]

    if options.sum:
        sheet.add(columns.of_summaries(), titles())
    elif call.is_restricted or call.arguments.weight:
        raise StataError(101, "if, in and weights are allowed only with sum()")
    models = {} if options.sum else named_estimates(ws, listed)
    for name, e in models.items():
        outcome = outcome_title(ws, e, options.label is not None) * (not options.nodepvar)
        sheet.add(columns.of_model(e), titles(name * bool(listed and name != "."), outcome))
    labels = dict(columns.labels())
    sheet.put_first([labels.get(name, name) for name in options.sortvar or ()])
    warn_of_obstacles(ws.out, models.items())


def _write(
    ws: Workspace, options: OutregOptions, document: Document, stem: str, typed: str
) -> None:
    words = options.tex or ()
    latex = Latex(
        page=not any(own.startswith("fr") for own in words),
        landscape=any(own.startswith("land") for own in words),
    )
    asked = [".rtf"] * options.word + [".tex"] * (options.tex is not None)
    asked += [".xlsx"] * (options.excel or typed.lower() in (".xls", ".xml"))
    for suffix in dict.fromkeys([typed, *asked]):
        if suffix.lower() not in ("", ".txt", ".xml", ".dta"):
            kind = "xls" if suffix.lower() == ".xls" else ""
            export = Export(kind, replace=True, latex=latex, escapes=not options.noescape)
            ws.out.line(export.write(ws, stem + suffix, document))
    if options.dta or typed == ".dta":
        write_dataset(_as_data(document), f"{stem}_dta.dta", ws.path, replace=True)
        ws.out.line(f"{stem}_dta.dta")
    ws.out.line(Export("tab", replace=True, padded=True).write(ws, f"{stem}.txt", document))
    if options.see:
        Export().show(ws, document)


def _as_data(document: Document) -> Dataset:
    count = len(document.table.columns)
    rows = [row + [""] * (count - len(row)) for row in document.grid()]
    columns = enumerate(zip(*rows, strict=True), 1)
    return Dataset.of(Variable.from_strings(f"v{number}", list(own)) for number, own in columns)
