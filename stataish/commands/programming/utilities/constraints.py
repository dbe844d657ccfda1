"""makecns and matcproc."""

import numpy as np

from stataish.data.matrix import Matrix, Stripe
from stataish.data.names import check_name, is_name
from stataish.errors import StataError, invalid_syntax
from stataish.inference.constraints import Constraints
from stataish.modelling.reports.hypotheses import restriction_text, show_numbered
from stataish.modelling.search.constraints import chosen_constraints, constraint_numbers
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.matrices import store_matrix
from stataish.runtime.option_kinds import flag


class MakeOptions(Options):
    display = flag("DISPLAYCNS", "list the constraints")
    nonotes = flag("NOCNSNOTEs", "say nothing of constraints that are left out")


@command("makecns", syntax=Syntax(Anything("[numlist | matrix]", False), options=MakeOptions))
def makecns(ws: Workspace, call: Call[MakeOptions]) -> None:
    """Post constraints on e(b) as e(Cns), a row for each, with its value in the last column.

    Stores:
        r(k), r(clist)  how many apply, and their numbers

    Examples:
        sysuse households
        quietly regress age kids schooling
        constraint 1 kids = schooling
        makecns 1
        matcproc T a C
    """
    stripes, typed, applied = ws.e.b.columns, call.main.text, []
    plain = [Stripe(stripe.name, stripe.equation) for stripe in stripes]
    hidden = call.options.nonotes or ws.out.errors_hidden
    with ws.out.volume(quiet=ws.out.quiet or call.options.nonotes, errors_hidden=hidden):
        found = chosen_constraints(ws, typed, plain) if typed else None
    if found:
        values = np.column_stack([found.weights, found.values])
        ws.e = ws.e.updated(Cns=Matrix.of(values, (), [*stripes, Stripe("_r", "_Cns")]))
        with ws.out.volume(quiet=True, errors_hidden=True):
            numbers = [] if is_name(typed) else constraint_numbers(typed)
            applied = [str(n) for n in numbers if chosen_constraints(ws, str(n), plain)]
    elif typed:
        ws.e = ws.e.updated(Cns=None)
    rows = ws.e.matrix("Cns").values if "Cns" in ws.e else np.zeros((0, 1))
    if call.options.display:
        show_numbered(ws.out, [restriction_text(stripes, row[:-1], row[-1]) for row in rows])
    ws.r = Results.of(k=len(rows), k_autoCns=0, clist=" ".join(applied))


@command("matcproc", syntax=Syntax(Anything("T a C")))
def matcproc(ws: Workspace, call: Call[Options]) -> None:
    """From e(Cns), the matrices for which b = free * T' + a meets the constraints, and C itself."""
    if len(names := [check_name(word) for word in call.main.words()]) != 3:
        raise invalid_syntax("name three matrices")
    if "Cns" not in ws.e:
        raise StataError(111, "matrix e(Cns) not found")
    posted, stripes = ws.e.matrix("Cns"), ws.e.b.columns
    constraints = Constraints(posted.values[:, :-1], posted.values[:, -1])
    directions = Matrix.of(np.linalg.qr(constraints.free)[0], stripes)
    nearest = Matrix.of(constraints.nearest(np.zeros(len(stripes))), (), stripes)
    for name, matrix in zip(names, (directions, nearest, posted), strict=True):
        store_matrix(ws, name, matrix)
