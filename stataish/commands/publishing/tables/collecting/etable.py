"""etable: a collection of estimates, laid out for a paper."""

from dataclasses import replace

import numpy as np

from stataish.commands.publishing.tables.collecting.collection import Collection, crossed
from stataish.commands.publishing.tables.collecting.editing import read_renaming
from stataish.commands.publishing.tables.collecting.gathering import COEFFICIENT_RESULTS, gather
from stataish.commands.publishing.tables.collecting.options import (
    LookOptions,
    MakerOptions,
    StarOptions,
)
from stataish.commands.publishing.tables.collecting.styles import Stars, Styles, of_results
from stataish.commands.publishing.tables.collecting.styling import ResultStyle
from stataish.commands.publishing.tables.collecting.tags import Dimension, means
from stataish.commands.publishing.tables.models import outcome_title
from stataish.commands.publishing.tables.reading import Listed, listed, texts
from stataish.data.missing import missing_to_nan
from stataish.errors import StataError, invalid_syntax
from stataish.modelling.estimates.names import named_estimates
from stataish.modelling.reports.comparison.texts import model_scalar
from stataish.modelling.reports.rows import DERIVED, FREE
from stataish.records import dataclass
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, custom, flag
from stataish.runtime.options import BadArgument
from stataish.runtime.results import Estimates, Result

_COLUMNS = ("DEPvar", "DVLABel", "ESTimates", "index", "command", "title")
_MAIN = "main"  # the name under which first equations share their rows


class _Statistic(ResultStyle, LookOptions):
    pass


class EtableOptions(MakerOptions):
    estimates = texts("ESTimates", "show these stored estimates", "names")
    margins = flag("margins", "show the results of the last margins")
    append = flag("append", "add to the last table's models")
    replay = flag("replay", "show the last table's models again")
    column = choice("COLumn", "the columns' titles", *_COLUMNS)
    cstat = listed(
        "CSTAT", "a statistic of each coefficient", _Statistic, "_r_b [, nformat()]"
    ).repeated()
    mstat = listed("MSTAT", "a result of e()", _Statistic, "name [= exp] [, label()]").repeated()
    keep = texts("keep", "show only these coefficients, in this order")
    equations = texts("EQuations", "show only these equations")
    eqrecode = custom(
        "EQRecode", "rename equations", "old = new ...", lambda items, _: dict(read_renaming(items))
    ).repeated()
    showeq = flag("showeq", "name the equations, as is done when there are several")
    noshoweq = flag("noshoweq", "do not")
    stars = listed("stars", "the marks", StarOptions, '# "mark" ... [, attach()]')
    showstars, noshowstars = flag("showstars", "mark significance"), flag("noshowstars", "do not")
    showstarsnote = flag("showstarsnote", "explain the marks")
    noshowstarsnote = flag("noshowstarsnote", "do not")
    novarlabel, varlabel = flag("noVARLABel", "use names"), flag("VARLABel", "use labels")
    nofvlabel, fvlabel = flag("noFVLABel", "use factors' values"), flag("FVLABel", "use labels")
    center, nocenter = flag("center", "centre the cells"), flag("nocenter", "align them right")


@command("etable", syntax=Syntax(options=EtableOptions))
def etable(ws: Workspace, call: Call[EtableOptions]) -> None:
    """Make a table of the current or stored estimates, as the collection ETable.

    Examples:
        sysuse households
        probit works schooling
        etable
        probit works schooling kids
        etable, append mstat(N) mstat(r2_p) showstars showstarsnote export(table.md, replace)
    """
    options = call.options
    options.at_most_one("estimates", "margins")
    earlier = options.earlier(ws, "ETable", options.append or options.replay)
    maker = _Maker(ws, options, earlier or Collection(options.name or "ETable", styles=_usual()))
    if options.margins:
        if ws.r.macro("cmd") != "margins":
            raise StataError(301, "no results of margins found", hint="run margins just before")
        maker.add("margins", ws.e, ws.r)
    elif not (options.replay and earlier):
        for name, e in named_estimates(ws, options.estimates or []).items():
            maker.add(name, e, e)
    try:
        maker.arrange()
    except BadArgument as expected:
        raise invalid_syntax(f"expected {expected}") from None
    options.finish(ws, maker.collection)


def _usual() -> Styles:
    rows = [[Dimension("coleq"), Dimension("colname"), Dimension("result", ("_r_b", "_r_se"))]]
    styles = Styles(
        ([*rows, [Dimension("result", ("N",))]], crossed(["cmdset", "etable_depvar"]), ()),
        factor_titles="label",
        stars=Stars([(0.01, "**"), (0.05, "*")], attach=(), lead=" "),
        unshown={"(base)", "(omitted)", "(empty)"},
        column_duplicates="center",
    )
    styles.levels |= {("result", own): "hide" for own in COEFFICIENT_RESULTS}
    styles.levels |= {("cmdset", ""): "hide", ("coleq", ""): "hide"}
    styles.restyle([[Dimension("border_block")]], right=False)
    styles.restyle([[Dimension("cell_type", ["column-header"])]], align="^")
    styles.restyle([], nformat="%9.2f")
    styles.restyle(of_results("_r_b", "_r_se", "_r_lb", "_r_ub", "_r_ci"), nformat="%9.3f")
    styles.restyle(of_results("N", "N_g", "N_clust", "df_m", "df_r"), nformat="%9.0f")
    styles.restyle(of_results("_r_se"), sformat="(%s)")
    styles.restyle(of_results("_r_ci"), sformat="[%s]")
    return styles


