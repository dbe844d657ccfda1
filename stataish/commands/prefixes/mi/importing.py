"""mi import: declaring imputations that were made elsewhere."""

from dataclasses import replace

from stataish.commands.prefixes.mi.imputations import Imputations, from_long
from stataish.commands.prefixes.mi.managing import ClearOptions, check_not_set
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.runtime import Call, Syntax, Workspace, command
from stataish.runtime.call import check_saved
from stataish.runtime.option_kinds import custom, flag, variable, variables


class LongOptions(ClearOptions):
    number = variable("m", "the imputation's number, 0 for the original").required()
    ids = variables("id", "the variables that identify a row").required()
    imputed = variables("IMPuted", "the imputed variables").otherwise([])
    passive = variables("PASsive", "the passive variables").otherwise([])


@command("mi import flong", syntax=Syntax(options=LongOptions))
def import_long(ws: Workspace, call: Call[LongOptions]) -> None:
    """Declare data that hold the original and each imputation, one below the other.

    Examples:
        sysuse households
        replace age = . in 1/50
        expand 2, generate(m)
        replace age = 40 if m & missing(age)
        mi import flong, m(m) id(id) imputed(age) clear
    """
    options = call.options
    check_not_set(ws)
    check_saved(ws, options.clear)
    found = from_long(ws.data, "flong", options.number, options.ids)
    ws.data = (
        found.with_role("imputed", options.imputed).with_role("passive", options.passive).laid_out()
    )


def _read_copies(items: Items, ws: Workspace) -> dict[str, list[str]]:
    """``x = x1 x2 y = y1 y2``"""
    parts = [part.words() for part in items.split("=")]
    lists = [words[:-1] for words in parts[1:-1]] + parts[-1:]
    if len(parts) < 2 or not all(parts):
        raise StataError(198, "expected varname = its imputations")
    return {
        ws.data[before[-1]].name: variable_names(ws.data, " ".join(own))
        for before, own in zip(parts, lists, strict=False)
    }


class WideOptions(ClearOptions):
    imputed = custom(
        "IMPuted", "each variable and its imputations", "var = varlist ...", _read_copies
    ).required()
    drop = flag("drop", "drop the variables that held the imputations")


@command("mi import wide", syntax=Syntax(options=WideOptions))
def import_wide(ws: Workspace, call: Call[WideOptions]) -> None:
    """Declare data that hold each imputation of a variable in a variable of its own.

    Examples:
        sysuse households
        replace age = . in 1/50
        generate age1 = min(age, 60)
        generate age2 = max(age, 22)
        mi import wide, imputed(age = age1 age2) drop clear
    """
    copies, data = call.options.imputed, ws.data
    check_not_set(ws)
    check_saved(ws, call.options.clear)
    if len(set(map(len, copies.values()))) > 1:
        raise StataError(198, "every variable needs the same number of imputations")
    original = data.drop([name for own in copies.values() for name in own if call.options.drop])
    filled = [
        original.put(
            *(
                replace(data[source], name=name)
                for name, source in zip(copies, sources, strict=True)
            )
        )
        for sources in zip(*copies.values(), strict=True)
    ]
    ws.data = Imputations("wide", original, filled).with_role("imputed", list(copies)).laid_out()
