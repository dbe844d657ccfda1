"""mfx: the older command for marginal effects at a point, computed by margins."""

import numpy as np

from stataish.commands.postestimation.margins.options import EFFECTS
from stataish.commands.postestimation.margins.setup import Setup
from stataish.data.formats import formatted
from stataish.design.margins.grid import Margins
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.modelling.reports.hypotheses import warn_of_rounding
from stataish.modelling.reports.point_effects import PointEffects, effects_table
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.dispatcher import bind
from stataish.runtime.option_kinds import custom, flag, read_numlist, real, text

_STATISTICS = {"mean": "(mean) _all", "median": "(median) _all", "zero": "(zero) _all"}


def point_effects(
    ws: Workspace,
    effect: str = "dydx",
    *,
    at: str = "(mean) _all",
    variables: str = "*",
    options: str = "",
    rows: str = "",
    discrete: bool = True,
) -> PointEffects:
    def margins(more: str) -> tuple[Setup, Margins]:
        setup = Setup(bind(ws, f"margins {rows}, {options} {more}"))
        return setup, setup.margins()

    setup, level = margins(f"at({at})")
    if any(setup.covariates.levels.values()):
        hint = "use margins, dydx(*) atmeans"
        raise StataError(101, "factor variables are not allowed", hint=hint)
    chosen, found = margins(f"at({at}) {effect}({variables})")
    point = {name: setup.groups[0].scenarios[0].values[name] for name in chosen.effects}
    values, jacobian = found.values.copy(), found.jacobian.copy()
    is_dummy = (np.isin(setup.sample.values(name), (0, 1)).all() for name in point)
    dummies = [name for name, is_one in zip(point, is_dummy, strict=True) if is_one]
    dummies = dummies if discrete and effect == "dydx" else []
    fixed = setup.groups[0].scenarios[0].values
    for name in dummies:
        others = " ".join(f"{other}={value!r}" for other, value in fixed.items() if other != name)
        ends, place = margins(f"at({others} {name}=(0 1))")[1], list(point).index(name)
        values[place], jacobian[place] = np.diff(ends.values)[0], np.diff(ends.jacobian, axis=0)[0]
    warn_of_rounding(ws.out, setup.predictions[0].variance, jacobian)
    variance = setup.predictions[0].variance.mapped(jacobian).matrix
    label = setup.predictions[0].label
    return PointEffects(label, float(level.values[0]), point, dummies, values, variance)


def _read_at(items: Items, ws: Workspace) -> str:
    first, *rest = items.text.replace(",", " ").split(maxsplit=1)
    if first in _STATISTICS:
        return f"{_STATISTICS[first]} {''.join(rest)}"
    if "=" in items.text:
        return f"(mean) _all {items.text.replace(',', ' ')}"
    # A value for each variable in turn, as numbers or as a matrix. One for the constant may follow.
    names = list(Setup(bind(ws, "margins")).covariates.levels)
    matrix = ws.matrices.get(items.text)
    values = matrix.complete().ravel().tolist() if matrix else read_numlist(items.text)
    if list(values[len(names) :]) not in ([], [1]) or len(values) < len(names):
        raise StataError(198, f"at() needs {len(names)} values, for {' '.join(names)}")
    return " ".join(f"{name}={value!r}" for name, value in zip(names, values, strict=False))


class MfxOptions(Options):
    predict = custom("PRedict", "a statistic of predict", "options", lambda items, _: items.text)
    at = custom("at", "the point: mean, median, zero, name=value, or all values", "spec", _read_at)
    varlist = text("VARlist", "only these variables", "varlist")
    dydx = flag("dydx", "derivatives, as by default")
    eyex = flag("eyex", "elasticities")
    dyex = flag("dyex", "derivatives in the variables' logarithms")
    eydx = flag("eydx", "derivatives of the prediction's logarithm")
    nodiscrete = flag("noDiscrete", "differentiate by 0/1 variables too")
    noesample = flag("noEsample", "do not keep to e(sample)")
    nowght = flag("noWght", "ignore the weights of the estimation")
    level = real("Level", "the confidence level", 10, 99.99)


@command("mfx", syntax=Syntax(Anything("[compute]", False), if_in=True, options=MfxOptions))
def mfx(ws: Workspace, call: Call[MfxOptions]) -> None:
    """Show the marginal effects at the means. margins has replaced it.

    Stores:
        e(Xmfx_dydx), e(Xmfx_se_dydx)  the effects and their errors; likewise for eyex and others
        e(Xmfx_y), e(Xmfx_X)  the prediction and the point

    Examples:
        sysuse households
        probit works schooling kids
        mfx
    """
    options, arguments = call.options, call.arguments
    if call.main and not "compute".startswith(call.main.text):
        raise call.main[0].invalid()
    options.at_most_one(*EFFECTS)
    effect = next(iter(options.given(*EFFECTS)), "dydx")
    rows = f"if {arguments.condition.text} " if arguments.condition else ""
    rows += f"in {arguments.range.text}" if arguments.range else ""
    passed = ["noesample"] * options.noesample + ["noweights"] * options.nowght
    found = point_effects(
        ws,
        effect,
        at=options.at or _STATISTICS["mean"],
        variables=options.varlist or "*",
        options=" ".join([f"predict({options.predict or ''})", *passed]),
        rows=rows,
        discrete=not options.nodiscrete,
    )
    level = options.level or ws.settings.level
    kind = "Marginal effects" if effect == "dydx" else "Elasticities"
    asked = f"predict, {options.predict}" if options.predict else "predict"
    ws.out.line(f"\n{kind} after {ws.e.command}\n      y  = {found.label} ({asked})")
    ws.out.line(f"         = {formatted(found.prediction, '%10.0g'):>10}")
    titles = [
        "variable ",
        EFFECTS[effect],
        "Std. err.",
        "z",
        "P>|z|",
        f"[   {level:g}%",
        "C.I.   ]",
        "X",
    ]
    ws.out.emit(
        effects_table(found, found.rows(level), titles, point_last=True, shorten=ws.data.shortened)
    )
    if found.dummies:
        ws.out.line("(*) dy/dx is for discrete change of dummy variable from 0 to 1")
    ws.e = ws.e.updated(
        {
            f"Xmfx_{effect}": found.matrix(found.values),
            f"Xmfx_se_{effect}": found.matrix(np.sqrt(found.variance.diagonal())),
        },
        Xmfx_X=found.matrix(np.array(list(found.point.values()))),
        Xmfx_y=found.prediction,
        Xmfx_type=effect,
        Xmfx_dummy=" ".join(str(int(name in found.dummies)) for name in found.point),
    )
