"""egen's statistics of an expression within groups."""

import numpy as np

from stataish.commands.data.egen.library import (
    ByOptions,
    Column,
    MissingOptions,
    PercentOptions,
    Request,
    egen_function,
)
from stataish.data.groups import Runs, factorize, sorted_runs
from stataish.data.missing import MISSING
from stataish.data.picking import filled_where
from stataish.runtime.option_kinds import flag, integer, real


class ByMissingOptions(ByOptions, MissingOptions):
    pass


class PctileOptions(ByOptions, PercentOptions):
    pass


class StdOptions(ByOptions):
    mean = real("Mean", "std: the mean of the result").otherwise(0.0)
    sd = real("sd|Std", "std: the standard deviation of the result", low=0).otherwise(1.0)


class PcOptions(ByOptions):
    prop = flag("prop", "pc: a proportion, not a percentage")


class RankOptions(ByOptions):
    field = flag("Field", "rank: 1 plus the number of higher values")
    track = flag("Track", "rank: 1 plus the number of lower values")
    unique = flag("Unique", "rank: break ties by the order of the data")


class ModeOptions(ByMissingOptions):
    minmode = flag("MINmode", "mode: the lowest of several")
    maxmode = flag("MAXmode", "mode: the highest of several")
    nummode = integer("NUMmode", "mode: the #th of several, from the lowest", low=1)


def _declare_statistic(name: str, statistic: str) -> None:
    @egen_function(name, "exp", ByOptions)
    def compute(request: Request[ByOptions]) -> Column:
        return Column(request.summary().named(statistic)[request.codes])


for _name in ("median", "sd", "iqr"):
    _declare_statistic(_name, _name)
_declare_statistic("skew", "skewness")
_declare_statistic("kurt", "kurtosis")


@egen_function("mean", "exp", ByOptions)
def mean(request: Request[ByOptions]) -> Column:
    """A plain sum in double precision: three times as quick as the summary's compensated one."""
    summary = request.summary()
    assert summary.codes is not None
    sums = np.bincount(summary.codes, summary.values, request.groups)
    return Column((sums / summary.rows)[request.codes])


@egen_function("total sum", "exp", ByMissingOptions)
def total(request: Request[ByMissingOptions]) -> Column:
    summary = request.summary()
    undefined = (summary.rows == 0) & request.options.missing
    return Column(np.where(undefined, np.nan, summary.sum)[request.codes])


@egen_function("count", "exp", ByOptions)
def count(request: Request[ByOptions]) -> Column:
    values = request.values
    known = values != "" if values.dtype == object else values < MISSING
    counts = np.bincount(request.codes[known], minlength=request.groups)
    return Column(counts[request.codes], counts=True)


@egen_function("min", "exp", ByMissingOptions)
def minimum(request: Request[ByMissingOptions]) -> Column:
    return _extreme(request, "min")


@egen_function("max", "exp", ByMissingOptions)
def maximum(request: Request[ByMissingOptions]) -> Column:
    return _extreme(request, "max")


def _extreme(request: Request[ByMissingOptions], statistic: str) -> Column:
    keeps_codes = request.options.missing and request.values.dtype != object
    summary = request.summary(request.values if keeps_codes else None)
    return Column(summary.named(statistic)[request.codes])


@egen_function("pctile", "exp", PctileOptions)
def pctile(request: Request[PctileOptions]) -> Column:
    return Column(request.summary().percentile(request.options.p)[request.codes])


@egen_function("mad", "exp", ByOptions)
def median_absolute_deviation(request: Request[ByOptions]) -> Column:
    deviations = abs(request.numbers - request.summary().median[request.codes])
    return Column(request.summary(deviations).median[request.codes])


@egen_function("mdev", "exp", ByOptions)
def mean_absolute_deviation(request: Request[ByOptions]) -> Column:
    deviations = abs(request.numbers - request.summary().mean[request.codes])
    return Column(request.summary(deviations).mean[request.codes])


@egen_function("std", "exp", StdOptions)
def standardized(request: Request[StdOptions]) -> Column:
    summary, options = request.summary(), request.options
    scores = (request.numbers - summary.mean[request.codes]) / summary.sd[request.codes]
    label = f"Standardized values of {request.argument.text}"
    return Column(scores * options.sd + options.mean, label)


@egen_function("pc", "exp", PcOptions)
def percentage(request: Request[PcOptions]) -> Column:
    scale = 1 if request.options.prop else 100
    return Column(scale * request.numbers / request.summary().sum[request.codes])


@egen_function("rank", "exp", RankOptions)
def rank(request: Request[RankOptions]) -> Column:
    options = request.options
    options.at_most_one("field", "track", "unique")
    numbers = -request.numbers if options.field else request.numbers
    keys = [request.codes, numbers] if request.groups > 1 else [numbers]
    order, ties = sorted_runs(keys)  # NaN comes last in its group, and so moves no rank
    kind = options.given("field", "track", "unique")
    lowest = ties.starts + (1.0 if kind else (ties.lengths + 1) / 2)
    places = np.arange(1.0, len(order) + 1) if options.unique else ties.by_row(lowest)
    if request.groups > 1:
        sizes = np.bincount(request.codes)
        places -= np.repeat(np.cumsum(sizes) - sizes, sizes)
    ranks = np.empty(len(numbers))
    ranks[order] = places
    ranks = filled_where(np.isnan(numbers), np.nan, ranks)
    return Column(ranks, " ".join([*kind, f"rank of ({request.argument.text})"]), counts=True)


@egen_function("mode", "varname", ModeOptions)
def mode(request: Request[ModeOptions]) -> Column:
    options, (variable,) = request.options, request.variables
    options.at_most_one("minmode", "maxmode", "nummode")
    used = ~variable.is_missing() | options.missing
    places, levels = factorize(variable.read(used))
    cells, counts = np.unique(request.codes[used] * len(levels) + places, return_counts=True)
    groups, places = np.divmod(cells, max(len(levels), 1))
    highest = np.zeros(request.groups, dtype=np.intp)
    np.maximum.at(highest, groups, counts)
    is_mode = counts == highest[groups]
    groups, places = groups[is_mode], places[is_mode]
    modes = Runs.of([groups])
    wanted = modes.lengths if options.maxmode else np.full_like(modes.lengths, options.nummode or 1)
    is_chosen = bool(options.given("minmode", "maxmode", "nummode"))
    found = modes.lengths >= wanted if is_chosen else modes.lengths == 1
    if not is_chosen and not found.all():
        request.call.ws.out.line(
            "Warning: multiple modes encountered. Generating missing values for the mode. Use the\n"
            "minmode, maxmode, or nummode() options to select a mode."
        )
    result = np.full(request.groups, "" if variable.is_string else MISSING, dtype=levels.dtype)
    picked = (modes.starts + wanted - 1)[found]
    result[groups[picked]] = levels[places[picked]]
    return Column(result[request.codes], storage=variable.storage)
