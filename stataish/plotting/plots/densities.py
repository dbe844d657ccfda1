"""Histograms and kernel densities."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.data.statistics import Summary
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.density import kernel_density, usual_bandwidth
from stataish.plotting.cosmetic import CosmeticOptions
from stataish.plotting.plots.plot import CurveOptions, Plot, PlotOptions, plot_syntax
from stataish.records import dataclass
from stataish.render.graphs.model import Axis, Layer
from stataish.runtime.option_kinds import choice, flag, integer, real

_MOST_BINS = 100_000
_KERNELS = (
    "EPanechnikov",
    "epan2",
    "GAUssian",
    "BIweight",
    "TRIangle",
    "RECtangle",
    "COSine",
    "PARzen",
)


def summary_of(sample: Sample, source: str) -> Summary:
    return Summary(sample.values(source), sample.weights, sample.weight_kind)


def weights_of(rows: Sample | Summary) -> Floats:
    size = rows.size if isinstance(rows, Sample) else len(rows.values)
    return np.ones(size) if rows.weights is None else rows.weights


def usual_bins(size: float) -> int:
    return max(int(min(np.sqrt(size), 10 * np.log(size) / np.log(10))), 1)


class BinOptions(PlotOptions):
    bin = integer("BINs", "the number of bins", 1, _MOST_BINS)
    width = real("Width", "the width of a bin", low=1e-300)
    start = real("STart", "where the first bin starts")
    discrete = flag("Discrete", "one bin for each value")
    density = flag("DENsity", "bars whose areas add up to 1, the default")
    fraction = flag("FRACtion", "bars whose heights add up to 1")
    frequency = flag("FREQuency", "counts")
    percent = flag("PERcent", "bars whose heights add up to 100")
    gap = real("gap", "make the bars narrower by # percent", 0, 100).otherwise(0.0)
    binrescale = flag("BINREScale", "with by(), each group has its own bins")

    @property
    def heights(self) -> str:
        self.at_most_one("density", "fraction", "frequency", "percent")
        return next(iter(self.given("fraction", "frequency", "percent")), "density")


@dataclass(frozen=True)
class Bins:
    start: float
    width: float
    count: int

    @staticmethod
    def of(summary: Summary, options: BinOptions) -> "Bins":
        options.at_most_one("bin", "width")
        options.at_most_one("bin", "discrete")
        low, high, size = summary.min[0], summary.max[0], summary.count[0]
        start = low if options.start is None else options.start
        if start > low and np.float32(start) != np.float32(low):
            raise StataError(198, "option start() may not be larger than the minimum")
        if options.discrete:
            width = (
                options.width
                or float(np.diff(np.unique(summary.values)).min(initial=high - low))
                or 1.0
            )
            start, count = start - width / 2, (high - start) // width + 1
        elif options.width:
            width, count = options.width, np.ceil((high - start) / options.width)
        else:
            count = options.bin or usual_bins(size)
            width = (high - start) / count or 1.0
        # Only the bins that hold rows are drawn, so a discrete variable may have many.
        if count > (2**52 if options.discrete else _MOST_BINS):
            raise StataError(134, f"more than {_MOST_BINS:,} bins")
        return Bins(start, width, max(int(count) + options.discrete, 1))

    def area(self, summary: Summary, heights: str) -> float:
        """Of all the bars together."""
        totals = {"fraction": 1, "percent": 100, "frequency": weights_of(summary).sum()}
        return float(totals[heights] * self.width) if heights in totals else 1.0

    def layer(self, summary: Summary, options: BinOptions) -> Layer:
        places = np.floor((summary.values - self.start) / self.width + 1e-9).astype(np.intp)
        filled, codes = np.unique(places.clip(0, self.count - 1), return_inverse=True)
        counts = np.bincount(codes, weights_of(summary))
        return Layer(
            "bar",
            self.start + (filled + 0.5) * self.width,
            counts / (counts.sum() or 1) / self.width * self.area(summary, options.heights),
            label=options.heights.capitalize(),
            width=self.width * (1 - options.gap / 100),
        )


class Histogram(Plot):
    syntax = plot_syntax("varname", 1, 1, BinOptions)

    @cached_property
    def whole(self) -> Summary:
        return summary_of(self.call.sample.complete(self.sources), self.sources[0])

    def bins(self, summary: Summary) -> Bins:
        own = summary if self.call.options.binrescale and len(summary.values) else self.whole
        return Bins.of(own, self.call.options) if len(own.values) else Bins(0, 1, 1)

    def axes(self) -> tuple[Axis, Axis]:
        return replace(super().axes()[0], grid=False), Axis(self.call.options.heights.capitalize())

    def layers(self, rows: Mask) -> list[Layer]:
        summary = summary_of(self.sample(rows, self.sources), self.sources[0])
        return [self.bins(summary).layer(summary, self.call.options)]


class KernelOptions(CosmeticOptions):
    chosen_kernel = choice("Kernel", "the kernel", *_KERNELS)
    bwidth = real("BWidth|Width", "the bandwidth", low=1e-300)
    old_kernel = tuple(flag(name, "the same as kernel()") for name in _KERNELS)
    epanechnikov, epan2, gaussian, biweight, triangle, rectangle, cosine, parzen = old_kernel

    @property
    def kernel(self) -> str:
        typed = (own.name for own in self.old_kernel if own in self.values)
        return self.chosen_kernel or next(typed, "epanechnikov")

    def density_bandwidth(self, summary: Summary) -> float:
        """NaN if the variable does not vary."""
        if self.bwidth or not summary.sd[0] > 0:
            return self.bwidth or np.nan
        return usual_bandwidth(summary.sd[0], summary.iqr[0], summary.count[0])

    def density(self, summary: Summary, points: Floats) -> Floats:
        if not (len(summary.values) and (width := self.density_bandwidth(summary)) > 0):
            return np.full(len(points), np.nan)
        return kernel_density(summary.values, weights_of(summary), points, width, self.kernel)


class _DensityOptions(KernelOptions, CurveOptions):
    area = real("area", "multiply the density by #").otherwise(1.0)
    boundary = flag("BOUNDary", "go one bandwidth beyond the data")


class Density(Plot):
    syntax = plot_syntax(
        "varname", 1, 1, _DensityOptions, ("aweight", "fweight", "pweight", "iweight")
    )

    def axes(self) -> tuple[Axis, Axis]:
        return super().axes()[0], Axis("Density")

    def layers(self, rows: Mask) -> list[Layer]:
        options, source = self.call.options, self.sources[0]
        summary = summary_of(self.sample(rows, self.sources), source)
        beyond = options.density_bandwidth(summary) if options.boundary else 0
        points = self.points(rows, summary.min[0] - beyond, summary.max[0] + beyond)
        heights = options.area * options.density(summary, points)
        return [Layer("line", points, heights, label=f"kdensity {source}")]
