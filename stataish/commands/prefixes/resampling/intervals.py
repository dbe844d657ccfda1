"""estat bootstrap."""

from stataish.data.formats import formatted
from stataish.errors import StataError
from stataish.modelling.reports.header import Header, observations
from stataish.modelling.reports.replication import with_replication
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag

_KINDS = {
    "normal": ("N", "Normal"),
    "percentile": ("P", "Percentile"),
    "bc": ("BC", "Bias-corrected"),
    "bca": ("BCa", "Bias-corrected and accelerated"),
}


class IntervalOptions(Options):
    bc = flag("bc", "bias-corrected intervals, the default")
    bca = flag("bca", "bias-corrected and accelerated intervals")
    normal = flag("NORmal", "normal-based intervals")
    percentile = flag("Percentile", "percentile intervals")
    all = flag("all", "every kind that was computed")
    noheader = flag("noHeader", "show only the table")


@command("estat BOOTstrap", syntax=Syntax(options=IntervalOptions))
def estat_bootstrap(ws: Workspace, call: Call[IntervalOptions]) -> None:
    """Show the bias, and intervals that do not assume a normal distribution, after bootstrap."""
    e, options = ws.e, call.options
    if "ci_bc" not in e:
        raise StataError(321, "estat bootstrap not valid", hint="it follows bootstrap")
    if options.bca and "ci_bca" not in e:
        raise StataError(198, "BCa intervals need the option bca in the bootstrap itself")
    kinds = [k for k in _KINDS if f"ci_{k}" in e and (options.all or options.given(k))] or ["bc"]
    several = len({stripe.equation for stripe in e.b.columns}) > 1
    rows: list[Row] = []
    equation = None
    for place, stripe in enumerate(e.b.columns):
        if stripe.equation != equation:
            equation = stripe.equation
            rows += [Rule(), *[[Cell(ws.data.shortened(equation, 12), "<")]] * several]
        numbers = [formatted(e.matrix(k).values[0, place], "%10.0g") for k in ("b", "bias", "se")]
        for kind in kinds[: 0 if stripe.note else None]:
            ends = [formatted(end) for end in e.matrix(f"ci_{kind}").values[:, place]]
            lead = [ws.data.shortened(stripe.name, 12), *numbers] if kind == kinds[0] else [""] * 4
            rows.append([*lead, *ends, f"({_KINDS[kind][0]})"])
    level = f"[{formatted(e.scalar('level'))}% conf. interval]"
    heading: list[Row] = [
        BORDER,
        ["", "Observed", "", "Bootstrap"],
        [
            ws.data.shortened(e.macro("depvar"), 12),
            "coefficient",
            "Bias",
            "std. err.",
            Cell(level, span=2),
        ],
    ]
    ws.out.line()
    if not options.noheader:
        ws.out.emit(with_replication(Header([e.macro("title")], [observations(e)]), e).table())
        ws.out.line()
    ws.out.emit(
        Table([stub(), *map(Column, (12, 12, 12, 11, 11, 6))], [*rows, BORDER], heading=heading)
    )
    for kind in kinds:
        ws.out.line(f"{'Key:' * (kind == kinds[0]):4}{_KINDS[kind][0]:>4}: {_KINDS[kind][1]}")
