"""etable."""

import re
from dataclasses import dataclass, field

from stataish.commands.publishing.tables.exporting import Export
from stataish.commands.publishing.tables.models import outcome_title
from stataish.commands.publishing.tables.reading import texts
from stataish.language.items import Items, unquote
from stataish.modelling.estimates.names import named_estimates
from stataish.modelling.reports.comparison.layout import Layout, Selection, Statistic, Titled
from stataish.modelling.reports.comparison.obstacles import warn_of_obstacles
from stataish.modelling.reports.comparison.table import Comparison
from stataish.render.documents.document import Document
from stataish.render.documents.latex import Latex
from stataish.runtime import Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import (
    choice,
    custom,
    display_format,
    flag,
    read_number,
    text,
    unsupported,
)
from stataish.runtime.options import BadArgument
from stataish.runtime.results import Estimates

# Each result's name in a Layout, and its label, format and brackets.
COEFFICIENT_RESULTS = {
    "_r_b": Statistic("b", ["%9.3f"], "Coefficient", starred=True),
    "_r_se": Statistic("se", ["%9.3f"], "Std. error", ("(", ")")),
    "_r_z": Statistic("t", ["%9.2f"], "z"),
    "_r_p": Statistic("p", ["%9.2f"], "p-value"),
    "_r_lb": Statistic("ci_l", ["%9.3f"], "Lower bound"),
    "_r_ub": Statistic("ci_u", ["%9.3f"], "Upper bound"),
    "_r_ci": Statistic("ci", ["%9.3f"], "Interval", ("[", "]")),
}
MODEL_LABELS = {
    "N": "Number of observations",
    "r2": "R-squared",
    "r2_a": "Adjusted R-squared",
    "r2_p": "Pseudo R-squared",
    "ll": "Log likelihood",
    "aic": "AIC",
    "bic": "BIC",
}


class ResultStyle(Options):
    label = text("label", "its label")
    nformat = display_format("NFORmat", "its format")
    sformat = text("SFORmat", "text round it, such as (%s)")

    def applied(self, usual: Statistic) -> Statistic:
        before, marker, after = (self.sformat or "%s".join(usual.brackets)).partition("%s")
        if not marker:
            raise BadArgument("%s in sformat()")
        formats = [self.nformat] if self.nformat else usual.formats
        return Statistic(
            usual.name, formats, self.label or usual.label, (before, after), usual.starred
        )


class ExportOptions(Options):
    replace = flag("replace", "overwrite the file")
    append = flag("append", "add to the file")
    tableonly = flag("tableonly", "in LaTeX, the table without a document round it")

    def write(self, ws: Workspace, document: Document, name: str) -> None:
        latex = Latex(page=not (self.tableonly or self.append))
        written = Export("", self.replace, self.append, latex).write(ws, name, document)
        ws.out.line(f"(table exported to file {written})")


def _coefficient_statistic(items: Items, ws: Workspace) -> Statistic:
    name, rest = items.partition(",")
    if name.text not in COEFFICIENT_RESULTS:
        raise BadArgument("one of " + ", ".join(COEFFICIENT_RESULTS))
    return ResultStyle.parse(rest or Items(), ws).applied(COEFFICIENT_RESULTS[name.text])


def _model_statistic(items: Items, ws: Workspace) -> Statistic:
    typed, rest = items.partition(",")
    if len(typed) != 1:
        raise BadArgument("the name of a result in e(), aic or bic")
    name = typed.text
    usual = Statistic(name, ["0" if name == "N" else "%9.2f"], MODEL_LABELS.get(name, name))
    return ResultStyle.parse(rest or Items(), ws).applied(usual)


def stars_of(items: Items, ws: Workspace) -> list[tuple[str, float]]:
    """``0.1 "*" 0.05 "**"``"""
    chunks = items.chunks()
    if len(chunks) % 2:
        raise BadArgument("pairs of a level and a symbol")
    levels = (read_number(chunk, ws, 0, 1) for chunk in chunks[::2])
    return list(zip((chunk.value for chunk in chunks[1::2]), levels, strict=True))


def _destination(items: Items, ws: Workspace) -> tuple[str, ExportOptions]:
    name, rest = items.partition(",")
    return name.value, ExportOptions.parse(rest or Items(), ws)