@dataclass(frozen=True)
class _Maker:
    ws: Workspace
    options: EtableOptions
    collection: Collection

    def add(self, name: str, e: Estimates, results: Results) -> None:
        ws, collection = self.ws, self.collection
        index, start = str(collection.commands + 1), len(collection.items)
        titles = {
            "depvar": outcome_title(ws, e, labelled=False),
            "dvlabel": outcome_title(ws, e, labelled=True),
            "estimates": "Active" if name == "." else name,
            "index": index,
            "command": results.macro("cmd"),
            "title": e.macro("estimates_title") or results.macro("title"),
        }
        tags = {f"etable_{kind}": title for kind, title in titles.items()}
        gather(ws, collection, results, tags, more=self._computed(e))
        collection.models.pop(index, None)
        collection.models[name if name not in collection.models else index] = e
        first = next((x.tags["coleq"] for x in collection.items[start:] if "coleq" in x.tags), "")
        collection.items[start:] = [
            replace(x, tags={**x.tags, "etable_equation": first, "coleq": _MAIN})
            if x.tags.get("coleq") == first != FREE
            else x
            for x in collection.items[start:]
        ]

    def arrange(self) -> None:
        options, styles = self.options, self.collection.styles
        self._equations()
        rows, columns, _ = styles.layout
        if options.given("cstat", "mstat", "keep"):
            usual = _usual().layout[0]
            [equation, name, result], [scalars] = rows if list(map(len, rows)) == [3, 1] else usual
            name = Dimension("colname", options.keep) if options.keep else name
            result, scalars = (
                self._results(options.cstat, result),
                self._results(options.mstat, scalars),
            )
            rows = [[equation, name, result], [scalars]]
        if unknown := {own.items.text for own in options.cstat} - set(COEFFICIENT_RESULTS):
            raise StataError(198, f"unknown statistic {min(unknown)} in cstat()")
        if options.column:
            columns = crossed(["cmdset", f"etable_{options.column}"])
        styles.layout = rows, columns, ()
        self._stars()
        if options.given("novarlabel", "varlabel"):
            styles.levels["colname", ""] = "value" if options.novarlabel else "label"
        if options.given("nofvlabel", "fvlabel"):
            styles.factor_levels = "value" if options.nofvlabel else "label"
        if options.given("center", "nocenter"):
            styles.restyle(
                [[Dimension("cell_type", ["item"])]], align="^" if options.center else ">"
            )

    def _computed(self, e: Estimates) -> dict[str, Result]:
        found = {name: model_scalar(e, name) for name in ("aic", "bic")}
        more: dict[str, Result] = {name: own for name, own in found.items() if not np.isnan(own)}
        current, self.ws.e = self.ws.e, e
        for name, expression in (own.items.partition("=") for own in self.options.mstat):
            if expression:
                value = self.ws.evaluate(expression.text)
                more[name.text] = value if isinstance(value, str) else float(missing_to_nan(value))
        self.ws.e = current
        return more

    def _results(self, typed: tuple[Listed[_Statistic], ...], usual: Dimension) -> Dimension:
        names = []
        for own in typed:
            name = own.items[0].text
            if name == "e" and len(own.items) == 2:
                name = own.items[1].inside.text
            elif len(own.items) > 1 and own.items[1].text != "=":
                raise BadArgument("one statistic in each cstat() and mstat()")
            changes = own.options.changes() | own.options.look()
            self.collection.styles.restyle(of_results(name), **changes)
            if own.options.label is not None:
                self.collection.labels["result"][name] = own.options.label
                self.collection.styles.levels["result", name] = "label"
            names.append(name)
        return Dimension("result", names) if names else usual

    def _equations(self) -> None:
        """First equations share their rows, unless the options name equations."""
        options, collection, styles = self.options, self.collection, self.collection.styles
        new = {old: name for own in options.eqrecode for old, name in own.items()}
        firsts = {
            x.tags["etable_equation"] for x in collection.items if "etable_equation" in x.tags
        }
        is_named = bool(options.showeq or new or options.equations)
        for place, item in enumerate(collection.items if is_named else ()):
            if name := item.tags.get("coleq"):
                name = item.tags["etable_equation"] if name == _MAIN else name
                collection.items[place] = replace(
                    item, tags={**item.tags, "coleq": new.get(name, name)}
                )
        collection.labels.setdefault("coleq", {})[_MAIN] = (
            min(firsts) if len(firsts) == 1 else _MAIN
        )
        if options.equations:
            styles.automatic["coleq"] = options.equations
        shown = set(collection.levels(Dimension("coleq"))) - {FREE, DERIVED}
        if options.showeq or options.noshoweq or len(shown) > 1:
            styles.levels["coleq", ""] = "hide" if options.noshoweq else "label"
        styles.levels |= {("coleq", own): "hide" for own in (FREE, DERIVED)}
        names = {x.tags["colname"] for x in collection.items if "colname" in x.tags}
        for typed in options.keep or ():
            if not any(means("colname", typed, own) for own in names):
                self.ws.out.line(f"note: {typed} is in none of the models.")

    def _stars(self) -> None:
        options, stars = self.options, self.collection.styles.stars
        attach = stars.attach
        if options.stars:
            stars = options.stars.options.applied(self.ws, options.stars.items, stars)
        if options.showstars or options.showstarsnote or (options.stars and stars.attach):
            attach = stars.attach or ["_r_b"]
        is_noted = options.showstarsnote or (stars.is_noted and not options.noshowstarsnote)
        attach = () if options.noshowstars else attach
        self.collection.styles.stars = replace(stars, attach=attach, is_noted=is_noted)
