"""The last estimates: whether they suit a command, and their rows and weights today."""

from collections.abc import Collection

from stataish.arrays import Mask
from stataish.cluster.spread import kept, rowwise
from stataish.data.missing import missing_to_nan
from stataish.design.sample import Weights
from stataish.errors import StataError
from stataish.expressions.evaluator import Evaluator
from stataish.language.arguments import parse_arguments
from stataish.runtime import Workspace
from stataish.runtime.results import Estimates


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


def not_valid(name: str, hint: str) -> StataError:
    return StataError(321, f"{name} not valid", hint=hint)


def check_fitted(e: Estimates) -> None:
    if not e.command and "b" not in e:
        raise StataError(301, "last estimates not found")


def check_unabsorbed(e: Estimates, name: str) -> None:
    if e.macro("model") == "absorb":
        raise not_valid(name, "it does not allow for absorbed effects; list them as i.varname")


def check_model(
    e: Estimates, name: str, models: Collection[str] = (), *, may_absorb: bool = False
) -> None:
    """One of these models, or any, fitted in one step and without a survey design."""
    check_fitted(e)
    if models and e.command not in models:
        raise not_valid(name, f"it follows {', '.join(models)}")
    if not may_absorb:
        check_unabsorbed(e, name)
    if e.macro("method") == "twostep":
        raise not_valid(name, "it needs maximum likelihood, not twostep")
    if e.macro("prefix") == "svy":
        raise not_valid(name, "it does not allow for a survey design")
