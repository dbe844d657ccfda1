"""The statistics of table and dtable, in each cell that some variables form."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.commands.publishing.tables.collecting.collection import Collection
from stataish.commands.publishing.tables.collecting.tags import HIDDEN, TOTAL
from stataish.data.categories import Categories
from stataish.data.formats import macro_text
from stataish.data.groups import group_codes
from stataish.data.statistics import Summary, ratio
from stataish.design.sample import Sample
from stataish.design.terms import Factor, Term
from stataish.errors import StataError, did_you_mean, needs_memory
from stataish.language.spelling import spelling
from stataish.records import dataclass
from stataish.runtime import Call, Options

COUNTS = {"FREQuency": "Frequency", "sumw": "Sum of weights"}
RATIOS = {
    "PROPortion": "Proportion",
    "PERCent": "Percent",
    "RAWPROPortion": "Unweighted proportion",
    "RAWPERCent": "Unweighted percent",
}
OF_FACTORS = {
    "FVFREQuency": "Factor-variable frequency",
    "FVRAWFREQuency": "Unweighted factor-variable frequency",
    "FVPROPortion": "Factor-variable proportion",
    "FVRAWPROPortion": "Unweighted factor-variable proportion",
    "FVPERCent": "Factor-variable percent",
    "FVRAWPERCent": "Unweighted factor-variable percent",
}
SUMMARIES = {
    "Mean": "Mean",
    "SEMean": "Standard error of the mean",
    "SEBinomial": "Binomial standard error of the mean",
    "SEPoisson": "Poisson standard error of the mean",
    "Variance": "Variance",
    "sd": "Standard deviation",
    "SKewness": "Skewness",
    "Kurtosis": "Kurtosis",
    "cv": "Coefficient of variation",
    "geomean": "Geometric mean",
    "geosd": "Geometric standard deviation",
    "count": "Number of nonmissing values",
    "MEDian": "Median",
    "q1": "First quartile",
    "q2": "Second quartile",
    "q3": "Third quartile",
    "iqr": "Interquartile range",
    "MIn": "Minimum value",
    "MAx": "Maximum value",
    "Range": "Range",
    "first": "First value",
    "last": "Last value",
    "firstnm": "First nonmissing value",
    "lastnm": "Last nonmissing value",
    "TOTal": "Total",
    "RAWTOTal": "Unweighted total",
}
_DECLARED = COUNTS | RATIOS | OF_FACTORS | SUMMARIES
_SYNONYMS = {"sum": "total", "rawsum": "rawtotal", "n": "count", "N": "count"}
_QUARTILES = {"q1": "p25", "q2": "p50", "q3": "p75"}
_PERCENTILE = re.compile(r"p[1-9]\d?")


def statistic_named(typed: str, *families: dict[str, str]) -> str:
    """Its whole name, if it is in one of these families."""
    typed, declared = _SYNONYMS.get(typed, typed), [own for x in families for own in x]
    if _PERCENTILE.fullmatch(typed) and SUMMARIES in families:
        return typed
    if found := next((own for own in map(spelling, declared) if own.accepts(typed)), None):
        return found.full
    raise StataError(198, f"unknown statistic {typed}", hint=did_you_mean(typed, _full(declared)))


def is_in(statistic: str, family: dict[str, str]) -> bool:
    return statistic in _full(list(family))


def statistic_label(name: str) -> str:
    if not _PERCENTILE.fullmatch(name):
        return next(label for own, label in _DECLARED.items() if own.lower() == name)
    ending = "" if name[1:-1] == "1" else {"1": "st", "2": "nd", "3": "rd"}.get(name[-1])
    return f"{name[1:]}{ending or 'th'} percentile"


def _full(declared: Sequence[str]) -> list[str]:
    return [own.lower() for own in declared]


@dataclass(frozen=True, eq=False)
class Cells:
    """The combinations of categories that occur. A variable that is None is totalled over."""

    sample: Sample
    categories: Sequence[Categories | None]

    def without(self, places: Sequence[int]) -> Cells:
        kept = [None if n in places else own for n, own in enumerate(self.categories)]
        return Cells(self.sample, kept)

    @cached_property
    def codes(self) -> Integers:
        keys = [own.codes for own in self.categories if own]
        return group_codes(keys)[0] if keys else np.zeros(self.sample.size, dtype=np.intp)

    @cached_property
    def firsts(self) -> Integers:
        """The first row of each cell."""
        firsts = np.full(self.codes.max() + 1, self.sample.size)
        np.minimum.at(firsts, self.codes, np.arange(self.sample.size))
        return firsts

    @cached_property
    def keys(self) -> list[tuple[int, ...]]:
        """Each cell's place among the categories of each variable; -1 in a total."""
        total = [-1] * len(self.firsts)
        places = [own.codes[self.firsts].tolist() if own else total for own in self.categories]
        return list(zip(*places, strict=True)) or [()]

    def summary(self, values: Floats | None = None, weighted: bool = True) -> Summary:
        """Without values, of a one in every row."""
        values = np.ones(self.sample.size) if values is None else values
        weights, kind = self.sample.weights if weighted else None, self.sample.weight_kind
        return Summary(values, weights, kind, self.codes, len(self.firsts))

    def statistic(self, name: str, values: Floats | None = None) -> Floats:
        """Not one of the ratios. Those of factors take an indicator."""
        summary = self.summary(values, weighted=not name.startswith(("raw", "fvraw")))
        match name.replace("raw", ""):
            case "frequency":
                return summary.count
            case "sumw":
                return summary.sum_of_weights
            case "fvfrequency":
                return summary.sum
            case "total":
                return summary.rescaled_sum if summary.kind == "aweight" else summary.sum
            case "fvproportion" | "fvpercent":
                return summary.mean * (100 if "percent" in name else 1)
            case "semean" | "sebinomial" | "sepoisson":
                return _standard_error(name, summary)
            case "geomean" | "geosd" if values is not None:
                logs = self.summary(np.log(np.where(values > 0, values, np.nan)))
                return np.where(summary.min > 0, np.exp(logs.named(name[3:])), np.nan)
        return summary.named(_QUARTILES.get(name, name))

    def share(self, name: str, values: Floats | None, across: Sequence[int]) -> Floats:
        """Of the total over the variables at these places."""
        whole, weighted = self.without(across), not name.startswith("raw")
        totals = whole.summary(values, weighted).sum[whole.codes[self.firsts]]
        return ratio(self.summary(values, weighted).sum, totals) * (100 if "percent" in name else 1)


