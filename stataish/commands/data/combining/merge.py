"""merge."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Array
from stataish.commands.data.combining.merge_results import (
    LABELS,
    check_results,
    read_results,
    report,
)
from stataish.commands.data.combining.using import (
    AdoptionOptions,
    UpdateOptions,
    narrowed,
    read_using,
    with_results,
    without_label,
)
from stataish.data.dataset import Dataset
from stataish.data.reshaping.combining import reconciled
from stataish.data.reshaping.joining import Match, joined, pairs_in_step, shared_groups
from stataish.data.reshaping.rows import Groups, variables_do
from stataish.design.terms import variable_names
from stataish.errors import StataError, needs_memory, not_supported
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, name, text

_ONLY_OLD = ("old_name", "nokeep", "unique", "uniqmaster", "uniqusing", "sort", "nosummary")
_ONLY_NEW = ("keepusing", "generate", "nogenerate", "expected", "sorted", "noreport")


class MergeOptions(AdoptionOptions, UpdateOptions):
    keepusing = text("KEEPUSing", "take only these variables from the using data", "varlist")
    generate = name("GENerate", "name the result variable; _merge by default")
    nogenerate = flag("NOGENerate", "make no result variable")
    noreport = flag("NOREPort", "omit the table")
    expected = text("ASSERT", "stop unless every row has one of these results", "results")
    keep = text("KEEP", "keep rows with these results (old syntax: variables to take)", "results")
    sorted = flag("SORTED", "stop unless both datasets are sorted by the keys")
    old_name = name("_merge", "old syntax: name the result variable")
    nokeep = flag("NOKeep", "old syntax: drop the rows found only in the using data")
    unique = flag("UNIQue", "old syntax: the keys identify the rows of both datasets")
    uniqmaster = flag("UNIQMaster", "old syntax: the keys identify the rows in memory")
    uniqusing = flag("UNIQUSing", "old syntax: the keys identify the rows of the using data")
    sort = flag("SORT", "old syntax: sort both datasets first; implies unique")
    nosummary = flag("NOSummary", "old syntax: no effect with one using file")


@dataclass(frozen=True)
class _Plan:
    """What either syntax asks for."""

    keys: list[str]  # none: by row number
    unique: tuple[bool, bool]  # in the master and in the using data
    presorted: bool
    variables: str | None
    kept: list[int]
    result_name: str


@command(
    "MERge",
    syntax=Syntax(
        Anything("1:1|m:1|1:m|m:m varlist | 1:1 _n", required=False),
        using="required",
        options=MergeOptions,
    ),
)
def merge(ws: Workspace, call: Call[MergeOptions]) -> None:
    """Join the variables of a .dta file to the observations in memory that have the same keys.

    _merge holds each row's result: master (1), using (2), match (3) and, with update,
    match_update (4) or match_conflict (5). A failed assert() leaves the data unmerged.
    The old syntax, merge varlist using filename, works too.

    Examples:
        sysuse firms
        collapse (mean) usual = sales, by(firm)
        save means
        sysuse firms
        merge m:1 firm using means, keep(master match)
    """
    options = call.options
    options.check_update()
    options.at_most_one("generate", "nogenerate")
    is_old = len(call.main) < 2 or call.main[1].text != ":"
    if misplaced := options.given(*(_ONLY_NEW if is_old else _ONLY_OLD)):
        hint = "type 1:1, m:1 or 1:m after merge" if is_old else "it belongs to the old syntax"
        raise StataError(198, f"option {misplaced[0]} not allowed", hint=hint)
    plan = _old_plan(call) if is_old else _plan(call)
    data, results = _merged(call, plan)
    if options.expected is not None:
        check_results(results, read_results(options.expected, "assert"))
    kept = np.isin(results, plan.kept)
    added = kept & (results == Match.USING) if data.partitions else kept[ws.data.size :]
    if not added.any():  # the rows that a merge adds come last, out of order
        data = replace(data, sorted_by=_sort_order(ws.data, plan.keys, options))
    if not kept.all():
        data, results = data.filter(kept), results[kept]
    if plan.result_name:
        data = with_results(data, results, plan.result_name, LABELS, "Matching result from merge")
    ws.data = data
    if not (is_old or options.noreport):
        ws.out.line()
        ws.out.emit(report(results, plan.result_name, updating=options.update))


def _plan(call: Call[MergeOptions]) -> _Plan:
    options, kind, typed = call.options, call.main.part(0, 3), call.main.part(3).text
    sides = kind[0].text, kind[2].text
    if not {*sides} <= {"1", "m", "n"}:
        message = f"merge {kind.text} is an invalid merge type"
        raise kind[0].invalid(f"{message}\n    merge types are 1:1, 1:m, m:1, or m:m")
    if not typed:
        raise StataError(100, "varlist required")
    if typed == "_n" and sides != ("1", "1"):
        raise StataError(198, "_n may be used only with merge 1:1")
    return _Plan(
        keys=[] if typed == "_n" else list(dict.fromkeys(variable_names(call.ws.data, typed))),
        unique=(sides[0] == "1", sides[1] == "1"),
        presorted=options.sorted,
        variables=options.keepusing,
        kept=list(Match) if options.keep is None else read_results(options.keep, "keep"),
        result_name="" if options.nogenerate else options.generate or "_merge",
    )


def _old_plan(call: Call[MergeOptions]) -> _Plan:
    options = call.options
    if call.arguments.using and len(call.arguments.using.chunks()) > 1:
        raise not_supported("merging several files at once")
    call.ws.out.line("(you are using old merge syntax; see [D] merge for new syntax)")
    both = options.unique or (options.sort and not (options.uniqmaster or options.uniqusing))
    return _Plan(
        keys=variable_names(call.ws.data, call.main.text) if call.main else [],
        unique=(both or options.uniqmaster, both or options.uniqusing),
        presorted=not options.sort,
        variables=options.keep,
        kept=[result for result in Match if not (options.nokeep and result == Match.USING)],
        result_name=options.old_name or "_merge",
    )


def _merged(call: Call[MergeOptions], plan: _Plan) -> tuple[Dataset, Array]:
    ws, options = call.ws, call.options
    using = without_label(narrowed(read_using(call), plan.variables, plan.keys), "_merge")
    if plan.result_name in ws.data or plan.result_name in using:
        hint = "drop it, or use the option generate() or nogenerate"
        raise StataError(110, f"variable {plan.result_name} already defined", hint=hint)
    if ws.partitions:
        return _merged_on_workers(call, plan, using)
    master, using = reconciled(ws.data, using, options.adoption(ws), plan.keys)
    sides = shared_groups(master, using, plan.keys)
    for side, groups, unique in zip(("master", "using"), sides, plan.unique, strict=True):
        _check_groups(plan, side, groups, unique)
    pairs = pairs_in_step(*sides)
    return joined(master, using, pairs, update=options.update, overwrite=options.replace)


def _merged_on_workers(
    call: Call[MergeOptions], plan: _Plan, using: Dataset
) -> tuple[Dataset, Array]:
    from stataish.data.distributed import merging

    options, keys = call.options, plan.keys
    if not (keys and plan.unique[1]):
        raise needs_memory("a merge other than m:1 or 1:1 on variables")
    master, using = merging.reconciled_with(call.ws.data, using, options.adoption(call.ws), keys)
    if plan.presorted and not merging.is_in_order(master, keys):
        raise _not_sorted("master")
    if plan.unique[0] and not merging.is_unique(master, keys):
        raise _not_unique("master", keys)
    _check_groups(plan, "using", Groups.of(using, keys), unique=True)
    adds_rows = Match.USING in plan.kept or options.expected is not None
    return merging.merged(
        master, using, keys, adds_rows=adds_rows, update=options.update, overwrite=options.replace
    )


def _check_groups(plan: _Plan, side: str, groups: Groups, unique: bool) -> None:
    if plan.presorted and (np.diff(groups.codes) < 0).any():
        raise _not_sorted(side)
    if unique and not groups.is_unique:
        raise _not_unique(side, plan.keys)


def _not_sorted(side: str) -> StataError:
    return StataError(5, f"{side} data not sorted")


def _not_unique(side: str, keys: list[str]) -> StataError:
    subject = variables_do(keys)
    return StataError(459, f"{subject} not uniquely identify observations in the {side} data")


def _sort_order(master: Dataset, keys: list[str], options: MergeOptions) -> tuple[str, ...]:
    """A finer order than the keys' stands, unless values may have changed."""
    is_finer = list(master.sorted_by[: len(keys)]) == keys
    return master.sorted_by if is_finer and not options.update else tuple(keys)
