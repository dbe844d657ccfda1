"""tsreport."""

import numpy as np

from stataish.data.formats import formatted, with_commas
from stataish.data.timeseries import declaration_in_force, time_delta
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag


class ReportOptions(Options):
    panel = flag("Panel", "do not count a change of panel as a gap")
    detail = flag("Detail|List", "list the gaps")
    report = flag("Report|report0", "accepted; the count is always shown")


@command("tsreport", syntax=Syntax(Varlist(), if_in=True, options=ReportOptions))
def tsreport(ws: Workspace, call: Call[ReportOptions]) -> None:
    """Count the gaps in time, among the rows where none of the variables is missing.

    Stores:
        r(N_gaps)               the number of gaps
        r(N_gaps1), r(N_gaps2)  that with changes of panel counted, and without
        r(N_obs), r(start), r(end)  the rows, and the first and last period

    Examples:
        set obs 5
        generate year = 2000 + _n + (_n > 3)
        tsset year
        tsreport, detail
    """
    panel, time = declaration_in_force(ws.data, panels=False)
    keys = [*filter(None, [panel]), time]
    sample = call.sample.complete([*keys, *(call.terms if call.main else ())]).not_empty()
    times = sample.values(time)
    panels = sample.values(panel) if panel else np.zeros(len(times))
    order = np.lexsort((times, panels))
    times, changes = times[order], np.diff(panels[order]) != 0
    within = (np.diff(times) != time_delta(ws.data)) & ~changes
    gaps = within if call.options.panel else within | changes

    def period(value: float) -> str:
        return formatted(value, ws.data[time].format)

    lines = {
        "Starting period": period(times.min()),
        "Ending period": period(times.max()),
        "Number of obs": with_commas(len(times)),
        "Number of gaps": with_commas(gaps.sum()),
    }
    ws.out.line(f"\nTime variable: {time}")
    for label, value in lines.items():
        ws.out.line(f"{label:<15} = {value:>10}")
    for place in np.flatnonzero(within) if call.options.detail else ():
        where = f" in panel {formatted(panels[order][place])}" * bool(panel)
        ws.out.line(f"  gap between {period(times[place])} and {period(times[place + 1])}{where}")
    ws.r = Results.of(
        N_gaps=gaps.sum(),
        N_gaps1=(within | changes).sum(),
        N_gaps2=within.sum(),
        N_obs=len(times),
        start=times.min(),
        end=times.max(),
    )
