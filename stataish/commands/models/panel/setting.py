"""What every model of panel data needs: the panels, their variance, counts and header."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.dataset import Dataset
from stataish.data.formats import counted, formatted, with_commas
from stataish.data.groups import factorize, group_codes
from stataish.data.timeseries import declaration_in_force, time_delta
from stataish.errors import StataError
from stataish.modelling import Entry, Estimates, Sample
from stataish.modelling.reports.header import Statistic, observations
from stataish.modelling.variances import Vce
from stataish.render.output import Output


@dataclass(frozen=True)
class PanelSetting:
    """The variables that xtset declared."""

    panel: str
    time: str

    @staticmethod
    def of(data: Dataset) -> PanelSetting:
        return PanelSetting(*declaration_in_force(data, panels=True))

    def numbers(self, sample: Sample) -> Integers:
        """Each row's panel, from 0."""
        return factorize(sample.values(self.panel))[0]

    def periods(self, sample: Sample) -> Integers:
        """Each row's place among the sample's dates, from 0."""
        periods = factorize(sample.values(self.time))[0]
        if group_codes([self.numbers(sample), periods])[1] < sample.size:
            raise StataError(451, "repeated time values within panel")
        return periods

    def clustered(self, vce: Vce) -> Vce:
        """Rows of one panel are not independent, so robust means clustered on the panel."""
        return replace(vce, kind="cluster", cluster=self.panel) if vce.kind == "robust" else vce

    def check_nested(self, sample: Sample, cluster: str) -> None:
        if cluster and self._varies(sample, sample.data[cluster].values[sample.rows]):
            raise StataError(498, "panels are not nested within clusters")
        if sample.weights is not None and self._varies(sample, sample.weights):
            raise StataError(199, f"weight must be constant within {self.panel}")

    def without_gaps(self, out: Output, sample: Sample) -> Sample:
        """Only the panels whose rows are one period apart."""
        panels, times = self.numbers(sample), sample.values(self.time)
        order = np.lexsort([times, panels])
        apart = np.diff(times[order]) != time_delta(sample.data)
        broken = panels[order][1:][apart & (np.diff(panels[order]) == 0)]
        return self._without(out, sample, np.unique(broken), "observations not equally spaced")

    def without_short(self, out: Output, sample: Sample, least: int) -> Sample:
        short = np.flatnonzero(np.bincount(self.numbers(sample)) < least)
        reason = f"some groups have fewer than {least} observations"
        return self._without(out, sample, short, reason)

    def results(self, sample: Sample) -> dict[str, Entry]:
        """A frequency weight counts as that many panels."""
        panels = self.numbers(sample)
        lengths = np.bincount(panels)
        count = float(len(lengths))
        if sample.weight_kind == "fweight":
            count = float((np.bincount(panels, sample.weights) / lengths).sum())
        return {
            "ivar": self.panel,
            "N_g": count,
            "g_min": int(lengths.min()),
            "g_avg": sample.observations / count,
            "g_max": int(lengths.max()),
        }

    def _varies(self, sample: Sample, values: Array) -> bool:
        panels = self.numbers(sample)
        return bool(group_codes([panels, values])[1] > panels.max() + 1)

    def _without(self, out: Output, sample: Sample, panels: Integers, reason: str) -> Sample:
        if len(panels):
            out.line(f"note: {reason};")
            out.line(f"      {counted(len(panels), 'group')} omitted from estimation.")
        return sample.keeping(~np.isin(self.numbers(sample), panels)).not_empty()


def group_counts(e: Estimates) -> list[Statistic]:
    return [observations(e), ("Number of groups", with_commas(e.scalar("N_g")))]


def group_sizes(e: Estimates) -> list[Statistic]:
    return [
        ("Obs per group:", ""),
        (f"{'min':>16}", with_commas(e.scalar("g_min"))),
        (f"{'avg':>16}", formatted(e.scalar("g_avg"), "%9.1fc")),
        (f"{'max':>16}", with_commas(e.scalar("g_max"))),
    ]
