"""The table of coefficients that a user's program has posted, with rows derived from them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count, takewhile
from typing import TypeVar

import numpy as np

from stataish.data.formats import formatted
from stataish.data.matrix import Stripe
from stataish.data.missing import missing_to_nan
from stataish.errors import StataError, invalid_syntax
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.inference.special import expit, logit, ndtr, ndtri
from stataish.language.arguments import parse_items
from stataish.language.items import Items
from stataish.modelling.reports.coefficients import Headings
from stataish.modelling.reports.header import (
    Header,
    likelihood_line,
    model_test,
    observations,
    pseudo_r2,
)
from stataish.modelling.reports.options import LevelOptions, ReportOptions
from stataish.modelling.reports.report import Report
from stataish.modelling.reports.rows import DERIVED, FREE, Estimate, Section, by_equation
from stataish.records import dataclass
from stataish.render.table import Rule, Table
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import choice, custom, flag, integer, text
from stataish.runtime.results import Estimates

RATIOS = {
    "odds": "Odds ratio",
    "irr": "IRR",
    "rrr": "RRR",
    "hr": "Haz. ratio",
    "shr": "SHR",
    "tr": "Time ratio",
}
SEPARATOR = "__sep__"
_Function = Callable[[float], float]
# For ci(): to the scale on which an interval is symmetric, that scale's slope, and back.
_SCALES: dict[str, tuple[_Function, _Function, _Function]] = {
    "log": (np.log, lambda x: 1 / x, np.exp),
    "atanh": (np.arctanh, lambda x: 1 / (1 - x * x), np.tanh),
    "logit": (logit, lambda p: 1 / (p * (1 - p)), expit),
    "probit": (ndtri, lambda p: (2 * np.pi) ** 0.5 * np.exp(ndtri(p) ** 2 / 2), ndtr),
}
_NAMED = {
    "exp": ("exp(@)", "exp(@)"),
    "tanh": ("tanh(@)", "1-tanh(@)^2"),
    "invlogit": ("invlogit(@)", "invlogit(@)*invlogit(-@)"),
}


class RatioOptions(Options):
    eform = text("EForm", "show exponentiated coefficients", "heading").or_bare("exp(b)")
    odds = flag("or", "show odds ratios")
    irr = flag("IRr", "show incidence-rate ratios")
    rrr = flag("RRr", "show relative-risk ratios")
    hr = flag("hr", "show hazard ratios")
    shr = flag("shr", "show subhazard ratios")
    tr = flag("TRatio", "show time ratios")

    @property
    def ratio(self) -> str:
        """The heading of exponentiated coefficients, if they are asked for."""
        self.at_most_one("eform", *RATIOS)
        return self.eform or next((RATIOS[key] for key in RATIOS if self.given(key)), "")


class PostedOptions(ReportOptions, RatioOptions):
    first = flag("First", "show the first equation only")
    neq = integer("neq", "show the first # equations only", low=0)
    showeqns = flag("SHOWEQns", "name the equation even if there is only one")
    plus = flag("PLus", "end the table so that more rows may follow")
    diparm = custom(
        "diparm", "add a function of parameters", "names, options", lambda items, _: items
    ).repeated()
    nodiparm = flag("NODIPARM", "leave out the rows of e(diparm1), e(diparm2) and so on")
    notest = flag("NOTEST", "show no tests of the ancillary parameters")
    coeftitle = text("COEFTitle", "the heading of the coefficients")
    nofootnote = flag("NOFOOTnote", "leave out the notes under the table")


Shown = TypeVar("Shown", bound=PostedOptions, covariant=True)


@dataclass(frozen=True)
class PostedReport(Report[Shown]):
    """It follows e(k_aux), e(k_eform) and e(diparm#), and assumes nothing else of e()."""

    def header(self) -> Header:
        e, df = self.e, self.e.scalar("df_m")
        if "p" not in e and "F" in e:
            e = e.updated(p=f_tail(df, e.scalar("df_r"), e.scalar("F")))
        elif "p" not in e:
            e = e.updated(p=chi2_tail(df, e.scalar("chi2")))
        tested = model_test(e) if "F" in e or "chi2" in e else []
        fit = {"R-squared": "r2", "Adj R-squared": "r2_a", "Root MSE": "rmse"}
        shown = [(name, formatted(e.scalar(key), "%9.4f")) for name, key in fit.items() if key in e]
        right = [observations(e), *tested, *pseudo_r2(e), *shown]
        return Header([e.macro("title")], right, likelihood_line(e))

    def headings(self) -> Headings:
        estimate = self.options.ratio or self.options.coeftitle or "Coefficient"
        return replace(super().headings(), estimate=estimate)

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        how_many = int(np.nan_to_num(self.e.scalar("k_eform"), nan=1)) * bool(self.options.ratio)
        ratios = set(_equations(rows)[:how_many]) - {FREE}
        return [row.exponential() if row.stripe.equation in ratios else row for row in rows]

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        options, equations = self.options, _equations(rows)
        limit = 1 if options.first else options.neq
        shown = [self._ancillary(row, equations) for row in rows]
        shown = [
            row for row, own in zip(shown, rows, strict=True) if _key(own) in equations[:limit]
        ]
        sections = by_equation(shown)
        if options.showeqns or (limit and not options.first and len(equations) > 1):
            sections = [replace(own, title=_title(own)) for own in sections]
        stored = takewhile(bool, (self.e.macro(f"diparm{number}") for number in count(1)))
        typed = [] if options.nodiparm or limit is not None else [*map(parse_items, stored)]
        groups: list[list[Estimate]] = [[]]
        for items in (*typed, *options.diparm):
            if items[0].text == SEPARATOR:
                groups.append([])
            else:
                groups[-1].append(derived_row(self.ws, self.e, items, options.confidence(self.ws)))
        return [*sections, *map(Section, filter(None, groups))]

    def table(self, sections: Sequence[Section]) -> Table:
        table = super().table(sections)
        return replace(table, rows=[*table.rows[:-1], Rule()]) if self.options.plus else table

    def show_footer(self) -> None:
        pass

    def show_warnings(self) -> None:
        if not (self.options.nofootnote or self.options.plus):
            super().show_warnings()

    def _ancillary(self, row: Estimate, equations: list[str]) -> Estimate:
        """The last e(k_aux) equations, each a constant alone, show as free parameters."""
        last = equations[len(equations) - int(np.nan_to_num(self.e.scalar("k_aux"))) :]
        if row.stripe.equation in last and row.stripe.name == "_cons":
            row = replace(row, stripe=Stripe(row.stripe.equation, FREE))
        is_untested = self.options.notest and row.stripe.equation == FREE
        return replace(row, tested=False) if is_untested else row


class TableOnly(PostedReport[Shown]):
    def show_header(self, table_width: int) -> None:
        pass


class DerivedOptions(LevelOptions):
    exp = flag("exp", "show the exponential")
    tanh = flag("tanh", "show the hyperbolic tangent")
    invlogit = flag("INVLogit|ILOGit", "show the inverse logit")
    function = text("Function", "an expression in @, or in @1, @2 and so on", "exp")
    derivative = text("Derivative", "its derivative in each parameter", "exps")
    label = text("LABel", "the row's name")
    prob = flag("Prob", "show the test")
    noprob = flag("NOProb", "show no test")
    ci = choice("ci", "the scale on which the interval is symmetric", *_SCALES)
    dof = integer("dof", "degrees of freedom, for t in place of z", low=1)
    notable = flag("NOTAB", "only store the results")


def derived_row(ws: Workspace, e: Estimates, typed: Items, level: float) -> Estimate:
    """``names [, options]``: a function of those equations' constants, by the delta method."""
    names, rest = typed.partition(",")
    options = DerivedOptions.parse(rest or Items(), ws)
    options.at_most_one("function", *_NAMED)
    equations = [name.removeprefix("/") for name in names.words()]
    places = [e.place(name if ":" in name else f"{name}:_cons") for name in equations]
    named = next((name for name in _NAMED if options.given(name)), "")
    function, slopes = _NAMED.get(named, (options.function or "@", options.derivative or "1"))
    if bool(options.function) != bool(options.derivative):
        raise StataError(198, "options function() and derivative() go together")
    derivatives = [slopes] if len(places) == 1 else parse_items(slopes).words()
    if len(derivatives) != len(places) or not places:
        raise invalid_syntax("give one derivative for each parameter")

    def at(formula: str, values: Sequence[float]) -> float:
        def number(match: re.Match[str]) -> str:
            if not 1 <= int(match[1] or 1) <= len(values):
                raise StataError(198, f"{match[0]} names no parameter")
            return f"({formatted(values[int(match[1] or 1) - 1], '%25.17e')})"

        return float(missing_to_nan([ws.number(re.sub(r"@(\d*)", number, formula))])[0])

    b, variance = e.b.numbers()[0][places], e.matrix("V").numbers()[np.ix_(places, places)]
    gradient = np.array([at(formula, b.tolist()) for formula in derivatives])
    is_plain = function == "@"
    stripe = Stripe(options.label or f"{'/' * is_plain}{equations[0]}", DERIVED)
    scale = options.level or level, options.dof or e.scalar("df_r")
    row = Estimate.of(
        stripe, at(function, b.tolist()), float(gradient @ variance @ gradient), *scale
    )
    ends = [row.low, row.high]
    if options.ci:
        forth, slope, back = _SCALES[options.ci]
        with np.errstate(all="ignore"):
            half = row.critical * row.error * slope(np.float64(row.value))
            ends = [back(forth(row.value) - half), back(forth(row.value) + half)]
    elif len(places) == 1:
        own = Estimate.of(stripe, b[0], variance[0, 0], *scale)
        ends = sorted(at(function, [end]) for end in (own.low, own.high))
    tested = options.prob or (is_plain and not options.noprob)
    return replace(row, low=float(ends[0]), high=float(ends[1]), tested=tested, remark="")


def _key(row: Estimate) -> str:
    return row.stripe.equation + row.stripe.name * (row.stripe.equation == FREE)


def _equations(rows: Sequence[Estimate]) -> list[str]:
    """Each free parameter counts as one."""
    return list(dict.fromkeys(map(_key, rows)))


def _title(section: Section) -> str:
    equation = section.rows[0].stripe.equation
    return "" if equation == FREE else equation
