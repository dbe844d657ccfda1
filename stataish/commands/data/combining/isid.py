"""isid."""

from stataish.commands.data.combining.using import read_using
from stataish.data.reshaping.rows import Groups, variables_do
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag


class IsidOptions(Options):
    sort = flag("Sort", "sort the data in memory by the variables")
    missok = flag("Missok", "allow missing values")


@command("isid", syntax=Syntax(Anything("varlist"), using="optional", options=IsidOptions))
def isid(ws: Workspace, call: Call[IsidOptions]) -> None:
    """Stop unless some variables identify each observation, in memory or in a file.

    Examples:
        sysuse firms
        isid firm year
    """
    if call.using and call.options.sort:
        raise StataError(198, "option sort may not be combined with using")
    data = read_using(call) if call.using else ws.data
    keys = variable_names(data, call.main.text)
    listed = " ".join(keys)
    if not call.options.missok and any(data[name].is_missing().any() for name in keys):
        noun = "variable" if len(keys) == 1 else "variables"
        raise StataError(459, f"{noun} {listed} should never be missing")
    groups = Groups.of(data, keys, in_order=call.options.sort)
    if not groups.is_unique:
        raise StataError(459, f"{variables_do(keys)} not uniquely identify the observations")
    if call.options.sort and list(data.sorted_by[: len(keys)]) == keys:
        ws.out.line(f"(data already sorted by {listed})")
    elif call.options.sort:
        ws.data = data.take(groups.order, keys)
        ws.out.line(f"(data now sorted by {listed})")
