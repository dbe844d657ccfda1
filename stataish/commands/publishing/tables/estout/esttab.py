"""esttab and estout."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

from stataish.commands.publishing.tables.estout.cells import indicated_sets
from stataish.commands.publishing.tables.estout.eststo import table_models
from stataish.commands.publishing.tables.estout.export import export_kind, export_of
from stataish.commands.publishing.tables.estout.matrix import NamedMatrix, named_matrix
from stataish.commands.publishing.tables.estout.options import TableOptions
from stataish.commands.publishing.tables.estout.returned import returned
from stataish.commands.publishing.tables.estout.statistics import Statistics
from stataish.commands.publishing.tables.estout.summaries import with_standardized
from stataish.commands.publishing.tables.estout.titles import TitleOptions
from stataish.commands.publishing.tables.estout.transform import Transform
from stataish.commands.publishing.tables.exporting import BINARY
from stataish.commands.publishing.tables.models import (
    outcome_title,
    with_effects,
    with_first_stages,
)
from stataish.commands.publishing.tables.reading import read_pairs
from stataish.errors import StataError
from stataish.language.tokens import words
from stataish.modelling.reports.comparison.layout import Layout, Selection, Titled
from stataish.modelling.reports.comparison.obstacles import warn_of_obstacles
from stataish.modelling.reports.comparison.table import Comparison
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.options import BadArgument
from stataish.runtime.results import Estimates

_SYNTAX = Syntax(
    Anything("[names | matrix(name [, fmt() transpose])]", required=False),
    using="optional",
    options=TableOptions,
)


@command("esttab", syntax=_SYNTAX)
def esttab(ws: Workspace, call: Call[TableOptions]) -> None:
    """Show stored estimates side by side, or write them to a file for a paper.

    With no names it shows those of eststo. The file's suffix chooses the format: .tex, .rtf,
    .html, .md, .csv, .xlsx, .docx or .txt. In place of names, matrix(A), e(A) or r(A) shows a
    matrix.

    Stores:
        r(names), r(nmodels)  the models shown
        r(coefs), r(stats)  the numbers of the coefficients' rows, and of those below them

    Examples:
        sysuse households
        eststo: probit works other_income kids
        eststo: ivprobit works kids (other_income = local_wage)
        esttab, se pr2 unstack
        esttab using results.tex, se label booktabs keep(other_income kids) replace
    """
    _Request(ws, call, is_estout=False).carry_out()


@command("estout", syntax=_SYNTAX)
def estout(ws: Workspace, call: Call[TableOptions]) -> None:
    """Like esttab, but with nothing shown that is not asked for.

    Examples:
        sysuse households
        eststo: probit works other_income kids
        estout, cells(b(star fmt(3)) se(par)) stats(N ll) legend
    """
    _Request(ws, call, is_estout=True).carry_out()


@dataclass(frozen=True)
class _Request:
    ws: Workspace
    call: Call[TableOptions]
    is_estout: bool

    def carry_out(self) -> None:
        ws, options, using = self.ws, self.call.options, self.call.using
        try:
            layout = self._layout()
            comparison = Comparison(ws.data, self._titled(), layout)
            document = comparison.document()
        except BadArgument as expected:
            raise StataError(198, "invalid syntax", hint=f"expected {expected}") from None
        from_data = set(self._stored_labels.values())
        export = export_of(ws, self._kind, self._statistics, layout, document, from_data)
        if options.fragment and self._kind != "tex":
            document = document.fragment()
        if options.type or not using:
            export.show(ws, document)
        if using:
            written = export.write(ws, using, document)
            ws.out.write(f"(output written to {written})\n" * (not options.outfilenoteoff))
        warn_of_obstacles(ws.out, self._models.items())
        if not self._matrix:
            ws.r = returned(comparison, self._models, self.call.line)

    @cached_property
    def _matrix(self) -> NamedMatrix | None:
        return named_matrix(self.ws, self.call.main)

    @cached_property
    def _models(self) -> dict[str, Estimates]:
        if self._matrix:
            return {self._matrix.name: Estimates()}
        return table_models(self.ws, self.call.main.words())

    @cached_property
    def _kind(self) -> str:
        return export_kind(self.call.options, self.call.using, self.is_estout)

    @cached_property
    def _statistics(self) -> Statistics:
        options, columns = self.call.options, self._matrix.columns if self._matrix else ()
        level = options.level or self.ws.settings.level
        return Statistics(options, self.is_estout, self._kind == "tex", level, columns)

    @cached_property
    def _stored_labels(self) -> dict[str, str]:
        """Those of estpost, for categories whose labels cannot be names."""
        listed = [word for e in self._models.values() for word in words(e.macro("labels"))]
        return dict(zip(listed[::2], listed[1::2], strict=False))

    def _titled(self) -> list[Titled]:
        ws, options = self.ws, self.call.options
        typed = options.mlabels.words if options.mlabels else options.mtitles or []
        is_none = typed == ["none"] or (options.mlabels and options.mlabels.options.none)
        found = []
        for place, (name, e) in enumerate(self._models.items()):
            title = typed[place] if place < len(typed) else self._title(name, e)
            e = with_standardized(self.call, e) if options.beta else e
            e = with_effects(e) if options.margin else e
            e = with_first_stages(ws, e) if options.first else e
            matrix = self._matrix.matrix if self._matrix else None
            found.append(Titled(e, None if options.nomtitles or is_none else title, matrix))
        return found

    def _title(self, name: str, e: Estimates) -> str:
        options = self.call.options
        asked = options.mlabels.options.given() if options.mlabels else []
        by_name = options.mtitles is not None or options.nodepvars or "titles" in asked
        by_outcome = options.depvars or "depvars" in asked
        if not self._matrix and (by_outcome or not (by_name or self._statistics.is_bare)):
            return outcome_title(self.ws, e, options.label)
        is_titled = options.label or by_name or not self.is_estout
        return e.macro("estimates_title") * is_titled or name

    def _layout(self) -> Layout:
        options, statistics, kind = self.call.options, self._statistics, self._kind
        is_bare, is_text = statistics.is_bare, kind == "fixed"
        yes_no = (options.indicate and options.indicate.options.labels) or ["Yes", "No"]
        if len(yes_no) != 2:
            raise BadArgument("two labels in indicate()")
        reference = options.refcat.options if options.refcat else None
        groups, equations = options.mgroups.options if options.mgroups else None, options.eqlabels
        is_untitled = equations and (equations.options.none or equations.words == ["none"])
        is_spaced = len(statistics.cells) > 1 and not (is_bare or statistics.is_listed)
        # estout draws rules and shortens names only in its own style, which is the screen's.
        is_unstyled = self.is_estout and not (is_text and options.style in (None, "smcl"))
        numbers = bool(options.numbers) or bool(options.mlabels and options.mlabels.options.numbers)
        is_centred = kind == "tex" and (not self.is_estout or self._has_spanning_titles())
        times = (
            kind == "tex" and options.label and not (self.is_estout or options.given("interaction"))
        )
        return Layout(
            statistics.cells,
            statistics.scalars(),
            self._selection(),
            [(star.symbol, star.level) for star in statistics.stars],
            statistics.level,
            eform=[word != "0" for word in options.eform or ["0"]],
            transform=Transform.of(self.ws, options.transform) if options.transform else None,
            starred=Selection(options.starkeep or (), options.stardrop or ()),
            dropped=options.dropped,
            discrete=statistics.discrete[0],
            respelled=self._respelled,
            labelled=options.label,
            labels=self._stored_labels | statistics.labels,
            constant="Constant" if options.label and not self.is_estout else "_cons",
            interaction=r" $\times$ " if times else options.interaction,
            before=read_pairs(options.refcat.words) if options.refcat else {},
            reference="" if not reference or reference.nolabel else reference.label or "ref.",
            reference_below=bool(reference and reference.below),
            affixes={name: own.affixes(kind == "tex") for name, own in self._title_options()},
            leads=(options.coeflabels and options.coeflabels.options.blist) or {},
            trails=(options.coeflabels and options.coeflabels.options.elist) or {},
            second_labels=[options.labcol2.options.title, *options.labcol2.words]
            if options.labcol2
            else (),
            blank_columns=[int(own) for own in options.extracols or () if 1 <= own < 1000],
            merges_equations=bool(equations and equations.options.merge),
            number_sides=((options.numbers or ["("])[0], [*(options.numbers or ["", ")"]), ""][1]),
            yes_no=(yes_no[0], yes_no[1]),
            equation_titles=None if is_untitled else equations.words if equations else (),
            names_every_equation=True,
            groups=self._groups(),
            groups_span=not is_text or bool(groups and groups.span),
            groups_ruled=bool(groups and groups.is_ruled and kind != "tex"),
            title_placing="centred"
            if is_centred
            else "first"
            if is_text or kind == "tex"
            else "across",
            joint=" " if options.incelldelimiter is None else options.incelldelimiter,
            numbered=numbers or not (is_bare or options.nonumbers or self._matrix),
            column_titles=statistics.column_titles(),
            corner=(options.collabels and options.collabels.options.lhs) or "",
            gaps=options.gaps or (is_spaced and not options.nogaps and kind not in BINARY),
            lines=options.lines or not (options.plain or options.nolines or is_unstyled),
            widths=self._widths(),
            shortens=options.abbrev
            or (is_text and not (options.noabbrev or options.wrap or is_unstyled)),
            title=options.title or "",
            notes=list(statistics.notes()),
        )

    def _title_options(self) -> Iterator[tuple[str, TitleOptions]]:
        options = self.call.options
        named = {
            "groups": options.mgroups,
            "models": options.mlabels,
            "equations": options.eqlabels,
            "columns": options.collabels,
            "labels": options.coeflabels,
            "scalars": options.stats and options.stats.options.labels,
        }
        return ((name, own.options) for name, own in named.items() if own)

    def _respelled(self, number: str) -> str:
        options = self.call.options
        number = re.sub(r"^(-?)0\.", r"\1.", number) if options.nolz else number
        number = number.replace(".", options.dmarker) if number != "." else number
        return options.msign + number[1:] if number.startswith("-") else number

    def _widths(self) -> list[int]:
        options = self.call.options
        labels = ((12, 10), (20, 16))[options.label][options.compress]
        usual = 9 if options.compress else 12
        columns = (int(own) if 1 <= own <= 250 else usual for own in options.modelwidth or [usual])
        return [options.varwidth or labels, *columns]

    def _has_spanning_titles(self) -> bool:
        titles = self.call.options.mlabels
        return bool(titles and titles.options.prefix)

    def _selection(self) -> Selection:
        options = self.call.options
        lists = [own for own in (options.keep, options.drop) if own]
        is_changed = options.given("beta", "eform") and not (self.is_estout or options.cells)
        hidden = {"(base)": options.nobaselevels, "(omitted)": options.noomitted}
        return Selection(
            keep=options.keep.words if options.keep else (),
            drop=options.drop.words if options.drop else (),
            order=options.order or (),
            rename=options.rename or {},
            indicate=indicated_sets(options.indicate.words) if options.indicate else (),
            hidden=[remark for remark, is_hidden in hidden.items() if is_hidden],
            constant=not (options.noconstant or (is_changed and not options.constant)),
            equations=options.equations or "",
            unstack=options.unstack,
            lenient=any(own.options.relax for own in lists),
        )

    def _groups(self) -> list[tuple[str, int]]:
        groups, count = self.call.options.mgroups, len(self._models)
        if not groups or groups.options.none or groups.words == ["none"]:
            return []
        pattern = (groups.options.pattern or ["1"])[:count]
        starts = [place for place, mark in enumerate(pattern) if mark != "0" or not place]
        titles = [*groups.words, *[""] * count]
        return [
            (titles[i], end - start) for i, (start, end) in enumerate(pairwise([*starts, count]))
        ]
