"""What teffects fits: its sample, its two models, its weights and its matches."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.cluster.spread import rowwise
from stataish.commands.models.treatment.options import (
    LinkOptions,
    MatchingVce,
    TeffectsOptions,
)
from stataish.data.groups import distinct, group_codes
from stataish.data.matrix import Matrix, Stripe
from stataish.design.collinearity import omit_collinear
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.design import build_design
from stataish.design.expansion import expand_terms
from stataish.design.terms import Term
from stataish.errors import StataError, invalid_syntax
from stataish.estimators.treatment.matching import Matching, whitened
from stataish.estimators.treatment.weighting import (
    ARM,
    OUTCOME,
    Weighting,
    chances_of,
    fit_weighting,
    mean_of,
)
from stataish.inference.algebra import generalized_inverse
from stataish.inference.covariance import Covariance
from stataish.inference.rows import Block
from stataish.language.items import Item, Items
from stataish.modelling import Entry, Estimates, Fit, Model, Rows, Sample, Search
from stataish.modelling.model import stripes_of
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.variances import Variance

USAGE = "ra|ipw|ipwra|aipw|nnmatch|psmatch (outcome [varlist]) (treatment [varlist])"
_WITH_OUTCOME, _WITH_TREATMENT = ("ra", "ipwra", "aipw"), ("ipw", "ipwra", "aipw", "psmatch")
_MATCHING = ("nnmatch", "psmatch")
_ONLY_WITH = {
    **dict.fromkeys(("ematch", "biasadj", "metric"), ("nnmatch",)),
    **dict.fromkeys(("nneighbor", "caliper", "generate"), _MATCHING),
    "pomeans": (*_WITH_OUTCOME, "ipw"),
    "osample": (*_WITH_TREATMENT, "nnmatch"),
    "pstolerance": _WITH_TREATMENT,
}


class TreatmentModel(Model[TeffectsOptions]):
    vce_kinds = ("robust", "cluster")

    def prepare(self) -> None:
        options, main = self.options, self.call.main
        self.kind = main[0].text
        if self.kind not in (*_WITH_OUTCOME, "ipw", *_MATCHING) or [
            item.kind for item in main.part(1)
        ] != ["(", "("]:
            raise invalid_syntax(f"the syntax is teffects {USAGE}")
        self._check_options()
        if self.is_matching:
            self.ws.data.check_whole("matching")
        if options.osample:
            self.ws.data.check_whole("option osample")
        self.depvar, covariates, outcome = self._read(main[1], self.kind in _WITH_OUTCOME)
        self.tvar, predictors, treatment = self._read(main[2], self.kind in _WITH_TREATMENT)
        self.links = outcome.link("linear"), treatment.link("logit")
        if covariates and self.kind in ("ipw", "psmatch"):
            raise StataError(198, f"teffects {self.kind} takes no covariates of the outcome")
        if predictors and self.kind not in _WITH_TREATMENT:
            raise StataError(198, f"teffects {self.kind} takes no covariates of the treatment")
        exact, adjusters = options.ematch or [], options.biasadj or []
        sample = self.complete_sample(
            [self.depvar, self.tvar, *covariates, *predictors, *exact, *adjusters]
        )
        self._find_levels(sample)
        self._check_links(y := sample.values(self.depvar))
        listed = [
            without_empty_cells(self.ws.out, sample, expand_terms(sample, terms))
            + [CONSTANT] * (not own.noconstant)
            for terms, own in ((covariates, outcome), (predictors, treatment), (adjusters, outcome))
        ]
        self.arms = rowwise(_arms, sample.values(self.tvar), self.levels)
        data = {OUTCOME: y, ARM: self.arms}
        self.design = self.build(sample, [column for own in listed for column in own], data)
        self.columns = [without_collinear(self.ws.out, self.design, own) for own in listed]
        if not all(map(estimated, self.columns[:2])):
            raise StataError(102, "covariates required with the option noconstant")
        self.outcome_columns = [*map(self._in_arm, self.levels * (self.kind in _WITH_OUTCOME))]
        self.parameters = self._stripes()

    @property
    def is_matching(self) -> bool:
        return self.kind in _MATCHING

    @cached_property
    def weighting(self) -> Weighting:
        return Weighting(
            self.kind,
            len(self.levels),
            [self.design.equation(own) for own in self.outcome_columns],
            self.links[0].removeprefix("f"),
            self.design.equation(self.columns[1]) if self.kind in _WITH_TREATMENT else None,
            self.links[1],
            self.levels.index(self.treated) if self.options.atet else None,
        )

    def fit(self, rows: Rows, search: Search) -> Fit:
        if self.is_matching:
            return self._matched(rows)
        arms, options = len(self.levels), self.options
        effects = np.eye(arms)[np.argsort(self.levels)]
        if not options.pomeans:
            effects = np.roll(np.eye(arms), -1, axis=0)
            effects[:-1, 0] = -1
        return fit_weighting(rows, self.weighting, effects, options.pstolerance)

    def matching(self, rows: Rows) -> Matching:
        options, sample = self.options, self.design.sample
        block = Block.joined(list(rows.blocks))
        copies = block.weighted(np.ones(sample.size))
        exact = [sample.values(f.source) for term in options.ematch or [] for f in term.factors]
        if self.kind == "psmatch":
            points = mean_of(self.links[1], self._propensity(rows)[2])[:, None]
        elif (covariates := self._values(self.columns[0])) is not None:
            points = whitened(covariates, copies, options.metric or "mahalanobis")
        elif exact:
            points = np.zeros((sample.size, 1))
        else:
            raise StataError(198, "teffects nnmatch needs covariates or ematch()")
        return Matching(
            block.data[OUTCOME],
            block.data[ARM] == 1,
            copies,
            points,
            group_codes(exact)[0] if exact else np.zeros(sample.size, np.intp),
            options.nneighbor,
            options.atet,
            np.inf if options.caliper is None else options.caliper,
            self._values(self.columns[2]),
        )

    def scores(self) -> Floats:
        """The propensity scores: a row for each of ``levels``."""
        rows, model = self.design.rows, self.weighting
        parameters = self._treatment_model(rows)
        indexes = model.indexes(Block.joined(list(rows.blocks)), parameters)
        return np.array(chances_of(self.links[1], indexes[1 - len(self.levels) :]))

    def balancing_weights(self) -> tuple[Floats, Floats]:
        """How many observations each row counts as, before and after weighting or matching."""
        sample = self.design.sample
        raw = np.ones(sample.size) if sample.weights is None else sample.weights
        raw = raw * (sample.observations / raw.sum())
        if self.is_matching:
            matching = self.matching(self.design.rows)
            return raw, matching.counted + raw * matching.uses(1)
        scores, among = self.scores(), self.weighting.among
        weights = raw / scores[self.arms, np.arange(sample.size)]
        weights *= 1 if among is None else scores[among]
        return raw, weights * (raw.sum() / weights.sum())

    def variance(self, fit: Fit) -> Variance:
        if self.is_matching:
            return Variance(fit.variance, {"vce": "robust", "vcetype": "AI robust"}, True)
        return super().variance(fit)

    def slopes(self) -> None:
        return None

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        sample, options = self.design.sample, self.options
        taken = sample.values(self.tvar)
        return {
            **{f"n{own}": sample.keeping(taken == own).observations for own in self.levels},
            "title": "Treatment-effects estimation",
            "subcmd": self.kind,
            "stat": "pomeans" if options.pomeans else "atet" if options.atet else "ate",
            "tvar": self.tvar,
            "tlevels": " ".join(map(str, sorted(self.levels))),
            "k_levels": len(self.levels),
            "control": self.levels[0],
            "treated": self.treated,
            "omodel": self.links[0] if self.kind in _WITH_OUTCOME else None,
            "tmodel": self.links[1] if self.kind in _WITH_TREATMENT else None,
            "metric": (options.metric or "mahalanobis") if self.kind == "nnmatch" else None,
            "bps": self._score_coefficients() if self.kind == "psmatch" else None,
            "V_modelbased": None,
        }

    def _read(self, typed: Item, has_model: bool) -> tuple[str, list[Term], LinkOptions]:
        varlist, rest = typed.inside.partition(",")
        if rest and not has_model:
            raise StataError(198, f"option {rest.text} not allowed with teffects {self.kind}")
        model = read_model(self.ws.data, varlist.text)
        return model.depvar, model.regressors, LinkOptions.parse(rest or Items(), self.ws)

    def _check_options(self) -> None:
        self.options.at_most_one("ate", "atet", "pomeans")
        for name, kinds in _ONLY_WITH.items():
            if self.options.given(name) and self.kind not in kinds:
                raise StataError(198, f"option {name} not allowed with teffects {self.kind}")
        if not self.is_matching:
            if isinstance(self.vce, MatchingVce):
                raise StataError(198, "option nn() is allowed only with matching")
        elif self.method or self.vce.cluster:
            raise StataError(198, "matching allows only its own robust standard errors")
        elif (kind := self.call.sample.weight_kind) not in ("", "fweight"):
            raise StataError(101, f"{kind}s not allowed")

    def _find_levels(self, sample: Sample) -> None:
        """The control comes first."""
        values = distinct(sample.values(self.tvar))
        if (values < 0).any() or (values != np.trunc(values)).any():
            raise StataError(459, f"the treatment {self.tvar} must hold nonnegative integers")
        levels = [int(value) for value in values]
        if len(levels) < 2 or (len(levels) > 2 and self.is_matching):
            raise StataError(459, f"the treatment {self.tvar} has {len(levels)} level(s), not 2")
        control = self.level_named(self.options.control, levels)
        self.levels = [control, *(level for level in levels if level != control)]
        self.treated = self.level_named(self.options.tlevel, self.levels[1:])

    def level_named(self, typed: str | None, allowed: Sequence[int]) -> int:
        labels = self.ws.data.labels_of(self.ws.data[self.tvar])
        for level in allowed:
            if typed is None or typed in (str(level), labels.get(level)):
                return level
        raise StataError(198, f"{typed} is not a level of {self.tvar} that can be used here")

    def _check_links(self, y: Floats) -> None:
        outcome, treatment = self.links
        if treatment not in ("logit", "probit")[: 1 + (len(self.levels) == 2)]:
            raise StataError(198, f"{treatment} is not allowed as the model of this treatment")
        if (
            (outcome in ("logit", "probit") and not np.isin(y, (0, 1)).all())
            or (outcome in ("flogit", "fprobit") and y.max() > 1)
            or (outcome != "linear" and y.min() < 0)
        ):
            raise StataError(459, f"{self.depvar} has values that a {outcome} model cannot take")

    def _in_arm(self, level: int) -> list[Column]:
        """For the ATET, the treated's own model predicts only for them, and may omit more."""
        if not self.options.atet or level != self.treated:
            return self.columns[0]
        sample = self.design.sample.keeping(self.arms == self.levels.index(level))
        return omit_collinear(build_design(sample, self.columns[0]), self.columns[0])

    def _stripes(self) -> list[Stripe]:
        (control, *others), name = self.levels, self.tvar
        title = "ATET" if self.options.atet else "ATE"
        stripes = [Stripe(f"r{own}vs{control}.{name}", title) for own in others]
        if self.is_matching:
            return stripes
        stripes.append(Stripe(f"{control}.{name}", "POmean"))
        if self.options.pomeans:
            stripes = [Stripe(f"{own}.{name}", "POmeans") for own in sorted(self.levels)]
        for level, own in zip(self.levels, self.outcome_columns, strict=False):
            stripes += stripes_of(own, f"OME{level}")
        for level in others * (self.kind in _WITH_TREATMENT):
            stripes += stripes_of(self.columns[1], f"TME{level}")
        return stripes

    def _matched(self, rows: Rows) -> Fit:
        matching = self.matching(rows)
        neighbours = self.vce.neighbours if isinstance(self.vce, MatchingVce) else 2
        matching.check(own := neighbours + (self.kind == "nnmatch"))
        variance = matching.variance(own)
        if self.kind == "psmatch":
            model, (parameters, x, index) = self.weighting, self._propensity(rows)
            p, is_logit = matching.points[:, 0], model.treatment_link == "logit"
            density = p * (1 - p) if is_logit else np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi)
            inverse = generalized_inverse(-model.jacobian(rows, parameters, range(2, 3)))
            variance += matching.score_adjustment(x, density, inverse, neighbours)
        sizes = np.concatenate([found.sizes for _, found in matching.matches])
        counts = {"k_nneighbor": matching.count, "k_nnmin": sizes.min(), "k_nnmax": sizes.max()}
        error = np.sqrt(variance) if variance >= 0 else np.nan
        return Fit(
            np.array([matching.effect]), Covariance.of_axes(np.array([[error]])), statistics=counts
        )

    def _treatment_model(self, rows: Rows) -> Floats:
        """Matching for the treated only passes over a control whose score is tiny."""
        is_one_sided = self.options.atet and self.kind == "psmatch"
        tolerance = self.options.pstolerance
        return self.weighting.treatment_model(rows, tolerance, 1 if is_one_sided else None)

    def _propensity(self, rows: Rows) -> tuple[Floats, Floats, Floats]:
        """For psmatch: the parameters, the regressors and the index of the treatment model."""
        parameters = self._treatment_model(rows)
        loading = self.design.equation(self.columns[1]).loading
        x = Block.joined(list(rows.blocks)).x.times(loading).T
        # Not by matrix product, whose rounding could part two equal rows.
        return parameters, x, (x * parameters[2:]).sum(axis=1)

    def _score_coefficients(self) -> Matrix:
        basis = self.design.equation(self.columns[1]).basis
        names = stripes_of(estimated(self.columns[1]), f"TME{self.levels[1]}")
        return Matrix.of(basis @ self._propensity(self.design.rows)[0][2:], ["y1"], names)

    def _values(self, columns: Sequence[Column]) -> Floats | None:
        """Centred, and without the constant."""
        values = [c.values(self.design.sample.values) for c in estimated(columns) if c != CONSTANT]
        return np.column_stack([own - np.median(own) for own in values]) if values else None


def _arms(taken: Floats, levels: Sequence[int]) -> Integers:
    return np.asarray(np.argmax(taken[:, None] == levels, axis=1))