def _standard_error(name: str, summary: Summary) -> Floats:
    mean, size = (
        summary.mean,
        summary.sum_of_weights if summary.kind == "iweight" else summary.count,
    )
    if summary.kind == "pweight":
        assert summary.weights is not None
        assert summary.codes is not None
        scores = summary.weights * (summary.values - mean[summary.codes])
        squares = np.bincount(summary.codes, scores**2, summary.groups)
        return ratio(np.sqrt(squares * ratio(size, size - 1)), summary.sum_of_weights)
    if name == "semean":
        return summary.semean
    with np.errstate(invalid="ignore"):
        return np.sqrt(ratio(mean * (1 - mean) if name == "sebinomial" else mean, size))


def local_sample(call: Call[Options], needed: Sequence[str | Term]) -> Sample:
    if call.partitions:
        raise needs_memory()
    return call.sample.complete(needed).not_empty()


def categories_of(sample: Sample, name: str) -> Categories:
    variable = sample.data[name]
    return Categories.of(variable, sample.rows, sample.data.labels_of(variable))


def declare(collection: Collection, categories: Categories) -> list[str]:
    """Make a dimension of a variable. Gives its levels, the total last."""
    name, styles = categories.variable.name, collection.styles
    levels = [macro_text(own) for own in categories.levels.tolist()]
    levels = [*(own + "_" * (own in (TOTAL, HIDDEN, "")) for own in levels), TOTAL]
    collection.label(name, dict(zip(levels, [*categories.texts(2045), "Total"], strict=True)))
    collection.titles.setdefault(name, categories.title)
    styles.titles.setdefault(name, "label")
    styles.automatic[name] = list(dict.fromkeys([*styles.automatic.get(name, [])[:-1], *levels]))
    return levels


def as_factors(term: Term) -> Term:
    return Term(tuple(replace(own, categorical=True) for own in term.factors))


def columns_of(sample: Sample, term: Term) -> Iterator[tuple[str, Floats]]:
    """A variable, a product, or the indicator of each level of a factor; with its name."""
    for factor in term.factors:
        if sample.data[factor.variable].is_string:
            hint = "use encode to make a numeric variable of it"
            raise StataError(109, f"{factor.variable} is a string variable", hint=hint)
    for parts in product(
        *(list(_parts(sample, own, len(term.factors) > 1)) for own in term.factors)
    ):
        yield "#".join(name for name, _ in parts), np.prod([own for _, own in parts], axis=0)


def _parts(sample: Sample, factor: Factor, is_crossed: bool) -> Iterator[tuple[str, Floats]]:
    values = sample.values(factor.source)
    if not factor.categorical:
        yield "c." * is_crossed + factor.source, values
        return
    levels = np.unique(values[~np.isnan(values)])
    if (levels < 0).any() or (levels % 1).any():
        problem = "negative" if (levels < 0).any() else "noninteger"
        raise StataError(
            452, f"{factor.variable}:  factor variables may not contain {problem} values"
        )
    for level in (own for own in levels if own in (factor.levels or levels)):
        yield f"{level:.0f}.{factor.source}", np.where(np.isnan(values), np.nan, values == level)
