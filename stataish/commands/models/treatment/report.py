"""Showing treatment effects."""

from collections.abc import Sequence
from dataclasses import replace

from stataish.commands.models.treatment.options import EffectReportOptions
from stataish.data.formats import formatted
from stataish.modelling import Report
from stataish.modelling.reports.header import Header, observations
from stataish.modelling.reports.rows import Estimate, Section
from stataish.runtime import Workspace

_EFFECTS = ("ATE", "ATET", "POmean", "POmeans")
_ESTIMATORS = {
    "ra": "regression adjustment",
    "ipw": "inverse-probability weights",
    "ipwra": "IPW regression adjustment",
    "aipw": "augmented IPW",
    "nnmatch": "nearest-neighbor matching",
    "psmatch": "propensity-score matching",
}


def effect_sections(ws: Workspace, rows: Sequence[Estimate], shows_all: bool) -> list[Section]:
    sections: dict[str, list[Estimate]] = {}
    for row in rows:
        if row.stripe.equation in _EFFECTS and "." in row.stripe.name:
            sections.setdefault(row.stripe.equation, []).append(_labelled(ws, row))
        elif shows_all or row.stripe.equation in _EFFECTS:
            sections.setdefault(row.stripe.equation, []).append(row)
    return [Section(own, title) for title, own in sections.items()]


def _labelled(ws: Workspace, row: Estimate) -> Estimate:
    levels, _, name = row.stripe.name.partition(".")
    labels = ws.data.labels_of(ws.data[name]) if name in ws.data else {}
    words = [labels.get(int(own), own) for own in levels.removeprefix("r").split("vs")]
    text = f"({' vs '.join(words)})" if len(words) > 1 else words[0][:11]
    if len(text) > 11:
        text = f"({words[0][:10]}\nvs\n{words[1][:10]})"
    return replace(row, label=(ws.data.shortened(name, 12), text))


class TeffectsReport(Report[EffectReportOptions]):
    def header(self) -> Header:
        e, method = self.e, self.e.macro("subcmd")
        outcome = e.macro("omodel") or ("weighted mean" if method == "ipw" else "matching")
        left = [
            e.macro("title"),
            f"Estimator      : {_ESTIMATORS[method]}",
            f"Outcome model  : {outcome}{' by ML' * (method == 'aipw')}",
            f"Distance metric: {e.macro('metric').replace('maha', 'Maha')}"
            if method == "nnmatch"
            else f"Treatment model: {e.macro('tmodel') or 'none'}",
        ]
        counts = {"Matches: requested": "k_nneighbor", "min": "k_nnmin", "max": "k_nnmax"}
        right = [(f"{a:>18}", formatted(e.scalar(b))) for a, b in counts.items() if b in e]
        return Header(left, [observations(e), *right], label_width=17, value_width=10)

    def show_header(self, table_width: int) -> None:
        if "N_reps" in self.e:
            super().show_header(table_width)
        else:
            self.ws.out.emit(self.header().table())

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        return effect_sections(self.ws, rows, self.options.aequations)
