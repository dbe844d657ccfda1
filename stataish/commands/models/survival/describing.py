"""stdescribe, stsum and stvary."""

import numpy as np

from stataish.commands.models.survival.setting import Setting, ShowOptions, Spells
from stataish.data.formats import formatted, with_commas
from stataish.data.groups import group_codes
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import variables


@command("STDEScribe", syntax=Syntax(if_in=True, options=ShowOptions, by="each"))
def stdescribe(ws: Workspace, call: Call[ShowOptions]) -> None:
    """Describe the subjects' records, times and failures, without weights.

    Stores:
        r(N_sub), r(N_total), r(tr), r(N_fail), r(N_gap)  subjects, records, time, failures, gaps

    Examples:
        sysuse households
        stset age, failure(works)
        stdescribe
    """
    spells = Spells.of(call)
    subjects = spells.subjects
    entry, leaving = np.full(subjects.max() + 1, np.inf), np.zeros(subjects.max() + 1)
    np.minimum.at(entry, subjects, spells.start)
    np.maximum.at(leaving, subjects, spells.stop)
    risk = np.bincount(subjects, spells.stop - spells.start)
    gaps = (leaving - entry - risk)[leaving - entry - risk > 1e-12 * leaving]
    each = {
        "Number of records": ("N", np.bincount(subjects)),
        "Entry time (first)": ("t0", entry),
        "Exit time (final)": ("t1", leaving),
        "Time on gap": ("gap", gaps),
        "Time at risk": ("tr", risk),
        "Failures": ("f", np.bincount(subjects, spells.failed)),
    }
    rows: list[Row] = [["Number of subjects", with_commas(len(entry))]]
    ws.r = Results.of(N_sub=len(entry), N_total=len(subjects), N_gap=len(gaps), tr=risk.sum())
    ws.r = ws.r.updated(N_fail=spells.failed.sum(), tot_gap=gaps.sum())
    for label, (key, own) in each.items():
        figures = (own.mean(), *np.quantile(own, [0, 0.5, 1])) if len(own) else [np.nan] * 4
        found = {
            f"{key}_{n}": v for n, v in zip(("mean", "min", "med", "max"), figures, strict=True)
        }
        rows += [["Subjects with gap", with_commas(len(gaps))]] * (key == "gap")
        total = "" if key in ("t0", "t1") else formatted(own.sum(), "%10.0g")
        rows.append([label, total, *map(formatted, found.values())])
        ws.r = ws.r.updated(found)
    heading: list[Row] = [["Category", "Total", "Mean", "Min", "Median", "Max"], BORDER]
    ws.out.emit(Table([Column(22, "<"), *[Column(11)] * 5], [*rows, BORDER], heading=heading))


class SumOptions(ShowOptions):
    by = variables("by", "also for each group").otherwise([])


@command("stsum", syntax=Syntax(if_in=True, options=SumOptions, by="each"))
def stsum(ws: Workspace, call: Call[SumOptions]) -> None:
    """Show the time at risk, the rate of failure and the quartiles of the survival time.

    Stores:
        r(risk), r(ir), r(N_sub), r(p25), r(p50), r(p75)  those of all groups together

    Examples:
        sysuse households
        stset age, failure(works)
        stsum, by(region)
    """
    by, rows = call.options.by, list[Row]()
    spells = Spells.of(call, by)
    for labels, own in (*(spells.groups(by) if by else ()), (["Total"], spells)):
        counts, curve = own.counts(), own.curve()
        found = {"risk": counts["risk"], "ir": counts["N_fail"] / counts["risk"]}
        found |= {"N_sub": counts["N_sub"]} | {
            f"p{p}": curve.quantile(p / 100) for p in (25, 50, 75)
        }
        rows += [Rule()] * (own is spells and bool(by))
        rows.append([" ".join(labels)[:12], *map(formatted, found.values())])
    titles = ["Time at risk", "Rate", "Subjects", "25%", "50%", "75%"]
    heading: list[Row] = [[" ".join(by)[:12], *titles], Rule()]
    ws.out.emit(Table([stub(), Column(14), *[Column(10)] * 5], rows, heading=heading))
    ws.r = Results.of(found)


@command("stvary", syntax=Syntax(Varlist(), if_in=True, options=ShowOptions, by="each"))
def stvary(ws: Workspace, call: Call[ShowOptions]) -> None:
    """Count the subjects for whom each variable varies, or is missing.

    Stores:
        r(cons), r(varies), r(never), r(always), r(miss)  the counts of the last variable

    Examples:
        sysuse firms
        stset year, failure(exports) id(firm)
        stvary workers
    """
    spells, setting, rows = Spells.of(call), Setting(ws.data), list[Row]()
    declared = {
        "_st",
        "_d",
        "_t",
        "_t0",
        "_origin",
        *(setting[k] for k in ("id", "bt", "bt0", "bd")),
    }
    subjects, records = spells.subjects, np.bincount(spells.subjects)
    for name in (own for own in call.variables if call.main or own not in declared):
        variable = ws.data[name].take(spells.sample.rows)
        known = ~variable.is_missing()
        firsts = np.unique(group_codes([subjects, variable.values])[0], return_index=True)[1]
        values, seen = np.bincount(subjects[firsts], known[firsts]), np.bincount(subjects, known)
        kinds = {"cons": values == 1, "varies": values > 1, "never": seen == records}
        kinds |= {"always": seen == 0, "miss": (seen > 0) & (seen < records)}
        ws.r = Results.of({key: own.sum() for key, own in kinds.items()})
        rows.append(
            [ws.data.shortened(name, 12), *(with_commas(own.sum()) for own in kinds.values())]
        )
    heading: list[Row] = [
        ["", "", "", "never", "always", "sometimes"],
        ["Variable", "constant", "varying", "missing", "missing", "missing"],
        Rule(),
    ]
    ws.out.line("Subjects for whom the variable is")
    ws.out.emit(Table([stub(), *[Column(11)] * 5], rows, heading=heading))
