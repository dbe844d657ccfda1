"""estat wcorrelation."""

from stataish.language.arguments import parse_items
from stataish.modelling.estimates.current import check_fitted, not_valid
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import display_format, unsupported
from stataish.runtime.ruled_matrices import MatlistOptions, ruled_panels


class WorkingCorrelationOptions(Options):
    format = display_format("Format", "the format of the numbers").otherwise("%9.0g")
    compact = unsupported("Compact")


@command("estat WCORrelation", syntax=Syntax(options=WorkingCorrelationOptions))
def estat_wcorrelation(ws: Workspace, call: Call[WorkingCorrelationOptions]) -> None:
    """Show the working correlation of a population-averaged model.

    Stores:
        r(R)  the matrix

    Examples:
        sysuse firms
        xtset firm year
        xtprobit exports workers, pa corr(ar 1)
        estat wcorrelation
    """
    check_fitted(ws.e)
    if ws.e.macro("model") != "pa":
        raise not_valid("estat wcorrelation", "it follows xtgee, or a model with the option pa")
    matrix = ws.e.matrix("R")
    layout = MatlistOptions.parse(
        parse_items(f"twidth(4) nohalf format({call.options.format})"), ws
    )
    ws.out.line(f"\nEstimated within-{ws.e.macro('ivar')} correlation matrix R:")
    for panel in ruled_panels(matrix, layout, ws.settings.linesize):
        ws.out.line()
        ws.out.emit(panel)
    ws.r = Results.of(R=matrix)
