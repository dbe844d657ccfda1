"""The columns that one call of outreg2 adds: those of a model, or of summary statistics."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from stataish.commands.publishing.tables.estout.summaries import with_standardized
from stataish.commands.publishing.tables.models import with_effects, with_first_stages
from stataish.commands.publishing.tables.outreg.options import OutregOptions
from stataish.commands.publishing.tables.reading import read_pairs
from stataish.data.matrix import Matrix
from stataish.data.statistics import Summary
from stataish.design.columns import Column
from stataish.design.terms import variable_names
from stataish.errors import StataError, not_supported
from stataish.modelling.estimates.names import current_estimates
from stataish.modelling.reports.comparison.layout import Layout, Selection, Statistic, Titled
from stataish.modelling.reports.comparison.lines import BLANK_CELL
from stataish.modelling.reports.comparison.table import Comparison
from stataish.records import dataclass
from stataish.runtime import Call
from stataish.runtime.options import BadArgument
from stataish.runtime.results import Estimates

# Each statistic's name in a Layout, the letter of its options, and what the note calls it.
_STATISTICS = {
    "coef": ("b", "b", ""),
    "se": ("se", "s", "standard errors"),
    "tstat": ("t", "t", "{test}-statistics"),
    "pval": ("p", "p", "pval"),
    "ci": ("ci", "c", "ci"),
    "ci_low": ("ci_l", "c", "ci_low"),
    "ci_high": ("ci_u", "c", "ci_high"),
    "beta": ("beta", "b", "normalized beta coefficients"),
    "aster": ("_star", "b", ""),
    "blank": (BLANK_CELL, "b", ""),
}
_SUMMARIES = ["N", "mean", "sd", "min", "max"]
_DETAILS = ["sum_w", "Var", "skewness", "kurtosis", "sum"]
_DETAILS += [f"p{percent}" for percent in (1, 5, 10, 25, 50, 75, 90, 95, 99)]


@dataclass(frozen=True)
class Columns:
    call: Call[OutregOptions]
    kept: Sequence[str]

    def of_summaries(self) -> Comparison:
        ws, options, sample = self.call.ws, self.call.options, self.call.sample
        names = ws.data.names
        if options.sum == "regress":
            e, sample = (
                current_estimates(ws),
                replace(sample, mask=sample.mask & ws.estimation_sample()),
            )
            used = (part.variable for own in e.b.columns for part in Column.named(own).parts)
            names = [
                own
                for own in dict.fromkeys([*e.macro("depvar").split(), *used])
                if own in ws.data.variables
            ]
        wanted = variable_names(ws.data, " ".join(self.kept)) if self.kept else names
        dropped = variable_names(ws.data, " ".join(options.drop)) if options.drop else []
        names = [n for n in names if n in wanted and n not in dropped and not ws.data[n].is_string]
        shown, sample = self._summaries(), sample.not_empty()
        if not (names and shown):
            raise StataError(102, "there is nothing to summarize")
        spellings = {"N": "count", "sum_w": "sum_of_weights", "Var": "variance"}
        values = [
            [getattr(own, spellings[x])[0] if x in spellings else own.named(x)[0] for x in shown]
            for own in (
                Summary(sample.values(n), sample.weights, sample.weight_kind) for n in names
            )
        ]
        cells = [
            Statistic(str(place), ["c3"] if own == "N" else options.formats("b"), own)
            for place, own in enumerate(shown)
        ]
        layout = replace(self._layout([cells]), column_titles=shown, notes=options.addnote or ())
        return Comparison(ws.data, [Titled(Estimates(), matrix=Matrix.of(values, names))], layout)

    def of_model(self, e: Estimates) -> Comparison:
        ws, options, names = self.call.ws, self.call.options, self._statistics()
        e = with_standardized(self.call, e) if "beta" in names else e
        added = list(self._added(e))
        foot = [*self._foot(e), *(own for own, _ in added)]
        cells, stars = list(map(self._cell, names)), self._stars()
        notes = [*self._notes(e, names, cells), ", ".join(f"{mark} p<{p:g}" for mark, p in stars)]
        e = with_effects(e) if options.mfx or "dfdx" in e else e
        e = with_first_stages(ws, e) if options.first else e
        layout = replace(
            self._layout([cells] if options.sideway else [[own] for own in cells]),
            scalars=foot,
            selection=self._selection(),
            stars=stars,
            level=options.level or ws.settings.level,
            eform=[options.eform],
            column_titles=names * options.sideway,
            notes=[*filter(None, notes * (not options.nonotes)), *(options.addnote or ())],
        )
        e = e.updated({own.name: value for own, value in added})
        return Comparison(ws.data, [Titled(e)], layout)

    def _layout(self, cells: Sequence[Sequence[Statistic]]) -> Layout:
        options = self.call.options
        return Layout(
            cells,
            respelled=options.respelled,
            labelled=options.label is not None,
            labels=dict(self.labels()),
            constant="Constant",
            lines=False,
            title=" ".join(options.title or ()),
            numbered=False,
        )

    def labels(self) -> Iterator[tuple[str, str]]:
        typed = self.call.options.label or []
        for variable in self.call.ws.data if self.call.options.label is not None else ():
            label = variable.label or variable.name
            for word, change in (("upper", str.upper), ("lower", str.lower), ("proper", str.title)):
                label = change(label) if word in typed else label
            yield (
                variable.name,
                f"{variable.name}: " * bool("insert" in typed and variable.label) + label,
            )

    def _summaries(self) -> list[str]:
        options = self.call.options
        known = _SUMMARIES + _DETAILS * (options.sum == "detail")
        for own in sorted(set(options.eqkeep or ()) - set(known)):
            self.call.ws.out.line(f"note: sum({options.sum}) has no statistic {own}.")
        return [
            x for x in known if x in (options.eqkeep or known) and x not in (options.eqdrop or ())
        ]

    def _selection(self) -> Selection:
        options, keep = self.call.options, [*self.kept, "_cons"] * bool(self.kept)
        if options.eqkeep:
            keep = [f"{equation}:{name}" for equation in options.eqkeep for name in keep or ["*"]]
        return Selection(
            keep=keep,
            drop=[*(options.drop or ()), *(f"{own}:" for own in options.eqdrop or ())],
            hidden=("(base)", "(omitted)", "(empty)"),
            constant=not options.nocons,
            unstack=not options.onecol,
            lenient=True,
        )

    def _statistics(self) -> list[str]:
        options = self.call.options
        if unknown := set(options.stats or ()) - set(_STATISTICS):
            raise not_supported(f"stats({min(unknown)})")
        asked = [
            own.replace("pvalue", "pval")
            for own in options.given("se", "tstat", "pvalue", "ci", "beta")
        ]
        return options.stats or ["coef", *(asked or ["se"] * (not options.nose))]

    def _cell(self, name: str) -> Statistic:
        options, (own, letter, _), names = self.call.options, _STATISTICS[name], self._statistics()
        is_second = (
            name in [x for x in names if x not in ("coef", "aster", "blank")][:1]
            and name != names[0]
        )
        brackets = ("", "")
        if name in (options.bracket or ()) or (is_second and options.bracket == []):
            brackets = ("[", "]")
        elif name in options.paren if options.paren else is_second and not options.noparen:
            brackets = ("(", ")")
        return Statistic(
            own,
            options.formats(letter, options.less * (name != "coef")),
            brackets=(brackets[0], " - ", brackets[1]),
            starred=name in (options.asterisk or names[:1]) and "aster" not in names,
        )

    def _notes(
        self, e: Estimates, names: Sequence[str], cells: Sequence[Statistic]
    ) -> Iterator[str]:
        robust, test = "robust " * (e.macro("vcetype") == "Robust"), "t" if "df_r" in e else "z"
        for name, own in zip(names, cells, strict=True):
            if own.brackets[0] and (what := _STATISTICS[name][2].format(test=test)):
                text = f"{robust}{what} in {'brackets' if '[' in own.brackets else 'parentheses'}"
                yield text.capitalize() if robust or name in ("se", "beta") else text

    def _foot(self, e: Estimates) -> Iterator[Statistic]:
        options = self.call.options
        fit = ("r2_a", "Adjusted R-squared") if options.adjr2 else ("r2", "R-squared")
        style = options.formats("r") if options.given("rdec", "dec", "rfmt") else ["3"]
        rows = [Statistic("N", ["c3"], "Observations")] * (not options.noobs)
        rows += [Statistic(fit[0], style, fit[1])] * (not options.nor2)
        rows += [Statistic("N_g", ["c3"], f"Number of {e.macro('ivar') or 'groups'}")] * (
            not options.noni
        )
        names = [name for name, _ in e.of_kind(float)] if options.e == ["all"] else options.e or []
        rows += [Statistic(name, options.formats("a"), name) for name in names]
        return (own for own in rows if own.name in e)

    def _added(self, e: Estimates) -> Iterator[tuple[Statistic, float | str]]:
        """Expressions see the model's own e()."""
        ws, options = self.call.ws, self.call.options
        typed, formats = options.addstat or [], options.formats("a")
        if len(typed) % 2:
            raise BadArgument("a number after each label in addstat()")
        current, ws.e = ws.e, e
        numbers = [ws.number(own) for own in typed[1::2]]
        ws.e = current
        for place, (label, number) in enumerate(zip(typed[::2], numbers, strict=True)):
            yield Statistic(f" {place}", formats[place : place + 1] or formats[-1:], label), number
        for label, text in read_pairs(options.addtext or []).items():
            yield Statistic(f"  {label}", label=label), text

    def _stars(self) -> list[tuple[str, float]]:
        options = self.call.options
        try:
            usual = ["0.01", "0.05", *["0.1"] * (not options.two_stars)]
            levels = sorted(map(float, options.alpha or usual))
        except ValueError:
            raise BadArgument("numbers in alpha()") from None
        symbols = options.symbol or ["*" * count for count in range(len(levels), 0, -1)]
        symbols = ["**", "*", "+"] if options.plus and not options.symbol else symbols
        if len(symbols) < len(levels) and not options.alpha:
            levels = levels[: len(symbols)]
        if len(symbols) != len(levels):
            raise BadArgument("as many symbols as levels")
        return [] if options.noaster else list(zip(symbols, levels, strict=True))
