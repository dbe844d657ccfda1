"""Whether a postestimation command suits the last estimates."""

from collections.abc import Collection

from stataish.errors import StataError
from stataish.runtime.results import Estimates


def not_valid(name: str, hint: str) -> StataError:
    return StataError(321, f"{name} not valid", hint=hint)


def check_fitted(e: Estimates) -> None:
    if not e.command and "b" not in e:
        raise StataError(301, "last estimates not found")


def check_model(e: Estimates, name: str, models: Collection[str] = ()) -> None:
    """One of these models, or any, fitted in one step and without a survey design."""
    check_fitted(e)
    if models and e.command not in models:
        raise not_valid(name, f"it follows {', '.join(models)}")
    if e.macro("method") == "twostep":
        raise not_valid(name, "it needs maximum likelihood, not twostep")
    if e.macro("prefix") == "svy":
        raise not_valid(name, "it does not allow for a survey design")
