"""The rows and weights of the last estimates, as the data stand now."""

from stataish.arrays import Mask
from stataish.cluster.spread import kept, rowwise
from stataish.data.missing import missing_to_nan
from stataish.design.sample import Weights
from stataish.expressions.evaluator import Evaluator
from stataish.language.arguments import parse_arguments
from stataish.runtime.workspace import Workspace


def estimation_weights(ws: Workspace) -> Weights | None:
    if "wtype" not in ws.e:
        return None
    expression = ws.e.macro("wexp").removeprefix("=").strip()
    column = kept(
        rowwise(lambda ws: missing_to_nan(Evaluator(ws, ws.data).numbers(expression)), ws)
    )
    return Weights(ws.e.macro("wtype"), expression, column)


def subpopulation(ws: Workspace, typed: str) -> Mask:
    """``[varname] [if]``: the rows where the variable is neither zero nor missing."""
    arguments = parse_arguments(typed)
    conditions = [f"({arguments.condition.text})"] if arguments.condition else []
    if arguments.main:
        name = ws.data[arguments.main.text].name
        conditions.append(f"{name} != 0 & !missing({name})")
    return kept(rowwise(lambda ws: Evaluator(ws, ws.data).truth(" & ".join(conditions)), ws))
