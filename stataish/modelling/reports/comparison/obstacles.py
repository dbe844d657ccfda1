"""The warning that keeps a table of a model without estimates from passing for a finding."""

from collections.abc import Iterable

from stataish.render.output import Output
from stataish.runtime.results import Estimates

_WIDTH = 78


def warn_of_obstacles(out: Output, models: Iterable[tuple[str, Estimates]]) -> None:
    """For each named model whose likelihood has no maximum. "." names the current estimates."""
    for name, e in models:
        if obstacle := e.hidden.macro("obstacle"):
            model = "the current model" if name == "." else f"model {name}"
            out.hanging(
                "Warning: ", f"The likelihood has no maximum in {model}: {obstacle}", _WIDTH
            )
