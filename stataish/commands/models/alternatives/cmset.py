"""cmset."""

import numpy as np

from stataish.data.dataset import Dataset
from stataish.data.groups import group_codes
from stataish.data.timeseries import with_declaration
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.records import dataclass
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag

_KEYS = ("_cm_caseid", "_cm_altvar", "_cm_panelvar", "_cm_timevar")  # characteristics of _dta


@dataclass(frozen=True)
class ChoiceSetting:
    case: str
    alternatives: str = ""
    panel: str = ""
    time: str = ""

    @staticmethod
    def of(data: Dataset) -> "ChoiceSetting":
        names = [data.characteristics.get(key, "") for key in _KEYS]
        if not names[0] or not all(name in data for name in names if name):
            raise StataError(459, "data not cmset", hint="type cmset casevar alternativesvar")
        return ChoiceSetting(*names)

    def check_distinct(self, sample: Sample) -> None:
        keys = [sample.data[name].values[sample.rows] for name in (self.case, self.alternatives)]
        if sample.size and group_codes(keys)[1] < sample.size:
            raise StataError(459, f"{self.alternatives} has repeated values within {self.case}")


class CmsetOptions(Options):
    noalternatives = flag("NOALTernatives", "the alternatives have no identities")
    force = flag("force", "do not check for repeated alternatives")
    clear = flag("clear", "forget the declaration")


@command(
    "cmset",
    syntax=Syntax(Varlist("[casevar | panelvar timevar] [altvar]", most=3), options=CmsetOptions),
)
def cmset(ws: Workspace, call: Call[CmsetOptions]) -> None:
    """Declare choice data, with a row for each case and alternative, and sort them.

    With a panel and a time variable, it makes _caseid and _panelaltid, and xtsets the data.

    Stores:
        r(caseid), r(altvar)  the variables
        r(n_cases), r(n_alt_min), r(n_alt_avg), r(n_alt_max)  the cases and their sizes

    Examples:
        sysuse firms
        cmset firm year
    """
    if call.options.clear:
        ws.data = _declared(ws.data, [])
        return
    if call.main:
        _declare(ws, call.variables, call.options)
    setting = ChoiceSetting.of(ws.data)
    lines = [("Case ID variable", setting.case), ("Alternatives variable", setting.alternatives)]
    ws.out.line()
    if setting.panel:
        ws.out.line(f"Panel data: Panels {setting.panel} and time {setting.time}")
    for label, name in lines:
        ws.out.line(f"{label:>21}: {name or '<none>'}")
    known = Sample(ws.data, ws.data.filled(True)).complete([setting.case]).not_empty()
    sizes = np.bincount(group_codes([known.values(setting.case)])[0])
    ws.r = Results.of(
        caseid=setting.case,
        altvar=setting.alternatives,
        n_cases=len(sizes),
        n_alt_min=sizes.min(),
        n_alt_avg=sizes.mean(),
        n_alt_max=sizes.max(),
    )


def _declare(ws: Workspace, names: list[str], options: CmsetOptions) -> None:
    ws.data.check_whole("cmset")
    *cases, alternatives = [*names, ""] if options.noalternatives else names
    if len(cases) not in (1, 2):
        hint = "name the case and the alternatives, or add noalternatives"
        raise StataError(102 + bool(cases), "wrong number of variables", hint=hint)
    if any(ws.data[name].is_string for name in cases):
        raise StataError(109, "the case, panel and time variables must be numeric")
    if len(cases) == 2:
        ws.data = _with_groups(ws.data, "_caseid", cases)
        if alternatives:
            ws.data = _with_groups(ws.data, "_panelaltid", [cases[0], alternatives])
            ws.data = with_declaration(ws.data, "_panelaltid", cases[1], 1)
    declared = [cases[0] if len(cases) == 1 else "_caseid", alternatives, *cases * (len(cases) - 1)]
    ws.data = _declared(ws.data, declared).sort(list(filter(None, declared[:2])))
    if alternatives and not options.force:
        whole = Sample(ws.data, ws.data.filled(True))
        ChoiceSetting(*declared).check_distinct(whole.complete(declared[:2]))


def _with_groups(data: Dataset, name: str, keys: list[str]) -> Dataset:
    known = Sample(data, data.filled(True)).complete(keys).not_empty()
    codes = group_codes([data[key].values[known.rows] for key in keys])[0]
    variable = Variable.from_numbers(name, known.spread(codes.astype(float) + 1), "long")
    return data.put(variable) if name in data else data.add(variable)


def _declared(data: Dataset, names: list[str]) -> Dataset:
    others = {key: text for key, text in data.characteristics.items() if key not in _KEYS}
    own = {key: name for key, name in zip(_KEYS, names, strict=False) if name}
    return data.edited(characteristics=others | own)
