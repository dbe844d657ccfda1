"""esttab and estout."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from stataish.commands.tables.esttab_options import TableOptions
from stataish.commands.tables.exporting import Export, kind_of
from stataish.commands.tables.models import (
    outcome_title,
    with_effects,
    with_first_stages,
    with_standardized,
)
from stataish.commands.tables.reading import indicated_sets, read_pairs
from stataish.commands.tables.stored import table_models
from stataish.errors import StataError, not_supported
from stataish.render.documents.latex import Latex
from stataish.reports.comparison.layout import Layout, Selection, Statistic, Titled, checked_style
from stataish.reports.comparison.table import Comparison
from stataish.runtime.call import Call
from stataish.runtime.options import BadArgument
from stataish.runtime.registry import command
from stataish.runtime.results import Estimates, Results
from stataish.runtime.syntax import Anything, Syntax
from stataish.runtime.workspace import Workspace

_SYNTAX = Syntax(Anything("[names]", required=False), using="optional", options=TableOptions)
_STARS = [("*", 0.05), ("**", 0.01), ("***", 0.001)]
_KINDS = ("fixed", "tab", "csv", "scsv", "rtf", "html", "markdown", "tex")
_SECOND = {
    "se": "Standard errors",
    "t": "t statistics",
    "p": "p-values",
    "ci": "confidence intervals",
}
# Each option's result in e(), and its label without and with the option label.
_FIT = {
    "r2": ("r2", "R-sq", "R-squared"),
    "ar2": ("r2_a", "adj. R-sq", "Adjusted R-squared"),
    "pr2": ("r2_p", "pseudo R-sq", "Pseudo R-squared"),
    "aic": ("aic", "AIC", "AIC"),
    "bic": ("bic", "BIC", "BIC"),
}


@command("esttab", syntax=_SYNTAX)
def esttab(ws: Workspace, call: Call[TableOptions]) -> None:
    """Show stored estimates side by side, or write them to a file for a paper.

    With no names it shows those of eststo. The file's suffix chooses the format: .tex, .rtf,
    .html, .md, .csv, .xlsx or .txt.

    Stores:
        r(names), r(nmodels)  the models shown

    Examples:
        sysuse households
        eststo: probit works other_income kids
        eststo: ivprobit works kids (other_income = local_wage)
        esttab, se pr2 unstack
        esttab using results.tex, se label booktabs keep(other_income kids) replace
    """
    _Request(ws, call, call.options.plain).carry_out()


@command("estout", syntax=_SYNTAX)
def estout(ws: Workspace, call: Call[TableOptions]) -> None:
    """Like esttab, but with nothing shown that is not asked for.

    Examples:
        sysuse households
        eststo: probit works other_income kids
        estout, cells(b(star fmt(3)) se(par)) stats(N ll) legend
    """
    _Request(ws, call, True).carry_out()


@dataclass(frozen=True)
class _Request:
    ws: Workspace
    call: Call[TableOptions]
    is_bare: bool

    def carry_out(self) -> None:
        ws, options, using = self.ws, self.call.options, self.call.using
        if self.call.main and self.call.main[-1].kind == "(":
            raise not_supported(f"a table of {self.call.main[0].text}()")
        try:
            document = Comparison(ws.data, self._titled(), self._layout()).document()
        except BadArgument as expected:
            raise StataError(198, "invalid syntax", hint=f"expected {expected}") from None
        export = self._export()
        if options.type or not using:
            export.show(ws, document)
        if using:
            ws.out.line(f"(output written to {export.write(ws, document, using)})")
        ws.r = Results.of(names=" ".join(self._models), nmodels=len(self._models))

    @cached_property
    def _models(self) -> dict[str, Estimates]:
        return table_models(self.ws, self.call.main.words())

    @property
    def _is_estout(self) -> bool:
        return self.call.command.name == "estout"

    @property
    def _style(self) -> str:
        return "%9.0g" if self.is_bare else "a3"

    def _titled(self) -> list[Titled]:
        ws, options = self.ws, self.call.options
        typed = options.mlabels.words if options.mlabels else options.mtitles or []
        is_none = typed == ["none"] or (options.mlabels and options.mlabels.options.none)
        by_name = options.mtitles == [] or options.nodepvars or self.is_bare
        found = []
        for place, (name, e) in enumerate(self._models.items()):
            own = e.macro("estimates_title") or name.strip(".")
            outcome = outcome_title(ws, e, options.label)
            title = outcome if outcome and (options.depvars or not by_name) else own
            title = typed[place] if place < len(typed) else title
            e = with_standardized(e) if options.beta else e
            e = with_effects(e) if options.margin else e
            e = with_first_stages(ws, e) if options.first else e
            found.append(Titled(e, "" if options.nomtitles or is_none else title))
        return found

    def _layout(self) -> Layout:
        options, cells = self.call.options, self._cells()
        is_starred = any(own.starred for line in cells for own in line)
        stars = (options.star or _STARS) if is_starred else []
        yes_no = (options.indicate and options.indicate.options.labels) or ["Yes", "No"]
        if len(yes_no) != 2:
            raise BadArgument("two labels in indicate()")
        reference = options.refcat.options if options.refcat else None
        equations, narrow = options.eqlabels, 3 * options.compress
        is_untitled = equations and (equations.options.none or equations.words == ["none"])
        is_spaced = len(cells) > 1 and not (self.is_bare or options.nogaps)
        return Layout(
            cells,
            self._scalars(),
            self._selection(),
            stars,
            self._level,
            eform=[word != "0" for word in options.eform or ["0"]],
            labelled=options.label,
            labels=options.coeflabels or {},
            constant="Constant" if options.label and not self._is_estout else "_cons",
            interaction=options.interaction,
            before=read_pairs(options.refcat.words) if options.refcat else {},
            reference="" if not reference or reference.nolabel else reference.label or "ref.",
            yes_no=(yes_no[0], yes_no[1]),
            equation_titles=None if is_untitled else equations.words if equations else (),
            groups=self._groups(),
            numbered=options.numbers or not (self.is_bare or options.nonumbers),
            column_titles=self._column_titles(cells),
            gaps=options.gaps or (is_spaced and self._export_kind not in ("csv", "scsv", "xlsx")),
            lines=options.lines or not (options.plain or options.nolines),
            widths=(
                options.varwidth or (20 if options.label else 12) - narrow,
                options.modelwidth or 12 - narrow,
            ),
            title=options.title or "",
            notes=[*self._notes(cells, stars), *(options.addnotes or ())],
        )

    @property
    def _level(self) -> float:
        return self.call.options.level or self.ws.settings.level

    def _cells(self) -> list[list[Statistic]]:
        options = self.call.options
        if options.cells is not None:
            style = options.b or [self._style if self._is_estout else "%9.0g"]
            return [[_styled(own, style) for own in line] for line in options.cells]
        options.at_most_one("se", "t", "p", "ci", "aux", "not_")
        has_stars = not options.nostar and (options.star is not None or not self.is_bare)
        options.at_most_one("beta", "main", "eform")
        name, *style = ["beta", *options.beta] if options.beta else options.main or ["b"]
        style = list(map(checked_style, style)) or options.b or [self._style]
        first = Statistic(name, style, name, starred=has_stars and not options.staraux)
        asked = options.given("se", "t", "p", "ci")
        if options.not_ or (self._is_estout and not asked and not options.aux):
            return [[first]]
        name, *typed = options.aux or asked or ["t"]
        typed = getattr(options, name) if asked else list(map(checked_style, typed))
        usual = style if self.is_bare else {"t": ["2"], "p": ["3"]}.get(name, style)
        brackets = ("[", "]") if options.brackets or name == "ci" else ("(", ")")
        if options.noparentheses or (self.is_bare and not options.parentheses):
            brackets = ("", "")
        starred = has_stars and options.staraux
        second = Statistic(
            name, typed or usual, name, brackets, starred, options.abs and name == "t"
        )
        return [[first, second]] if options.wide else [[first], [second]]

    def _column_titles(self, cells: list[list[Statistic]]) -> list[str]:
        options = self.call.options
        if typed := options.collabels:
            return [] if typed.options.none or typed.words == ["none"] else typed.words
        if options.cells is None and not self.is_bare:
            return []
        return [
            "/".join(line[place].label for line in cells if place < len(line))
            for place in range(max(map(len, cells), default=0))
        ]

    def _scalars(self) -> list[Statistic]:
        options = self.call.options
        if options.stats is not None:
            return [_styled(own, [self._style]) for own in options.stats]
        rows = []
        for option in options.given(*_FIT):
            name, *labels = _FIT[option]
            style = getattr(options, option) or ["3" if "r2" in name else "a3"]
            rows.append(Statistic(name, style, labels[options.label]))
        formats = options.sfmt or [self._style]
        for place, typed in enumerate(options.scalars or ()):
            name, _, label = typed.partition(" ")
            rows.append(Statistic(name, [formats[min(place, len(formats) - 1)]], label.strip()))
        if not (options.noobs or self._is_estout or any(own.name == "N" for own in rows)):
            count = Statistic("N", ["%18.0g"], "Observations" if options.label else "N")
            rows.insert(len(rows) * options.obslast, count)
        return rows

    def _selection(self) -> Selection:
        options = self.call.options
        lists = [own for own in (options.keep, options.drop) if own]
        hidden = {"(base)": options.nobaselevels, "(omitted)": options.noomitted}
        return Selection(
            keep=options.keep.words if options.keep else (),
            drop=options.drop.words if options.drop else (),
            order=options.order or (),
            rename=options.rename or {},
            indicate=indicated_sets(options.indicate.words) if options.indicate else (),
            hidden=[remark for remark, is_hidden in hidden.items() if is_hidden],
            constant=not (options.noconstant or (options.beta and not options.constant)),
            unstack=options.unstack,
            lenient=any(own.options.relax for own in lists),
        )

    def _groups(self) -> list[tuple[str, int]]:
        groups, count = self.call.options.mgroups, len(self._models)
        if not groups or groups.options.none or groups.words == ["none"]:
            return []
        if not groups.options.is_usual:
            raise not_supported("a prefix(), suffix() or erepeat() of your own in mgroups()")
        pattern = (groups.options.pattern or ["1"])[:count]
        starts = [place for place, mark in enumerate(pattern) if mark != "0" or not place]
        titles = [*groups.words, *[""] * count]
        return [
            (titles[i], end - start) for i, (start, end) in enumerate(pairwise([*starts, count]))
        ]

    def _notes(self, cells: list[list[Statistic]], stars: list[tuple[str, float]]) -> Iterator[str]:
        options = self.call.options
        is_explained = options.notes or not (self.is_bare or options.nonotes)
        said = ["Marginal effects"] * options.margin + ["Standardized coefficients"] * bool(
            options.beta
        )
        said += ["Exponentiated coefficients"] * bool(options.eform)
        second = cells[-1][-1] if cells and options.cells is None else Statistic("")
        if second.brackets[0]:
            what = _SECOND.get(second.name, second.name)
            lead = f"{self._level:g}% " if second.name == "ci" else "Absolute " * second.absolute
            said.append(
                f"{lead}{what} in {'parentheses' if '(' in second.brackets else 'brackets'}"
            )
        if options.note or (is_explained and said):
            yield options.note or "; ".join(said)
        if is_explained and stars and (options.cells is None or options.notes):
            yield ", ".join(f"{symbol} p<{_level_text(level)}" for symbol, level in stars)

    @property
    def _export_kind(self) -> str:
        options = self.call.options
        options.at_most_one(*_KINDS, "style")
        typed = [*options.given(*_KINDS), "tex" * options.booktabs, options.style or ""]
        kind = next(filter(None, typed), "").replace("smcl", "fixed")
        usual = "tab" if self._is_estout else ""
        return kind or (kind_of(self.call.using, usual) if self.call.using else "fixed")

    def _export(self) -> Export:
        options, kind = self.call.options, self._export_kind
        markup = ("prehead", "posthead", "prefoot", "postfoot")
        if kind != "tex" and (typed := options.given(*markup, "fragment", "longtable")):
            raise not_supported(f"option {typed[0]} in formats other than LaTeX")
        latex = Latex(
            options.booktabs,
            options.fragment or self._is_estout,
            not options.nofloat,
            options.longtable,
            options.page,
            options.alignment or "",
            options.width or "",
            {name: self._markup(getattr(options, name)) for name in options.given(*markup)},
        )
        return Export(
            kind,
            options.replace,
            options.append,
            latex,
            escapes=not options.noescape,
            as_formulas=kind in ("csv", "scsv") and not self.is_bare,
            substitutions=list((options.substitute or {}).items()),
        )

    def _markup(self, lines: list[str]) -> list[str]:
        return [line.replace("@M", str(len(self._models))) for line in lines]


def _styled(statistic: Statistic, usual: list[str]) -> Statistic:
    return statistic if statistic.formats[0] else replace(statistic, formats=usual)


def _level_text(level: float) -> str:
    return f"{level:.2f}" if round(level, 2) == level else f"{level:g}"
