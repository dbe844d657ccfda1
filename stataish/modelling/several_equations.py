"""Preparing a likelihood with several indexes, and showing its test against a simpler one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from stataish.arrays import Array, Floats
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Stripe
from stataish.design.columns import CONSTANT, Column
from stataish.design.design import build_design
from stataish.design.expansion import expand_terms
from stataish.design.perfect import check_outcome_varies
from stataish.design.sample import Sample
from stataish.design.terms import Term, resolve_terms
from stataish.estimators.binary.probit import maximize_probit
from stataish.inference import jets
from stataish.inference.distributions import chi2_tail
from stataish.inference.equations import LONE, Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.likelihood import IndexLikelihood, Kernel
from stataish.inference.maximizer import Maximum
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.inference.separation import Outcome
from stataish.inference.wald import zero_test
from stataish.language.items import Items
from stataish.modelling.model import Model, sides, stripes_of
from stataish.modelling.options import EstimationOptions
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import check_numeric
from stataish.modelling.reports.header import Header, observations
from stataish.modelling.reports.options import ReportOptions
from stataish.modelling.reports.report import Report
from stataish.modelling.reports.rows import DERIVED, FREE, Estimate, Section, by_equation
from stataish.modelling.search.options import MaximizeOptions
from stataish.modelling.single_equation import offset_values
from stataish.records import dataclass
from stataish.render.output import Output
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import flag, variable
from stataish.runtime.results import Entry, Estimates


class PartOptions(Options):
    noconstant = flag("noCONstant", "leave out the constant")
    offset = variable("OFFset", "add this variable to the index, with coefficient 1")


class SystemOptions(EstimationOptions, MaximizeOptions):
    pass


@dataclass(frozen=True, eq=False)
class Part:
    """One equation as it was typed."""

    name: str
    terms: Sequence[Term]
    has_constant: bool = True
    offset: str | None = None
    depvar: str = ""
    # Other parameters do a constant's work, so a regressor that amounts to one must go.
    implies_constant: bool = False
    has_cuts: bool = False  # and those are the free parameters, from which the index is taken
    screened: list[Column] | None = None  # its columns, if the model has already settled them
    is_exposure: bool = False  # whether the offset's logarithm is meant
    implied: Sequence[Column] = ()  # other columns whose work other parameters do

    @staticmethod
    def read(ws: Workspace, typed: Items, name: str = "") -> "Part":
        """``[depvar =] varlist [, noconstant offset()]``"""
        main, rest = typed.partition(",")
        options, (first, second) = PartOptions.parse(rest or Items(), ws), main.partition("=")
        depvar, varlist = ("", first) if second is None else (ws.data[first.text].name, second)
        terms = resolve_terms(ws.data, varlist.text) if varlist else []
        check_numeric(ws.data, terms)
        return Part(depvar or name, terms, not options.noconstant, options.offset, depvar)

    def columns(self, out: Output, sample: Sample) -> list[Column]:
        if self.screened is not None:
            return self.screened
        columns = without_empty_cells(out, sample, expand_terms(sample, self.terms))
        return columns + [CONSTANT] * self.has_constant

    @property
    def needed(self) -> list[str | Term]:
        return [*self.terms, *filter(None, [self.offset, self.depvar])]


Chosen = TypeVar("Chosen", bound=SystemOptions)


class SeveralEquationModel(Model[Chosen]):
    """``prepare`` ends with ``build_parts``. Add ``kernel`` and ``start``, or else ``fit``."""

    title: str
    tested_parts = 1  # the model test covers the slopes of so many equations
    equations: list[Equation]  # then one for each free parameter

    def kernel(self) -> Kernel:
        raise NotImplementedError

    def start(self, rows: Rows, search: Search) -> tuple[Floats, Mapping[str, float]]:
        """Working coefficients, and what the simpler fits behind them add to e()."""
        raise NotImplementedError

    def build_parts(
        self,
        sample: Sample,
        parts: Sequence[Part],
        free: Sequence[str],
        data: Mapping[str, Array],
        first_rows: Sample | None = None,
    ) -> None:
        """``first_rows`` are those that identify the first equation, if not all do."""
        out, self.parts, samples = (
            self.ws.out,
            parts,
            [first_rows or sample, *[sample] * len(parts)],
        )
        listed = [part.columns(out, own) for part, own in zip(parts, samples, strict=False)]
        offsets = {
            f"offset{n}": offset_values(sample, p.offset, p.is_exposure)
            for n, p in enumerate(parts, 1)
            if p.offset
        }
        self.design = self.build(sample, [c for own in listed for c in own], {**data, **offsets})
        self.equations, self.parameters = [], []
        for number, (part, columns) in enumerate(zip(parts, listed, strict=True), 1):
            given, design = [*[CONSTANT] * part.implies_constant, *part.implied], self.design
            if first_rows and number == 1:
                design = build_design(first_rows, [*columns, *given])
            kept: list[Column] = without_collinear(out, design, columns, given)
            offset = f"offset{number}" * bool(part.offset)
            self.equations.append(self.design.equation(kept, offset, before_cuts=part.has_cuts))
            self.parameters += stripes_of(kept, part.name)
        self.equations += [LONE] * len(free)
        self.parameters += [Stripe(name, FREE) for name in free]

    def fit(self, rows: Rows, search: Search) -> Fit:
        start, statistics = self.start(rows, search)
        likelihood = IndexLikelihood(rows, self.kernel(), self.equations)
        return fit_likelihood(likelihood, start, search).with_statistics(**statistics)

    def slopes(self) -> list[int] | None:
        names = [part.name for part in self.parts[: self.tested_parts]]
        return [
            p
            for p, s in enumerate(self.parameters)
            if s.equation in names and s.name != "_cons" and not s.note
        ]

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        offsets = {
            f"offset{number}": f"ln({part.offset})" if part.is_exposure else part.offset
            for number, part in enumerate(self.parts, 1)
        }
        return {"title": self.title, "k_aux": len(self.equations) - len(self.parts), **offsets}

    def outcome(self, number: int, side: Callable[[Block], Array]) -> Outcome:
        """That equation, as the search for separation takes it."""
        first = sum(earlier.size for earlier in self.equations[:number])
        cuts = (len(self.equations) - len(self.parts)) * self.parts[number].has_cuts
        return Outcome(self.equations[number], side, first, cuts)

    def comparison(
        self, e: Estimates, names: Sequence[Stripe], *, by_wald: bool = False
    ) -> dict[str, Entry]:
        """That these are zero: by likelihood ratio against e(ll_c) where that is valid."""
        places = [self.parameters.index(stripe) for stripe in names if not stripe.note]
        is_ratio = self.has_likelihood_ratios and not by_wald
        wald = zero_test(e.b.numbers()[0], e.covariance(), places).chi2
        chi2 = 2 * (e.scalar("ll") - e.scalar("ll_c")) if is_ratio else wald
        return {
            "chi2_c": chi2,
            "df_m_c": len(places),
            "p_c": chi2_tail(len(places), chi2),
            "chi2_ct": "LR" if is_ratio else "Wald",
        }


def logged_probit(rows: Rows, equation: Equation, search: Search, side: str, title: str) -> Maximum:
    search.observer.stage(title)
    return maximize_probit(rows, equation, search.preliminary(logged=True), side)[1]


def binary_sides(values: Floats) -> Floats:
    check_outcome_varies(values)
    return sides(values)


class ComparedReport(Report[ReportOptions]):
    """With rho and sigma beside their parameters, and the test of e.hidden's ``compared``."""

    def header(self) -> Header:
        header, e = super().header(), self.e
        counts = {"Selected": "N_selected", "Nonselected": "N_nonselected"}
        more = [
            (f"{label:>14}", with_commas(e.scalar(key)))
            for label, key in counts.items()
            if key in e
        ]
        return replace(header, right=[observations(e), *more, *header.right[1:]])

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        free = {row.stripe.name: row for row in rows if row.stripe.equation == FREE}
        forms = {"athrho": ("rho", jets.tanh), "lnsigma": ("sigma", jets.exp)}
        derived = [free[name].transformed(*form) for name, form in forms.items() if name in free]
        if "selambda" in self.e and free:
            value, error = self.e.scalar("lambda"), self.e.scalar("selambda")
            product = Estimate.of(
                Stripe("lambda", DERIVED),
                value,
                error**2,
                self.options.confidence(self.ws),
                rows[0].df,
            )
            derived.append(replace(product, tested=False))
        return by_equation([*rows, *derived])

    def show_footer(self) -> None:
        e = self.e
        if "chi2_c" in e:
            test = (
                f"{e.macro('chi2_ct')} test of {e.hidden.macro('compared')}: "
                f"chi2({e.scalar('df_m_c'):.0f}) = "
            )
            test += formatted(e.scalar("chi2_c"), "%10.2f")
            self.ws.out.line(f"{test:<57} Prob > chi2 = {e.scalar('p_c'):.4f}")
