"""estat endogenous."""

import numpy as np

from stataish.design.columns import Column
from stataish.design.terms import resolve_terms
from stataish.errors import StataError
from stataish.inference.wald import linear_test
from stataish.reports.hypotheses import restriction_text, show_numbered, show_wald
from stataish.runtime.call import Call
from stataish.runtime.options import Options
from stataish.runtime.registry import command
from stataish.runtime.syntax import Anything, Syntax
from stataish.runtime.workspace import Workspace


@command("estat ENDOGenous", syntax=Syntax(Anything("[varlist]", required=False)))
def estat_endogenous(ws: Workspace, call: Call[Options]) -> None:
    """Test that endogenous variables are exogenous: that their control functions add nothing.

    Stores:
        r(chi2), r(df), r(p)  the Wald test

    Examples:
        sysuse students
        cfprobit graduates family_income (gpa = i.school_rank), vce(robust)
        estat endogenous
    """
    e = ws.e
    stripes = e.b.columns
    if "modeltypes" not in e:
        raise StataError(321, "estat endogenous not valid")
    controls = {f"cf({name})" for name in _chosen(ws, call.main.words())}
    places = [
        place
        for place, stripe in enumerate(stripes)
        if any(part.variable in controls for part in Column.named(stripe).parts)
    ]
    # As Stata writes it: the first equals each of the others, and is zero.
    unit = np.eye(len(stripes))[places]
    restrictions = np.vstack([unit[0] - unit[1:], unit[0]])
    ws.out.line("\nTests of endogeneity\nH0: Variables are exogenous\n")
    show_numbered(ws.out, [restriction_text(stripes, row, 0) for row in restrictions])
    ws.r = show_wald(ws.out, linear_test(e.b.numbers()[0], e.matrix("V").numbers(), restrictions))


def _chosen(ws: Workspace, typed: list[str]) -> list[str]:
    """A variable stands for all its endogenous columns: program for 1.program."""
    endogenous = ws.e.macro("endog").split()
    chosen = []
    for word in typed:
        terms = [] if word in endogenous else resolve_terms(ws.data, word)
        sources = [sorted(factor.source for factor in term.factors) for term in terms]
        own = [
            e
            for e in endogenous
            if e == word or sorted(p.source for p in Column.named(e).parts) in sources
        ]
        if not own:
            raise StataError(498, f"{word} is not an endogenous variable of the model")
        chosen += own
    return chosen or endogenous
