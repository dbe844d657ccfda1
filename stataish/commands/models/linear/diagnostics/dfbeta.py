"""dfbeta."""

from itertools import count

from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.terms import variable_names
from stataish.modelling.estimates.current import check_model
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import name


class DfbetaOptions(Options):
    stub = name("STUB", "the start of the new variables' names").otherwise("_dfbeta_")


@command("dfbeta", syntax=Syntax(Anything("[regressors]", required=False), options=DfbetaOptions))
def dfbeta(ws: Workspace, call: Call[DfbetaOptions]) -> None:
    """Store how many standard errors each row moves each coefficient, after regress.

    Examples:
        sysuse households
        regress earnings schooling kids
        dfbeta
    """
    check_model(ws.e, "dfbeta", ("regress",))
    every = [str(own) for own in estimated(map(Column.named, ws.e.b.columns)) if own != CONSTANT]
    typed = [
        regressor
        for word in call.main.text.split()
        for regressor in ([word] if word in every else variable_names(ws.data, word))
    ]
    free = (new for k in count(1) if (new := f"{call.options.stub}{k}") not in ws.data)
    ws.out.line("\nGenerating DFBETA variables ...\n")
    for regressor, new in zip(typed or every, free, strict=False):
        with ws.out.volume(quiet=True):
            dispatch(ws, f"predict {new}, dfbeta({regressor})")
        ws.out.line(f"    {new}: DFBETA {regressor}")
