"""nlogit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.alternatives.asclogit import Asclogit, AsclogitOptions
from stataish.commands.models.alternatives.nlogit_predictions import NestedPredictor, NestedReport
from stataish.commands.models.choice.outcomes import outcome_names, outcome_place
from stataish.data.groups import factorize, group_codes
from stataish.data.matrix import Stripe
from stataish.design.columns import CONSTANT, Column, Part, estimated
from stataish.design.expansion import expand_terms, mark_empty_cells
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.estimators.choice.nested import NEST, NestedLikelihood
from stataish.estimators.panel.conditional import fit_conditional_logit, within_groups
from stataish.inference.constraints import Constraints
from stataish.inference.distributions import chi2_tail
from stataish.inference.fit import fit_likelihood
from stataish.language.arguments import parse_arguments, parse_items
from stataish.language.items import Items
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    ReportOptions,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.preparing.varlists import check_numeric
from stataish.modelling.search.constraints import chosen_constraints
from stataish.runtime import Options, Workspace, command
from stataish.runtime.option_kinds import custom, flag, terms, text, unsupported


class NestOptions(Options):
    base = text("Base", "the nest whose coefficients are zero", "#|label")
    estconst = flag("ESTConst", "give the nests constants, in place of the alternatives")


class Nests(NamedTuple):
    variable: str
    terms: list[Term]
    options: NestOptions


def _read_nests(items: Items, ws: Workspace) -> Nests:
    main, options = items.partition(",")
    name, varlist = main.partition(":")
    check_numeric(ws.data, found := resolve_terms(ws.data, varlist.text) if varlist else [])
    return Nests(ws.data[name.text].name, found, NestOptions.parse(options or Items(), ws))


class NlogitOptions(AsclogitOptions):
    nests = custom(
        "nests", "the same as the part after the first ||", "var: ...", _read_nests
    ).required()
    byalternative = terms("byalternative", "the same as the varlist after the last ||")
    notree = flag("noTRee", "do not list the nests")
    nonnormalized = unsupported("NONNormalized")


def _with_levels_as_options(text: str) -> str:
    first, *levels = parse_items(text).split("||")
    if not levels:
        return text
    if len(levels) > 2:
        raise not_supported("nlogit with more than one level of nests")
    name, rest = levels[-1].partition(":")
    if len(levels) < 2 or rest is None:
        raise invalid_syntax(
            "expected depvar [varlist] || nests: [varlist] || alternatives: [varlist]"
        )
    (main, *early), (last, *late) = first.split(","), rest.split(",")
    varlist = parse_arguments(last.text).main.text
    options = [
        f"nests({levels[0].text}) alternatives({name.text})",
        *(own.text for own in (*early, *late)),
    ]
    options += [f"byalternative({varlist})"] * bool(varlist)
    return f"{main.text} {last.text.removeprefix(varlist)}, {' '.join(options)}"


_USAGE = "depvar [indepvars] || nests: [varlist] || alternatives: [varlist]"


@command(
    "nlogit", syntax=replace(model_syntax(_USAGE, NlogitOptions), rewrite=_with_levels_as_options)
)
class Nlogit(Asclogit):
    """Fit a nested logit, in which the alternatives of a nest are closer substitutes.

    Stores:
        e(b), e(V)  the alternatives' variables, the nests' and alternatives' equations, the taus
        e(N), e(N_case), e(ll)  the rows, the cases and the log likelihood
        e(ll_c), e(chi2_c), e(p_c)  the conditional logit's likelihood, and the test against it

    Examples:
        sysuse firms
        generate late = year > 2018
        generate cost = sin(7 * _n)
        generate worth = 2 * sin(11 * firm) * late - 2 * cost + 2 * sin(_n^2)
        egen most = max(worth), by(firm)
        generate chosen = worth == most
        xtset firm year
        nlogit chosen cost || late: || year:, case(firm)
        predict chance*
    """

    title = "RUM-consistent nested logit regression"
    predictor, report, replay_options = NestedPredictor, NestedReport, ReportOptions  # type: ignore[assignment]
    options: NlogitOptions

    def usual_base(self, chosen: Sequence[float]) -> int:
        return int(np.argmax(chosen))

    def prepare(self) -> None:
        for name in self.options.given("casevars", "odds", "offset"):
            raise StataError(198, f"option {name} not allowed")
        self.equation_of: dict[Part, str] = {}
        super().prepare()
        nests = self.options.nests.variable
        self.parameters += [Stripe(f"{name}_tau", f"/{nests}") for name in self.nest_names]

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        nests, more = self.options.nests, self.options.byalternative or []
        return super().complete_sample([*needed, nests.variable, *nests.terms, *more])

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        self.specific, self.is_multiple = [own for own in columns if own != CONSTANT], False
        options, nests, self.of_case = self.options, self.options.nests, []
        if nests.options.estconst and not options.noconstant:
            raise StataError(198, "estconst needs noconstant for the alternatives")
        base = self._find_nests(sample)
        upper = self._crossed(sample, nests.terms, nests.options.estconst, is_upper=True, base=base)
        lower = self._crossed(
            sample,
            options.byalternative or [],
            not options.noconstant,
            is_upper=False,
            base=self.base,
        )
        return sample, [*self.specific, *upper, *lower, CONSTANT]

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        return {**super().outcome_data(sample), NEST: self.nests}

    @cached_property
    def constraints(self) -> Constraints | None:
        """The tau of a nest with one alternative cancels out, so it is held at 1."""
        typed, size = self.options.constraints, self.equation.size
        given = chosen_constraints(self.ws, typed, self.parameters) if typed else None
        lone = size + np.flatnonzero(np.bincount(self.nest_of) == 1)
        if not len(lone := lone[~given.fixed[lone]] if given else lone):
            return given
        weights, values = np.eye(size + len(self.nest_names))[lone], np.ones(len(lone))
        if given:
            weights, values = np.vstack([given.weights, weights]), np.append(given.values, values)
        return Constraints(weights, values)

    def slopes(self) -> list[int]:
        return [place for place in super().slopes() if place < len(self.columns)]

    def fit(self, rows: Rows, search: Search) -> Fit:
        count = len(self.nest_names)
        plain = fit_conditional_logit(rows, self.equation, search.preliminary())
        likelihood = NestedLikelihood(rows, within_groups(self.equation), count)
        fit = fit_likelihood(likelihood, np.append(plain.coefficients, np.ones(count)), search)
        return replace(fit.with_statistics(ll_c=plain.statistics["ll"]), likelihood=likelihood)

    def obstacle(self, fit: Fit) -> str:
        """What separates the conditional logit separates this too."""
        assert fit.likelihood and fit.likelihood.rows
        plain = fit_conditional_logit(fit.likelihood.rows, self.equation, Search())
        return super().obstacle(plain)

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        names = " ".join(self.nest_names[nest] for nest in self.nest_of)
        return {
            **super().hidden_results(fit),
            "nest_of": names,
            "notree": self.options.notree or None,
        }

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        results = {**super().results(fit, e), "nestvar": self.options.nests.variable, "levels": 2}
        df = int((np.bincount(self.nest_of) > 1).sum())
        if not (self.vce.is_robust or self.method or self.options.constraints):
            chi2 = max(2 * (e.scalar("ll") - e.scalar("ll_c")), 0)
            results |= {"chi2_c": chi2, "df_c": df, "p_c": chi2_tail(df, chi2)}
        return results

    def _stripe(self, product: Column) -> Stripe:
        return Column(product.parts[1:], product.note).stripe(self.equation_of[product.parts[0]])

    def _find_nests(self, sample: Sample) -> int:
        """It gives the base."""
        data, nests = sample.data, self.options.nests
        alternatives = factorize(data[self.choices.alternatives].values[sample.rows])[0]
        self.nests, levels = factorize(data[nests.variable].values[sample.rows])
        if group_codes([alternatives, self.nests])[1] > len(self.levels) or len(levels) < 2:
            raise StataError(
                459, f"{nests.variable} must put each alternative in one of several nests"
            )
        self.nest_of = self.nests[np.unique(alternatives, return_index=True)[1]]
        values = [own if isinstance(own, str) else float(own) for own in levels.tolist()]
        names, self.nest_levels = outcome_names(data, nests.variable, values), values
        self.nest_names = [nests.variable * own[0].isdigit() + own for own in names]
        if nests.options.base:
            return outcome_place(nests.options.base, values, self.nest_names)
        weights = 1.0 if sample.weights is None else sample.weights
        return int(np.bincount(self.nests, sample.values(self.depvar) * weights).argmax())

    def _crossed(
        self, sample: Sample, typed: list[Term], has_constant: bool, *, is_upper: bool, base: int
    ) -> list[Column]:
        """The base has coefficients only for what varies within a case."""
        columns = mark_empty_cells(sample, expand_terms(sample, typed)) + [CONSTANT] * has_constant
        if not columns:
            return []
        name, levels, names = self.choices.alternatives, self.numbers, self.names
        varying = [
            c
            for c in estimated(columns)
            if c.parts and self.setting.varies(sample, c.values(sample.values))
        ]
        if is_upper:
            name, names = self.options.nests.variable, self.nest_names
            if not all(
                isinstance(v, float) and v >= 0 and v.is_integer() for v in self.nest_levels
            ):
                raise StataError(452, f"{name} must number the nests", hint="use nlogitgen")
            if set(names) & set(self.names):
                raise StataError(
                    198, "a nest and an alternative share a name", hint="label the nests"
                )
            levels, cases = list(map(int, self.nest_levels)), self.setting.numbers(sample)
            for column in varying:
                keys = [cases, self.nests]
                if group_codes([*keys, column.values(sample.values)])[1] > group_codes(keys)[1]:
                    raise StataError(459, f"{column} is not constant within a case's nest")
        products = []
        for place, (level, equation) in enumerate(zip(levels, names, strict=True)):
            self.equation_of[part := Part(name, level=level)] = equation
            own = varying if place == base else columns
            products += [Column((part, *column.parts), column.note) for column in own]
        return products
