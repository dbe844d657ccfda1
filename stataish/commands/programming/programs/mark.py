"""marksample, mark and markout."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Mask
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.design.terms import resolve_terms
from stataish.errors import StataError, type_mismatch
from stataish.language.arguments import parse_arguments
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import WEIGHT_NAMES, Context
from stataish.runtime.macros import set_local
from stataish.runtime.option_kinds import flag
from stataish.runtime.programs import ProgramRun
from stataish.runtime.temporary import temporary_name


class MarkOptions(Options):
    zeroweight = flag("ZEROWeight", "keep observations whose weight is zero")
    noby = flag("noby", "do not keep to the current by-group")


class _StringOptions(Options):
    strok = flag("Strok", "allow string variables, and leave out only their empty values")


class MarksampleOptions(MarkOptions, _StringOptions):
    novarlist = flag("noVARlist", "keep observations with missing values in `varlist'")


class MarkoutOptions(_StringOptions):
    sysmissok = flag("SYSMISSok", "leave out .a to .z only")


@command("marksample", syntax=Syntax(Anything("macname"), options=MarksampleOptions))
def marksample(ws: Workspace, call: Call[MarksampleOptions]) -> None:
    """After syntax, make a temporary variable that is 1 in the observations to use.

    Those are the ones that if, in and by select, with a weight and no missing value in `varlist'.

    Examples:
        sysuse households
        program mine
            syntax varlist [if] [in]
            marksample used
            count if `used'
        end
        mine age if works
    """
    macros = ws.frame.macros
    typed = [
        f"{word} {macros[word].removeprefix(f'{word} ')}"
        for word in ("if", "in")
        if macros.get(word)
    ]
    if macros.get("weight"):
        typed.append(f"[{macros['weight']} = {macros.get('exp', '').removeprefix('=')}]")
    marked = _chosen(ws, replace(call, arguments=parse_arguments(" ".join(typed))))
    if not call.options.novarlist:
        marked = _complete(ws, marked, macros.get("varlist", ""), call.options)
    name = temporary_name(ws)
    set_local(ws, call.main.text, name)
    marker = Variable.from_numbers(name, marked, "byte")
    ws.data = replace(ws.data.add(marker), changed=ws.data.changed)


@command(
    "mark",
    syntax=Syntax(Anything("newvar"), if_in=True, weights=(*WEIGHT_NAMES,), options=MarkOptions),
)
def mark(ws: Workspace, call: Call[MarkOptions]) -> None:
    """Make a variable that is 1 where if, in and the weight select, and 0 elsewhere.

    Examples:
        sysuse households
        mark use if age < 50
        markout use kids
    """
    ws.data = ws.data.add(Variable.from_numbers(call.main.text, _chosen(ws, call), "byte"))


@command("markout", syntax=Syntax(Anything("markvar [varlist]"), options=MarkoutOptions))
def markout(ws: Workspace, call: Call[MarkoutOptions]) -> None:
    """Set a marker variable to 0 where any of the variables is missing."""
    marker, varlist = ws.data[call.main[0].text], call.main.part(1).text
    if marker.is_string:
        raise type_mismatch()
    kept = _complete(ws, np.ones(ws.data.size, bool), varlist, call.options, call.options.sysmissok)
    ws.data = ws.data.put(marker.holding(np.where(kept, marker.read(), 0.0)))


def _chosen(ws: Workspace, call: Call[MarkOptions]) -> Mask:
    within = None if call.options.noby else ws.frame.state(ProgramRun).context.within
    if within is not None and len(within) != ws.data.size:
        raise StataError(459, "a byable program may not change the number of observations")
    sample = (call := replace(call, context=Context(within=within))).sample
    if call.options.zeroweight and sample.weighting:
        return sample.mask | (call.selected & np.equal(sample.weighting.column, 0))
    return sample.mask


def _complete(
    ws: Workspace, marked: Mask, varlist: str, options: _StringOptions, sysmissok: bool = False
) -> Mask:
    terms = resolve_terms(ws.data, varlist) if varlist else []
    variables = [ws.data[factor.variable] for term in terms for factor in term.factors]
    if not options.strok and any(variable.is_string for variable in variables):
        return np.zeros_like(marked)
    if not sysmissok:
        return Sample(ws.data, marked).complete(terms).mask
    for variable in variables:
        marked = marked & ~(variable.is_missing() & (variable.read() != MISSING))
    return marked
