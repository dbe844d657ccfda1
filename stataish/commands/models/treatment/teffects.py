"""teffects."""

import numpy as np

from stataish.commands.models.treatment.model import USAGE, TreatmentModel
from stataish.commands.models.treatment.options import EffectReportOptions, TeffectsOptions
from stataish.commands.models.treatment.predictions import EffectPredictor
from stataish.commands.models.treatment.report import TeffectsReport
from stataish.errors import FailedAfterStoring, StataError
from stataish.estimators.treatment.overlap import NoOverlap
from stataish.modelling import model_syntax
from stataish.modelling.variances import VarianceMethod
from stataish.runtime import Call, Workspace, command
from stataish.runtime.new_variables import labelled


@command("teffects", syntax=model_syntax(USAGE, TeffectsOptions))
class Teffects(TreatmentModel):
    """Estimate average treatment effects by regression adjustment, weighting or matching.

    Stores:
        e(b), e(V)  the effects, then the coefficients of the outcome and treatment models
        e(N), e(n0), e(n1)  the observations, in all and at each level of treatment
        e(subcmd), e(stat), e(tvar)  the estimator, what it estimated, and the treatment
        e(bps), e(indexvar)  psmatch's treatment model, and the variables of generate()

    Examples:
        sysuse students
        teffects ra (gpa family_income female) (tutoring)
        teffects ipwra (graduates gpa, probit) (tutoring lottery distance), atet
        teffects psmatch (gpa) (tutoring lottery distance), generate(match)
        teffects nnmatch (gpa distance) (tutoring), ematch(female) biasadj(distance)
    """

    report, predictor, replay_options = TeffectsReport, EffectPredictor, EffectReportOptions

    @classmethod
    def run(
        cls, ws: Workspace, call: Call[TeffectsOptions], method: VarianceMethod | None = None
    ) -> None:
        flag, stub = call.options.osample, call.options.generate
        if not (call.main and (flag or stub)):
            super().run(ws, call, method)
            return
        if call.by:
            raise StataError(190, "generate() and osample() may not be combined with by")
        model, failure = cls.unfitted(call, method), None
        assert isinstance(model, Teffects)
        sample = model.design.sample
        violates, made = np.zeros(sample.size), []
        try:
            super().run(ws, call, method)
        except NoOverlap as error:
            if not flag:
                raise
            violates[error.rows], failure = 1, error
        if stub and not failure:
            numbers = np.append(np.flatnonzero(sample.mask) + 1, np.nan)
            made = [
                labelled(f"{stub}{n}", sample.spread(numbers[own]), "long", f"Row of match {n}")
                for n, own in enumerate(model.matching(model.design.rows).partners().T, 1)
            ]
            ws.e = ws.e.updated(indexvar=" ".join(own.name for own in made))
        if flag:
            made.append(labelled(flag, sample.spread(violates), "byte", "Overlap is violated"))
        ws.data = ws.data.add(*made)
        if failure:
            hint = f"{flag} is 1 in those observations"
            raise FailedAfterStoring(failure.code, failure.message, hint=hint)
