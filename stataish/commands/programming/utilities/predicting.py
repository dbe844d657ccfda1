"""Helpers of the programs that e(predict) names."""

from stataish.commands.programming.matrices.list import find_matrix
from stataish.commands.programming.utilities.sorters import sorted_out
from stataish.commands.programming.utilities.stripes import equation_names, find_equation
from stataish.commands.programming.utilities.varlists import new_names
from stataish.language.arguments import option_clauses, parse_arguments
from stataish.language.tokens import next_token
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.option_kinds import custom, flag, text


@command("_pred_se", syntax=Syntax(Verbatim('"own options" [type] newvar [if] [in] [, options]')))
def pred_se(ws: Workspace, call: Call[Options]) -> None:
    """Serve predict's xb and stdp for a model of one equation, and leave it the other statistics.

    Stores:
        s(done)                    1 if it made the prediction, otherwise 0
        s(typ), s(varn), s(rest)   the new variable's type and name, and the rest of the line

    Examples:
        sysuse households
        quietly probit works kids i.region
        _pred_se "Pr" index, xb
    """
    line = call.text[next_token(call.text).stop :].strip()
    arguments = parse_arguments(line)
    if sorted_out(option_clauses(arguments.options), ["xb", "stdp"])[0]:
        run_line(ws, f"_predict {line}")
        ws.s = Results.of(done="1")
        return
    ((new, storage),) = new_names(ws, arguments.main.text, 1, single=True).items()
    rest = line.removeprefix(arguments.main.text)
    ws.s = Results.of(done="0", typ=storage, varn=new, rest=rest)


class ScoreOptions(Options):
    equation = text("EQuation", "the one equation whose score is wanted")
    b = custom("b", "in place of e(b)", "matrix", lambda items, _: items)
    scores = flag("SCores", "accepted, as it is typed in predict")


@command("_score_spec", syntax=Syntax(Anything("[type] stub* | names"), True, options=ScoreOptions))
def score_spec(ws: Workspace, call: Call[ScoreOptions]) -> None:
    """Read the new variables of predict, scores: one, or one for each equation.

    Stores:
        s(varlist), s(typlist)  their names and types
        s(eqname), s(eqspec)    for one variable, its equation by name and as #1, #2...
        s(coleq)                all the equations

    Examples:
        sysuse households
        quietly probit works kids i.region
        _score_spec double u*
    """
    options = call.options
    stripes = (find_matrix(ws, options.b) if options.b else ws.e.b).columns
    equations = equation_names(stripes)
    types = new_names(ws, call.main.text, 1 if options.equation else len(equations), single=True)
    number = find_equation(stripes, options.equation or "#1")
    ws.s = Results.of(
        varlist=" ".join(types),
        typlist=" ".join(types.values()),
        coleq=" ".join(equations),
        eqname=equations[number] * (len(types) == 1),
        eqspec=f"#{number + 1}" * (len(types) == 1),
    )
