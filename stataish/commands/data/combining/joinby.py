"""joinby and cross."""

from dataclasses import replace

import numpy as np

from stataish.commands.data.combining.using import (
    UpdateOptions,
    narrowed,
    read_using,
    with_results,
    without_label,
)
from stataish.data.reshaping.combining import Adoption, reconciled
from stataish.data.reshaping.joining import Match, Pairs, all_pairs, joined, shared_groups
from stataish.data.reshaping.rows import check_room
from stataish.errors import StataError
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import choice, flag, name

_DROPPED = {
    "none": [Match.MASTER, Match.USING],
    "master": [Match.USING],
    "using": [Match.MASTER],
    "both": [],
}
_LABELS: dict[float, str] = {
    1: "only in master data",
    2: "only in using data",
    3: "both in master and using data",
    4: "in both, missing updated",
    5: "in both, values disagree",
}


class JoinbyOptions(UpdateOptions):
    unmatched = choice(
        "UNMatched", "which rows without a partner to keep", "None", "Both", "Master", "Using"
    )
    result_name = name("_merge", "name the result variable; with unmatched(), _merge by default")
    nolabel = flag("NOLabel", "do not copy value labels from the using data")


@command("joinby", syntax=Syntax(Varlist(), using="required", options=JoinbyOptions))
def joinby(ws: Workspace, call: Call[JoinbyOptions]) -> None:
    """Pair every observation in memory with every one in a file that has the same keys.

    Without a varlist, the keys are the variables that the two share.

    Examples:
        sysuse households
        contract village kids
        save sizes
        contract village, freq(kinds)
        joinby village using sizes
    """
    options = call.options
    options.check_update()
    using = without_label(read_using(call), "_merge")
    keys = call.variables if call.main else [name for name in ws.data.names if name in using]
    if not keys:
        raise StataError(111, "no common variables in master and using data")
    adoption = Adoption(ws.out.line, labels=not options.nolabel)
    master, using = reconciled(ws.data, narrowed(using, None, keys), adoption, keys)
    pairs = all_pairs(*shared_groups(master, using, keys))
    data, results = joined(master, using, pairs, update=options.update, overwrite=options.replace)
    unmatched = options.unmatched or "none"
    if options.result_name or unmatched != "none":
        data = with_results(data, results, options.result_name or "_merge", _LABELS)
    ws.data = replace(data, sorted_by=tuple(keys)).filter(~np.isin(results, _DROPPED[unmatched]))


@command("cross", syntax=Syntax(using="required"))
def cross(ws: Workspace, call: Call[Options]) -> None:
    """Pair every observation in memory with every one in a file.

    Examples:
        sysuse firms
        contract year, freq(in_year)
        save years
        sysuse firms
        contract sector
        cross using years
    """
    master, using = reconciled(ws.data, read_using(call), Adoption(ws.out.line))
    check_room(size := master.size * using.size)
    other, own = np.divmod(np.arange(size), max(master.size, 1))
    ws.data, _ = joined(master, using, Pairs(own, other))
