"""eregress, eintreg, eprobit and eoprobit."""

from stataish.commands.models.extended.model import SystemModel
from stataish.commands.models.extended.options import ExtendedOptions
from stataish.commands.models.extended.predictions import (
    BinaryPredictor,
    LinearPredictor,
    OrderedPredictor,
)
from stataish.commands.models.extended.report import ExtendedReport
from stataish.errors import StataError
from stataish.modelling import USAGE, model_syntax
from stataish.runtime import command


class ExtendedModel(SystemModel[ExtendedOptions]):
    report = ExtendedReport

    def prepare(self) -> None:
        options = self.options
        options.at_most_one("select", "tobitselect")
        options.at_most_one("entreat", "extreat")
        if options.noconstant and self.kind == "ordered":
            raise StataError(198, "option noconstant not allowed")
        treatment = options.entreat or options.extreat
        first = (options.select, options.tobitselect, treatment.side if treatment else None)
        others = [*filter(None, first), *(side for own in options.endogenous for side in own)]
        main = self.main_equation(options.noconstant, options.offset)
        self.prepare_system(main, others, treatment)


@command("eregress", syntax=model_syntax(USAGE, ExtendedOptions))
class Eregress(ExtendedModel):
    """Fit a linear model with any mix of endogenous regressors, selection and treatment.

    Stores:
        e(b), e(V)  each equation, then the cuts, variances and correlations, and their variance
        e(N_selected), e(N_nonselected)  with selection, the rows that show the outcome or do not

    Examples:
        sysuse households
        eregress other_income age, endogenous(partner_schooling = age schooling)
    """

    title, kind, predictor = "Extended linear regression", "linear", LinearPredictor


@command("eintreg", syntax=model_syntax("depvar_lower depvar_upper [indepvars]", ExtendedOptions))
class Eintreg(ExtendedModel):
    """Fit eregress's model to an outcome that is known only to lie between two values.

    A missing end is open, and equal ends are an exact value.

    Stores:
        e(b), e(V)  each equation, then the cuts, variances and correlations, and their variance
        e(N_unc), e(N_lc), e(N_rc), e(N_int)  the exact, left-open, right-open and closed intervals

    Examples:
        sysuse households
        generate least = earnings if earnings > 0
        eintreg least earnings kids, endogenous(other_income = kids partner_schooling)
    """

    title, kind, predictor = "Extended interval regression", "linear", LinearPredictor
    is_interval = True


@command("eprobit", syntax=model_syntax(USAGE, ExtendedOptions))
class Eprobit(ExtendedModel):
    """Fit a probit with any mix of endogenous regressors, selection and treatment.

    Stores:
        e(b), e(V)  each equation, then the cuts, variances and correlations, and their variance
        e(N_selected), e(N_nonselected)  with selection, the rows that show the outcome or do not

    Examples:
        sysuse households
        eprobit works kids, endogenous(other_income = kids partner_schooling local_wage)
        margins, dydx(other_income)
    """

    title, kind, predictor = "Extended probit regression", "binary", BinaryPredictor


@command("eoprobit", syntax=model_syntax(USAGE, ExtendedOptions))
class Eoprobit(ExtendedModel):
    """Fit an ordered probit with any mix of endogenous regressors, selection and treatment.

    Stores:
        e(b), e(V)  each equation, then the cuts, variances and correlations, and their variance
        e(cat), e(k_cat)  the outcome's values and their number

    Examples:
        sysuse households
        eoprobit kids age, endogenous(other_income = age partner_schooling)
        margins, dydx(other_income) predict(outlevel(0))
    """

    title, kind, predictor = "Extended ordered probit regression", "ordered", OrderedPredictor