def _new_names(items: Items, ws: Workspace) -> dict[str, str]:
    """``old = new old = new ...``"""
    pairs = [word.split("=") for word in re.sub(r"\s*=\s*", "=", items.text).split()]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise BadArgument("old = new")
    return {unquote(old): unquote(new) for old, new in pairs}


class EtableOptions(Options):
    estimates = texts("ESTimates", "show these stored estimates", "names")
    append = flag("append", "add to the last table's models")
    replay = flag("replay", "show the last table's models again")
    column = choice(
        "COLumn",
        "the columns' titles",
        "DEPvar",
        "DVLABel",
        "ESTimates",
        "index",
        "command",
        "title",
    ).otherwise("depvar")
    cstat = custom(
        "CSTAT", "a statistic of each coefficient", "_r_b [, nformat()]", _coefficient_statistic
    ).repeated()
    mstat = custom("MSTAT", "a result of e()", "name [, label()]", _model_statistic).repeated()
    keep = texts("keep", "show only these coefficients")
    equations = texts("EQuations", "show only these equations")
    eqrecode = custom("EQRecode", "rename equations", "old = new ...", _new_names).repeated()
    showeq = flag("showeq", "name the equations, as is done when there are several")
    stars = custom("stars", "the marks", '# "mark" ...', stars_of)
    showstars = flag("showstars", "mark significance")
    showstarsnote = flag("showstarsnote", "explain the marks")
    novarlabel = flag("noVARLABel", "use names")
    title = text("title", "a title")
    note = text("NOTEs", "a note").repeated()
    export = custom("export", "write a file too", "filename [, replace]", _destination)
    margins = unsupported("margins", "use margins, post")


@dataclass
class _LastTable:
    models: list[tuple[str, Estimates]] = field(default_factory=list)


@command("etable", syntax=Syntax(options=EtableOptions))
def etable(ws: Workspace, call: Call[EtableOptions]) -> None:
    """Make a table of the current or stored estimates.

    Examples:
        sysuse households
        probit works schooling
        etable
        probit works schooling kids
        etable, append mstat(N) mstat(r2_p) showstars showstarsnote export(table.md, replace)
    """
    options, last = call.options, ws.state(_LastTable)
    models = list(last.models) if options.append or options.replay else []
    if not (options.replay and models):
        models += named_estimates(ws, options.estimates or []).items()
    stars = options.stars or [("*", 0.05), ("**", 0.01)]
    legend = ", ".join(f"{mark} p<{level:g}" for mark, level in reversed(stars))
    cells = options.cstat or [COEFFICIENT_RESULTS[name] for name in ("_r_b", "_r_se")]
    keep = [
        f"{equation}:{name}".lstrip(":")
        for equation in options.equations or [""]
        for name in options.keep or ["*"]
    ]
    layout = Layout(
        [[own] for own in cells],
        options.mstat or [Statistic("N", ["0"], MODEL_LABELS["N"])],
        Selection(
            keep,
            hidden=("(base)", "(omitted)", "(empty)"),
            keep_sorts=True,
            recode={old: new for own in options.eqrecode for old, new in own.items()},
        ),
        stars * (options.showstars or options.showstarsnote),
        ws.settings.level,
        labelled=not options.novarlabel,
        constant="Intercept",
        numbered=False,
        widths=(0, 0),
        title=options.title or "",
        notes=[*[legend] * options.showstarsnote, *options.note],
    )
    titled = [
        Titled(e, _title(ws, options.column, n, name, e)) for n, (name, e) in enumerate(models)
    ]
    document = Comparison(ws.data, titled, layout).document()
    Export().show(ws, document)
    if options.export:
        options.export[1].write(ws, document, options.export[0])
    warn_of_obstacles(ws.out, models)
    last.models = models


def _title(ws: Workspace, kind: str, place: int, name: str, e: Estimates) -> str:
    titles = {"estimates": name, "index": str(place + 1), "command": e.command}
    titles["title"] = e.macro("estimates_title") or e.macro("title")
    return titles.get(kind) or outcome_title(ws, e, labelled=kind == "dvlabel")
