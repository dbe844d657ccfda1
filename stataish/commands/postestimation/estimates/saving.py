"""estimates save and estimates use."""

from stataish.errors import StataError
from stataish.files.atomic import exclusive
from stataish.files.results import SavedSet, read_results, write_results
from stataish.modelling.estimates.names import current_estimates
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import flag, integer
from stataish.runtime.results import Estimates

_SUFFIX = ".ster"


class SaveOptions(Options):
    replace = flag("replace", "overwrite the file")
    append = flag("append", "add to the estimates in the file")


class UseOptions(Options):
    number = integer("Number", "take the #th set in the file", low=1).otherwise(1)


@command("ESTimates save", syntax=Syntax(Anything("filename"), options=SaveOptions))
def estimates_save(ws: Workspace, call: Call[SaveOptions]) -> None:
    """Save the current estimates, without e(sample), in a file that only stataish reads.

    Examples:
        sysuse households
        probit works schooling kids
        estimates save model
        estimates use model
        estimates esample: works schooling kids
    """
    options, e = call.options, current_estimates(ws)
    options.at_most_one("replace", "append")
    path = ws.path(file_name(call.main), _SUFFIX)
    with exclusive(path):
        earlier = read_results(path, path.name) if options.append and path.exists() else []
        saved = SavedSet(e.entries, e.hidden.entries)
        write_results(path, path.name, [*earlier, saved], replace=options.replace or options.append)
    ws.out.line(f"file {path.name} saved")


@command("ESTimates use", syntax=Syntax(Anything("filename"), options=UseOptions))
def estimates_use(ws: Workspace, call: Call[UseOptions]) -> None:
    """Make saved estimates the current ones. estimates esample then says which rows they fit.

    Stores:
        r(nestresults)  the number of sets in the file
    """
    path = ws.path(file_name(call.main), _SUFFIX)
    sets = read_results(path, path.name)
    if call.options.number > len(sets):
        raise StataError(111, f"file {path.name} holds only {len(sets)} sets of estimates")
    chosen = sets[call.options.number - 1]
    ws.post(Estimates(chosen.results, Results(chosen.hidden)))
    ws.r = Results.of(nestresults=len(sets))
