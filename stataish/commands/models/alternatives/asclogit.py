"""asclogit and cmclogit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from stataish.commands.models.alternatives.cmset import ChoiceSetting
from stataish.commands.models.alternatives.predictions import AlternativesPredictor
from stataish.commands.models.choice.outcomes import outcome_names, outcome_place, with_base
from stataish.commands.models.panel.clogit import ConditionalLogit
from stataish.commands.models.panel.report import OddsOptions
from stataish.commands.models.panel.setting import PanelSetting
from stataish.data.formats import counted, formatted, with_commas
from stataish.data.groups import factorize
from stataish.data.matrix import Matrix, Stripe
from stataish.data.variable import Variable
from stataish.design.columns import CONSTANT, Column, Part
from stataish.design.expansion import expand_terms, mark_empty_cells
from stataish.design.terms import Term
from stataish.errors import StataError
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    LikelihoodOptions,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.model import WEIGHTS, names_of, stripes_of
from stataish.modelling.preparing.varlists import check_numeric
from stataish.modelling.reports.header import Header
from stataish.modelling.reports.ratios import Ratio, RatioReport
from stataish.modelling.reports.rows import Estimate, Section
from stataish.modelling.variances import Vce
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, terms, text, variable


class CmclogitOptions(LikelihoodOptions, OddsOptions):
    casevars = terms("CASEVars", "variables of the case, with a coefficient for each alternative")
    base = text("BASEalternative", "the alternative whose coefficients are zero", "#|label")
    altwise = flag("altwise", "a missing value loses its row, not its whole case")


class AsclogitOptions(CmclogitOptions):
    case = variable("case", "the variable that identifies the cases").required()
    alternatives = variable("ALTernatives", "the one that identifies the alternatives").required()


class AlternativesReport(RatioReport[OddsOptions]):
    every_equation = True

    def ratio(self) -> Ratio | None:
        return Ratio("Odds ratio", "relative risk for each outcome") if self.options.odds else None

    def header(self) -> Header:
        e, header = self.e, super().header()
        left = [e.macro("title"), f"Case ID variable: {e.macro('case')}", ""]
        sizes = [
            ("Alts per case: min", with_commas(e.scalar("alt_min"))),
            (f"{'avg':>18}", formatted(e.scalar("alt_avg"), "%9.1f")),
            (f"{'max':>18}", with_commas(e.scalar("alt_max"))),
        ]
        tests = [(f"   {label}", value) for label, value in header.right[1:]]
        cases, gap = ("Number of cases", formatted(e.scalar("N_case"), "%12.0g")), ("", "")
        right = [header.right[0], cases, gap, *sizes, gap, *tests]
        left += [f"Alternatives variable: {e.macro('altvar')}"] * ("altvar" in e)
        return replace(header, left=left, right=right, label_width=18, value_width=10, width=0)

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        sections, e = super().sections(rows), self.e
        if not (e.scalar("k_casevars") or e.scalar("const")):
            return sections
        place = int(e.scalar("i_base")) - 1
        name, before = e.macro("alteqs").split()[place], bool(e.hidden.macro("specific"))
        return with_base(sections, place + before, name, "(base alternative)")


@command("cmclogit", syntax=model_syntax(USAGE, CmclogitOptions))
class Cmclogit(ConditionalLogit):
    """Fit McFadden's choice model to data that cmset has declared. It stores what asclogit does.

    Examples:
        sysuse firms
        egen most = max(sales), by(firm)
        generate peak = sales == most
        generate food = sector == 1
        xtset firm year
        cmset firm year
        cmclogit peak workers if year > 2017, casevars(food) basealternative(2019)
        margins, dydx(food)
    """

    title, kind, allows_survey = "Conditional logit choice model", "", True
    weights: ClassVar[tuple[str, ...]] = WEIGHTS
    takes: ClassVar[set[str]] = set()
    predictor, report, replay_options = AlternativesPredictor, AlternativesReport, OddsOptions  # type: ignore[assignment]

    def declared(self) -> ChoiceSetting:
        return ChoiceSetting.of(self.ws.data)

    def usual_base(self, chosen: Sequence[float]) -> int:
        return int(np.argmax(chosen))

    def grouping(self) -> PanelSetting:
        return PanelSetting(self.choices.case)

    @property
    def resampling_cluster(self) -> str:
        return self.choices.panel or self.choices.case

    def prepare(self) -> None:
        options, self.choices = self.options, self.declared()
        self.casevars: list[Term] = options.casevars or []
        check_numeric(self.ws.data, self.casevars)
        if not self.choices.alternatives and options.given("casevars", "base"):
            raise StataError(198, "casevars() and basealternative() need an alternatives variable")
        is_usual = self.vce.kind == "robust" or not options.given("vce", "cluster")
        if self.choices.panel and is_usual and not self.method:
            self.vce = Vce("cluster", self.choices.panel)
        super().prepare()
        count, name = len(self.specific), self.choices.alternatives or self.depvar
        self.parameters = stripes_of(self.columns[:count], name) + [
            self._stripe(column) for column in self.columns[count:]
        ]

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        alternatives = [self.choices.alternatives] * bool(self.choices.alternatives)
        sample = super().complete_sample([*needed, *self.casevars, *alternatives])
        if not self.options.altwise:
            cases, typed = self.ws.data[self.choices.case].values, self.call.sample.mask
            sample = sample.keeping(~np.isin(cases[sample.rows], cases[typed & ~sample.mask]))
        return sample.not_empty()

    def restrict(self, sample: Sample) -> Sample:
        """To the cases that choose one of several alternatives."""
        if not np.isin(sample.values(self.depvar), (0, 1)).all():
            raise StataError(450, f"{self.depvar} must be 0 or 1")
        cases = self.setting.numbers(sample)
        chosen, sizes = np.bincount(cases, sample.values(self.depvar)), np.bincount(cases)
        reasons = {
            "no positive outcome or multiple positive outcomes per case": chosen != 1,
            "only one alternative per case": (chosen == 1) & (sizes == 1),
        }
        for reason, lost in reasons.items():
            if lost.any():
                counts = (
                    f"{counted(int(lost.sum()), 'case')} ({with_commas(sizes[lost].sum())} obs)"
                )
                self.ws.out.hanging("note: ", f"{counts} dropped due to {reason}.", 78)
        sample = sample.keeping(((chosen == 1) & (sizes > 1))[cases]).not_empty()
        for source in dict.fromkeys(f.source for term in self.casevars for f in term.factors):
            if self.setting.varies(sample, sample.values(source)):
                raise StataError(459, f"variable {source} is not constant within case")
        self.levels: list[Any] = []
        self.names: list[str] = []
        self.numbers: list[int] = []
        self.base = 0
        return self._numbered(sample) if self.choices.alternatives else sample

    def _numbered(self, sample: Sample) -> Sample:
        """In its own copy of the data, where the alternatives are not the levels of a factor."""
        name, data = self.choices.alternatives, sample.data
        self.choices.check_distinct(sample)
        codes, levels = factorize(data[name].values[sample.rows])
        self.levels = [own if isinstance(own, str) else float(own) for own in levels.tolist()]
        self.names = outcome_names(data, name, self.levels)
        weights = 1.0 if sample.weights is None else sample.weights
        self.base = self.usual_base(
            np.bincount(codes, sample.values(self.depvar) * weights).tolist()
        )
        if self.options.base:
            self.base = outcome_place(self.options.base, self.levels, self.names)
        if all(isinstance(own, float) and own >= 0 and own.is_integer() for own in self.levels):
            self.numbers = list(map(int, self.levels))
            return sample
        self.numbers = list(range(1, len(levels) + 1))
        numbered = Variable.from_numbers(name, sample.spread(codes.astype(float) + 1), "long")
        return replace(sample, data=data.put(numbered))

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        """The case's variables and the constant are multiplied by each alternative's indicator."""
        self.specific, self.is_multiple = [own for own in columns if own != CONSTANT], False
        self.of_case = mark_empty_cells(sample, expand_terms(sample, self.casevars))
        shared = self.of_case + [CONSTANT] * (not self.options.noconstant)
        products = [
            Column((Part(self.choices.alternatives, level=number), *column.parts), column.note)
            for place, number in enumerate(self.numbers)
            if place != self.base
            for column in shared
        ]
        return sample, [*self.specific, *products, CONSTANT]

    def _stripe(self, product: Column) -> Stripe:
        place = self.numbers.index(product.parts[0].level or 0)
        stripe = Column(product.parts[1:], product.note).stripe(self.names[place])
        level = self.levels[place]
        return replace(stripe, alias="" if isinstance(level, str) else formatted(level, "%12.0g"))

    def slopes(self) -> list[int]:
        return [p for p, own in enumerate(self.parameters) if own.name != "_cons" and not own.note]

    def fit(self, rows: Rows, search: Search) -> Fit:
        fit = super().fit(rows, search)
        return replace(fit, statistics={"ll": fit.statistics["ll"]})

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        strings = [own for own in self.levels if isinstance(own, str)]
        return {
            "specific": (self.choices.alternatives or self.depvar) * bool(self.specific),
            "strings": "\n".join(strings),
            "altwise": self.options.altwise or None,
        }

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        counts, choices = self.setting.counts(self.design.sample), self.choices
        values = [
            n if isinstance(v, str) else v for n, v in zip(self.numbers, self.levels, strict=True)
        ]
        return {
            "title": self.title,
            "offset": self.options.offset,
            "vce": "robust" if self.is_panel_robust and not self.method else e.macro("vce"),
            "case": choices.case,
            "caseid": choices.case,
            "ivar": choices.case,
            "altvar": choices.alternatives,
            "alteqs": " ".join(self.names),
            **{f"alt{number}": name for number, name in enumerate(self.names, 1)},
            "altvals": Matrix.of(values) if values else None,
            "k_alt": len(self.levels),
            "i_base": self.base + 1,
            "const": bool(self.levels) and not self.options.noconstant,
            "indvars": names_of(self.specific),
            "casevars": names_of(self.of_case),
            "k_indvars": len(names_of(self.specific).split()),
            "k_casevars": len(names_of(self.of_case).split()),
            "N_case": counts["N_g"],
            **{f"alt_{name}": counts[f"g_{name}"] for name in ("min", "avg", "max")},
        }


@command("asclogit", syntax=model_syntax(USAGE, AsclogitOptions))
class Asclogit(Cmclogit):
    """Fit McFadden's choice model, on a row for each case and alternative.

    Stores:
        e(b), e(V)  the alternatives' variables, then an equation for each alternative but the base
        e(N), e(N_case), e(ll)  the rows, the cases and the log likelihood
        e(chi2), e(df_m), e(p)  Wald's test of all but the constants
        e(alteqs), e(altvals), e(i_base)  the alternatives' names and values, and the base's place

    Examples:
        sysuse firms
        egen most = max(sales), by(firm)
        generate peak = sales == most
        xtset firm year
        asclogit peak workers capital, case(firm) alternatives(year)
        estat mfx, varlist(workers)
    """

    title = "Alternative-specific conditional logit"

    def declared(self) -> ChoiceSetting:
        return ChoiceSetting(self.options.case, self.options.alternatives)

    def usual_base(self, chosen: Sequence[float]) -> int:
        return 0
