"""Showing a model with control functions."""

from dataclasses import replace

from stataish.commands.models.control_functions.blocks import STAGE_KINDS
from stataish.commands.models.instrumented.report import with_variable
from stataish.design.columns import Column
from stataish.modelling import Report, Sample
from stataish.modelling.estimates.first_stages import FirstStageOptions, show_first_stage
from stataish.modelling.model import names_of
from stataish.modelling.reports.header import Header
from stataish.modelling.variances import variance_notes


class ControlFunctionReport(Report[FirstStageOptions]):
    @property
    def stages(self) -> list[tuple[str, str]]:
        """Each endogenous variable, with its model."""
        names, models = (self.e.macro(name).split() for name in ("endog", "modeltypes"))
        return list(zip(names, models, strict=True))

    def show(self) -> None:
        if self.options.first:
            for number, (name, model) in enumerate(self.stages, 1):
                self._show_stage(number, name, model)
        super().show()

    def header(self) -> Header:
        return replace(super().header(), bottom="")

    def show_header(self, table_width: int) -> None:
        super().show_header(table_width)
        out = self.ws.out
        out.line(f"Endogenous variable model{'s' * (len(self.stages) > 1)}:")
        for model, kind in STAGE_KINDS.items():
            if names := [name for name, own in self.stages if own == model]:
                out.hanging(f"    {kind.title}: ", " ".join(names), self.ws.settings.linesize)
        out.line()

    def show_footer(self) -> None:
        names = self.e.macro("endog").split()
        lists = [self.e.hidden.macro(f"first{j}_instruments") for j in range(1, len(names) + 1)]
        leads = [
            f"Instrument{'s' * (' ' in own)} for {name}: "
            for name, own in zip(names, lists, strict=True)
        ]
        for lead, own in zip(leads, lists, strict=True):
            self.ws.out.hanging(lead.ljust(max(map(len, leads))), own, self.ws.settings.linesize)
        for line in variance_notes(self.e):
            self.ws.out.line(line)

    def _show_stage(self, number: int, name: str, model: str) -> None:
        ws, e, data = self.ws, self.e, self.ws.data
        regressors = [Column.named(stripe) for stripe in e.hidden.matrix(f"first{number}").columns]
        options = [f"level({self.options.confidence(ws)})"]
        options += ["nolog"] * (model != "linear") + ["asis"] * (model == "probit")
        if "vcetype" in e:
            cluster = e.macro("clustvar")
            options.append(f"vce(cluster {cluster})" if cluster else "vce(robust)")
        named, depvar = with_variable(
            Sample(data, ws.estimation_sample()).not_empty(), Column.named(name)
        )
        ws.out.line(f"First-stage regression for {name}")
        ws.data = named.data
        try:
            varlist = f"{depvar} {names_of(regressors)}"
            show_first_stage(ws, STAGE_KINDS[model].command, varlist, " ".join(options))
        finally:
            ws.data = data
        ws.out.gap()
