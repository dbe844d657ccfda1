"""dprobit: a probit shown as marginal effects at the means."""

from dataclasses import replace

import numpy as np

from stataish.commands.models.binary.firth import FirthOptions
from stataish.commands.models.binary.probit import Probit
from stataish.data.formats import formatted
from stataish.data.names import abbreviate
from stataish.design.columns import Column
from stataish.modelling import USAGE, Estimates, Report, ReportOptions, Sample, model_syntax
from stataish.modelling.estimates.current import estimation_weights
from stataish.modelling.reports.header import WIDTH
from stataish.modelling.reports.point_effects import PointEffects, effects_table
from stataish.modelling.reports.rows import coefficient_rows
from stataish.runtime import command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, unsupported


class DprobitOptions(FirthOptions):
    absorb = unsupported("ABSorb", "use probit, then margins")
    profile = unsupported("PROFile", "probit has it")  # type: ignore[assignment]
    classic = flag("classic", "differentiate by 0/1 variables too")


class DprobitReport(Report[ReportOptions]):
    def show(self) -> None:
        ws = self.ws
        e = ws.e = self.e if "dfdx" in self.e else self._with_effects()
        names = [stripe.name for stripe in e.matrix("dfdx").columns]
        dummies = [
            name
            for name, is_one in zip(names, e.macro("dummy").split(), strict=True)
            if is_one == "1"
        ]
        point = dict(zip(names, e.matrix("at").numbers()[0].tolist(), strict=True))
        values, errors = e.matrix("dfdx").numbers()[0], e.matrix("se_dfdx").numbers()[0]
        found = PointEffects(
            "", e.hidden.scalar("chance"), point, dummies, values, np.diag(errors**2)
        )
        level = self.options.confidence(ws)
        tests = {str(Column.named(row.stripe)): row for row in coefficient_rows(e, level)}
        rows = [
            replace(row, statistic=tests[name].statistic, p=tests[name].p)
            for name, row in zip(names, found.rows(level), strict=True)
        ]
        header = replace(self.header(), left=["Probit regression, reporting marginal effects"])
        ws.out.emit(header.table())
        ws.out.line()
        self.show_above_table(WIDTH)
        titles = ["dF/dx", "Std. err.", "z", "P>|z|", "x-bar", f"[   {level:g}%", "C.I.   ]"]
        corner = abbreviate(e.macro("depvar"), 8) + " "
        ws.out.emit(effects_table(found, rows, [corner, *titles], False, ws.data.shortened))
        ws.out.line(f"  obs. P | {formatted(e.scalar('pbar')):>10}")
        ws.out.line(f" pred. P | {formatted(found.prediction):>10}  (at x-bar)\n{'-' * WIDTH}")
        if dummies:
            ws.out.line("(*) dF/dx is for discrete change of dummy variable from 0 to 1")
        ws.out.line("    z and P>|z| test that the underlying coefficient is 0")
        self.show_warnings()

    def _with_effects(self) -> Estimates:
        ws, e = self.ws, self.e
        with ws.out.volume(quiet=True):
            dispatch(ws, "mfx, nodiscrete" if self.options.given("classic") else "mfx")
        found = ws.e
        sample = Sample.of(ws.data, ws.estimation_sample(), estimation_weights(ws))
        successes = sample.values(e.macro("depvar")) != 0
        weights = np.full_like(successes, 1) if sample.weights is None else sample.weights
        return e.with_hidden(chance=found.scalar("Xmfx_y")).updated(
            dfdx=found.matrix("Xmfx_dydx"),
            se_dfdx=found.matrix("Xmfx_se_dydx"),
            at=found.matrix("Xmfx_X"),
            dummy=found.macro("Xmfx_dummy"),
            pbar=(successes * weights).sum() / weights.sum(),
        )


@command("dprobit", syntax=model_syntax(USAGE, DprobitOptions))
class Dprobit(Probit):
    """Fit a probit and show its marginal effects at the means. probit and margins replace it.

    Stores:
        e(dfdx), e(se_dfdx), e(at)  the effects, their errors and the means; the rest as probit

    Examples:
        sysuse households
        dprobit works schooling kids
    """

    report = DprobitReport
