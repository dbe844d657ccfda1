"""Models with a normal effect: the options of quadrature, and a prediction's mean over it."""

from collections.abc import Callable

import numpy as np

from stataish.commands.models.panel.model import PanelOptions
from stataish.errors import StataError
from stataish.estimators.panel.blocks import PANEL
from stataish.estimators.panel.quadrature import Quadrature
from stataish.estimators.panel.random_effects import Integration
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.inference.rows import Block
from stataish.modelling import Entry, Fit
from stataish.runtime import Options
from stataish.runtime.option_kinds import choice, flag, integer, unsupported

# Of the latent error behind each link.
ERROR_VARIANCES = {"probit": 1.0, "logit": np.pi**2 / 3, "cloglog": np.pi**2 / 6}
_WIDE = np.log(4)  # ln var(u)


class QuadratureOptions(Options):
    intmethod = choice("INTMethod", "adaptive or plain quadrature", "MVaghermite", "GHermite")
    intpoints = integer("INTPoints|Quad", "the number of quadrature points", 2, 195)

    def integration(self, usual: int = 12) -> Integration:
        if self.intpoints == 2 and self.intmethod != "ghermite":
            raise StataError(198, "adaptive quadrature needs at least 3 points")
        return Integration(self.intpoints or usual, self.intmethod != "ghermite")


class RandomOptions(PanelOptions, QuadratureOptions):
    re = flag("re", "random effects, the default")
    lrmodel = unsupported("lrmodel|noskip", "fit both models and use lrtest")


def unchanging(fit: Fit, key: str, depvar: str) -> str:
    """The obstacle of an outcome that is constant within groups, where quadrature stops short."""
    assert fit.maximum and fit.linearization

    def varies(block: Block) -> bool:
        return bool(np.diff(block.data[key])[np.diff(block.data[PANEL]) == 0].any())

    rows = fit.linearization.scores.rows
    if not any(rows.map(lambda block: (np.diff(block.data[PANEL]) == 0).any())):
        return "every group has one row, so the data cannot tell its effect from the row's error."
    if fit.maximum.parameters[-1] < _WIDE or any(rows.map(varies)):
        return ""
    return (
        f"{depvar} never changes within a panel, so the panel effect predicts it "
        "perfectly and sigma_u is infinite, whatever the table shows."
    )


def integration_results(integration: Integration) -> dict[str, Entry]:
    method = "mvaghermite" if integration.adaptive else "ghermite"
    return {"distrib": "Gaussian", "intmethod": method, "n_quad": integration.points}


def marginal(link: str, mean: Callable[[Quantity], Quantity]) -> Callable[..., Quantity]:
    """The mean of ``mean(xb + u)``, as a function of xb and var(u)."""
    if link == "probit":
        return lambda xb, variance: mean(xb * (1 + variance) ** -0.5)
    if link == "log":
        return lambda xb, variance: mean(xb + variance / 2)

    def integrated(xb: Quantity, variance: Quantity) -> Quantity:
        # The curve is a step beside a wide effect, so that takes more points.
        widest = float(np.max(jets.value_of(variance), initial=0))
        rule, sd = Quadrature.plain(int(min(16 + 8 * widest, 300))), variance**0.5
        weights = np.exp(rule.log_weights[:, 0])
        return sum(
            mean(xb + sd * z) * weight
            for z, weight in zip(rule.points[:, 0], weights, strict=True)
            if weight > 1e-14
        )

    return integrated
