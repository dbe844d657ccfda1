"""estat ic, and the table of information criteria for any models."""

from collections.abc import Mapping

import numpy as np

from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.data.names import abbreviate
from stataish.errors import StataError
from stataish.modelling.estimates.comparable import differences_in_data, warn_of_missing_maxima
from stataish.modelling.estimates.current import check_model, not_valid
from stataish.modelling.estimates.names import named_estimates
from stataish.modelling.reports.comparison.texts import uncounted_effects
from stataish.modelling.reports.header import WIDTH
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer
from stataish.runtime.results import Estimates

_NAMES = ("N", "ll0", "ll", "df", "AIC", "BIC")
_TITLES = ("Model", "N", "ll(null)", "ll(model)", "df")
_FORMATS = ("%10.0fc", "%9.0g", "%9.0g", "%6.0f", *["%9.0g"] * 4)


class InformationOptions(Options):
    n = integer("n", "the number of observations in BIC", low=1)
    df = integer("df", "the number of parameters", low=0)
    aiccorrected = flag("AICCorrected", "show AIC corrected for small samples")
    aicconsistent = flag("AICCONsistent", "show the consistent AIC")
    all = flag("all", "show all four criteria")

    @property
    def shown(self) -> tuple[str, ...]:
        self.at_most_one("aiccorrected", "aicconsistent", "all")
        if self.all:
            return ("AIC", "BIC", "AICc", "CAIC")
        return "AICc" if self.aiccorrected else "CAIC" if self.aicconsistent else "AIC", "BIC"


@command("estat IC", syntax=Syntax(options=InformationOptions))
def estat_ic(ws: Workspace, call: Call[InformationOptions]) -> None:
    """Show Akaike's and the Bayesian information criterion of the last model.

    Stores:
        r(S)  one row: N, the null and the model's log likelihood, df, AIC and BIC

    Examples:
        sysuse households
        probit works schooling kids
        estat ic
    """
    check_model(ws.e, "estat ic", may_absorb=True)
    if "ll" not in ws.e:
        raise not_valid("estat ic", "the last estimates have no likelihood")
    show_criteria(ws, {".": ws.e}, call.options.n, call.options.df, call.options.shown)


def criteria(e: Estimates, n: float | None = None, df: float | None = None) -> dict[str, float]:
    """By the names of r(S)'s columns; NaN for what the model lacks."""
    size, ll = n or e.scalar("N"), e.scalar("ll")
    df = _parameters(e) + uncounted_effects(e) if df is None else df
    aic, bic = (penalty * df - 2 * ll for penalty in (2, float(np.log(size or np.nan))))
    return dict(zip(_NAMES, (size, e.scalar("ll_0"), ll, df, aic, bic), strict=True))


def show_criteria(
    ws: Workspace,
    models: Mapping[str, Estimates],
    n: float | None = None,
    df: float | None = None,
    shown: tuple[str, ...] = ("AIC", "BIC"),
) -> None:
    """Print a row for each named model, and store r(S)."""
    names = list(models)
    keys = (*_NAMES[:4], *shown)
    found = (_with_variants(criteria(e, n, df)) for e in models.values())
    values = [[own[key] for key in keys] for own in found]
    rows: list[Row] = [
        [abbreviate(name, 12), *map(formatted, row, _FORMATS)]
        for name, row in zip(names, values, strict=True)
    ]
    columns = [stub(), *map(Column, (11, 11, 11, 8, *[11] * len(shown)))]
    ws.out.line("\nAkaike's information criterion and Bayesian information criterion\n")
    ws.out.emit(Table(columns, [*rows, BORDER], heading=[BORDER, (*_TITLES, *shown), Rule()]))
    size = formatted(n, "%18.0g") if n else "number of observations"
    ws.out.line(f"Note: BIC uses N = {size}. See [R] IC note.")
    likelihoods = [[e] for e in models.values() if "ll" in e]
    if difference := next(differences_in_data(likelihoods), ""):
        ws.out.hanging("Note: ", f"These criteria cannot all be compared; {difference}.", WIDTH)
    for name, e in models.items():
        if df is None and "ll" in e:
            _note_uncounted(ws, name, e)
    warn_of_missing_maxima(ws.out, models)
    ws.r = Results.of(S=Matrix.of(values, names, keys))


def _with_variants(found: dict[str, float]) -> dict[str, float]:
    spare, df = found["N"] - found["df"] - 1, found["df"]
    corrected = found["AIC"] + 2 * df * (df + 1) / spare if spare > 0 else np.nan
    return found | {"AICc": corrected, "CAIC": found["BIC"] + df}


def _note_uncounted(ws: Workspace, name: str, e: Estimates) -> None:
    """As in Stata, df is the rank of e(V), which few clusters or replicates hold down."""
    if "V_modelbased" in e and (fitted := e.covariance("V_modelbased").rank) > _parameters(e):
        fitted += int(uncounted_effects(e))
        model = "The current model" if name == "." else f"Model {name}"
        note = (
            f"{model} has {fitted} parameters, but df is the rank of e(V), so AIC and BIC are too "
            f"small. The option df({fitted}) counts them all."
        )
        ws.out.hanging("Note: ", note, WIDTH)


def _parameters(e: Estimates) -> float:
    if "rank" in e or "V" not in e:
        return e.scalar("rank")
    return e.covariance().rank


@command("ESTimates STATs", syntax=Syntax(Anything("[names]", False), options=InformationOptions))
def estimates_stats(ws: Workspace, call: Call[InformationOptions]) -> None:
    """Show the information criteria of several models.

    Stores:
        r(S)  a row for each model, as after estat ic

    Examples:
        sysuse households
        probit works kids
        estimates store small
        estimates stats small
    """
    models = named_estimates(ws, call.main.words())
    if not models:
        raise StataError(301, "no stored estimates")
    show_criteria(ws, models, call.options.n, call.options.df, call.options.shown)
