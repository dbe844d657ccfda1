"""The model behind the last results, for what needs its rows."""

from dataclasses import replace
from typing import Any, TypeVar, cast

from stataish.errors import StataError
from stataish.modelling import Estimates, Model, Search
from stataish.modelling.estimates.replaying import stored_call
from stataish.runtime import Workspace

Kind = TypeVar("Kind", bound=Model[Any])


def refitted(ws: Workspace, e: Estimates, kind: type[Kind]) -> Kind:
    """On e(sample), however the rows have been sorted since."""
    ws.data.check_whole()
    call = stored_call(ws, e.macro("cmdline"))
    call = replace(call, arguments=replace(call.arguments, condition=None, range=None))
    if call.command.name != e.command:
        raise StataError(301, "last estimates not found")
    model = cast("Kind", kind.unfitted(call))
    effect, stored = model.fit(model.design.rows, Search()).coefficients[0], e.b.numbers()[0, 0]
    if abs(effect - stored) > 1e-7 * max(abs(stored), e.covariance().errors[0]):
        raise StataError(459, f"the data have changed since {e.command} was run")
    return model
