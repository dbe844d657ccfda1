"""What every model of panel data needs: the panels, their variance, counts and header."""

from __future__ import annotations

from dataclasses import field, replace

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.formats import counted
from stataish.data.groups import factorize, group_codes
from stataish.data.timeseries import (
    declaration_in_force,
    declared_variables,
    time_delta,
    with_declaration,
)
from stataish.errors import StataError
from stataish.modelling import Sample
from stataish.modelling.variances import Vce
from stataish.records import dataclass
from stataish.render.output import Output
from stataish.runtime import Workspace


@dataclass(frozen=True)
class PanelSetting:
    """The variables that xtset declared."""

    panel: str
    time: str = ""
    _numbered: dict[Sample, Integers] = field(default_factory=dict, compare=False)  # the last

    @staticmethod
    def of(ws: Workspace, panel: str | None = None) -> PanelSetting:
        """``panel`` is that of the option i(). On data that declare nothing, it stays in force."""
        declared = declared_variables(data := ws.data)
        if not panel or panel == declared[0]:
            return PanelSetting(*declaration_in_force(data, panels=True))
        if not any(declared):
            ws.data = replace(with_declaration(data, panel), changed=data.changed)
        return PanelSetting(panel)

    def numbers(self, sample: Sample) -> Integers:
        """Each row's panel, from 0."""
        if sample not in self._numbered:
            self._numbered.clear()
            self._numbered[sample] = factorize(sample.data[self.panel].values[sample.rows])[0]
        return self._numbered[sample]

    def periods(self, sample: Sample) -> Integers:
        """Each row's place among the sample's dates, from 0."""
        periods = factorize(sample.values(self.time))[0]
        if group_codes([self.numbers(sample), periods])[1] < sample.size:
            raise StataError(451, "repeated time values within panel")
        return periods

    def clustered(self, vce: Vce) -> Vce:
        """Rows of one panel are not independent, so robust means clustered on the panel."""
        return replace(vce, kind="cluster", cluster=self.panel) if vce.kind == "robust" else vce

    def check_nested(self, sample: Sample, cluster: str, *, may_cross: bool = False) -> None:
        """Of two cluster variables, one ``may_cross`` the panels if each row has its own score."""
        others = (name for name in cluster.split() if name != self.panel)
        crossing = sum(self.varies(sample, sample.data[n].values[sample.rows]) for n in others)
        if crossing > (may_cross and " " in cluster):
            raise StataError(498, "panels are not nested within clusters")

    def check_weights(self, sample: Sample) -> None:
        if sample.weights is not None and self.varies(sample, sample.weights):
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

    def counts(self, sample: Sample, *, copies_rows: bool = False) -> dict[str, float]:
        """A frequency weight counts as that many panels, or else as rows within its panel."""
        panels = self.numbers(sample)
        copies = sample.weights if sample.weight_kind == "fweight" else None
        lengths = np.bincount(panels, copies if copies_rows else None)
        count = float((np.bincount(panels, copies) / lengths).sum())
        return {
            "N_g": count,
            "g_min": int(lengths.min()),
            "g_avg": sample.observations / count,
            "g_max": int(lengths.max()),
        }

    def varies(self, sample: Sample, values: Array) -> bool:
        panels = self.numbers(sample)
        return bool(group_codes([panels, values])[1] > panels.max() + 1)

    def _without(self, out: Output, sample: Sample, panels: Integers, reason: str) -> Sample:
        if len(panels):
            out.line(f"note: {reason};")
            out.line(f"      {counted(len(panels), 'group')} omitted from estimation.")
        return sample.keeping(~np.isin(self.numbers(sample), panels)).not_empty()
