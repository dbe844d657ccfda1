"""estat esize."""

import numpy as np
from scipy import optimize, special

from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.design.columns import CONSTANT, Column, by_term, estimated
from stataish.errors import StataError
from stataish.inference.wald import zero_test
from stataish.modelling.estimates.current import check_model
from stataish.modelling.reports.options import LevelOptions
from stataish.render import table
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag


class EsizeOptions(LevelOptions):
    epsilon = flag("EPSilon", "epsilon-squared, which is less biased")
    omega = flag("OMega", "omega-squared, which is less biased")


@command("estat ESIze", syntax=Syntax(options=EsizeOptions))
def estat_esize(ws: Workspace, call: Call[EsizeOptions]) -> None:
    """Show the share of variance that the model and each term explain, after regress or anova.

    Stores:
        r(esize)  a row for each: eta-squared, its interval, epsilon- and omega-squared, df and F

    Examples:
        sysuse households
        regress earnings age i.region
        estat esize
    """
    check_model(e := ws.e, "estat esize", ("regress", "anova"))
    call.options.at_most_one("epsilon", "omega")
    if e.macro("vce") != "ols" or not e.scalar("df_m"):
        raise StataError(321, "estat esize needs regressors and conventional standard errors")
    level, df_r, rows = call.options.confidence(ws), e.scalar("df_r"), []
    tests = {"Model": (e.scalar("df_m"), e.scalar("F")), **_term_tests(ws)}
    for df, f in tests.values():
        ends = [_noncentrality(f, df, df_r, 0.5 + side * level / 200) for side in (1, -1)]
        eta = [f * df / (f * df + df_r), *(own / (own + df + df_r + 1) for own in ends)]
        rows.append([*eta, *((f - 1) / (f + (df_r + more) / df) for more in (0, 1)), df, f])
    kind = next(iter(call.options.given("epsilon", "omega")), "eta")
    place, has_ends = {"eta": 0, "epsilon": 3, "omega": 4}[kind], kind == "eta"
    shown: list[table.Row] = [
        [name, *map(formatted, (own[place], own[5], *own[1:3] * has_ends))]
        for name, own in zip(tests, rows, strict=True)
    ]
    titles: list[str | table.Cell] = ["Source", f"{kind.capitalize()}-squared", "df"]
    titles += [table.Cell(f"[{formatted(level)}% conf. interval]", span=2)] * has_ends
    columns = [table.stub(max(12, *map(len, tests))), *map(table.Column, (16, 7, 14, 12))]
    heading: list[table.Row] = [table.BORDER, titles, table.Rule()]
    ws.out.line("\nEffect sizes for linear models\n")
    ws.out.emit(table.Table(columns[: 3 + 2 * has_ends], [*shown, table.BORDER], heading=heading))
    ws.out.line(f"Note: {kind.capitalize()}-squared values for individual terms are partial.")
    names = ["eta2", "lb_eta2", "ub_eta2", "epsilon2", "omega2", "df", "F"]
    ws.r = Results.of(level=level, esize=Matrix.of(rows, list(tests), names))


def _term_tests(ws: Workspace) -> dict[str, tuple[float, float]]:
    """The degrees of freedom and F of each term, given the others."""
    e = ws.e
    if e.command == "anova":
        if e.macro("sstype") != "partial":
            raise StataError(321, "estat esize needs partial sums of squares")
        numbers = range(1, int(e.hidden.scalar("terms")) + 1)
        return {e.macro(f"term_{k}"): (e.scalar(f"df_{k}"), e.scalar(f"F_{k}")) for k in numbers}
    columns = [*map(Column.named, e.b.columns)]
    found: dict[str, tuple[float, float]] = {}
    if any(len(own.parts) > 1 and own.is_categorical for own in columns):
        hint = "fit it with anova, which tests each term at balanced levels of the others"
        raise StataError(321, "estat esize after regress takes no factor interactions", hint=hint)
    for term in by_term(own for own in estimated(columns) if own != CONSTANT):
        test = zero_test(e.b.numbers()[0], e.covariance(), [*map(columns.index, term)])
        found["#".join(part.source for part in term[0].parts)] = test.df, test.chi2 / test.df
    return found


def _noncentrality(f: float, df: float, df_r: float, share: float) -> float:
    """That under which F is below the one seen with this chance; NaN if even zero is too much."""

    def excess(noncentrality: float) -> float:
        return float(np.nan_to_num(special.ncfdtr(df, df_r, noncentrality, f))) - share

    most = 100 * (f * df + 10)
    return optimize.brentq(excess, 0, most, rtol=1e-12) if excess(0) > 0 > excess(most) else np.nan
