"""What table commands may show of a model beside its coefficients."""

from dataclasses import replace

import numpy as np

from stataish.data.matrix import Matrix, Stripe
from stataish.errors import StataError, not_supported
from stataish.modelling.estimates.first_stages import first_stages
from stataish.runtime import Workspace
from stataish.runtime.results import Estimates


def outcome_title(ws: Workspace, e: Estimates, labelled: bool) -> str:
    name = e.macro("depvar").partition(" ")[0]
    return ws.data[name].label or name if labelled and name in ws.data.variables else name


def with_effects(e: Estimates) -> Estimates:
    """The marginal effects that mfx or dprobit stored, in place of the coefficients."""
    kinds = [(f"Xmfx_{own}", f"Xmfx_se_{own}") for own in ("dydx", "eyex", "eydx", "dyex")]
    for effects, errors in (*kinds, ("dfdx", "se_dfdx")):
        if effects in e:
            b, variances = e.matrix(effects), e.matrix(errors).numbers()[0] ** 2
            return e.updated(b=b, V=Matrix.of(np.diag(variances), b.columns, b.columns))
    if e.command == "margins":
        return e
    hint = "store the model after margins, dydx(*) post"
    raise StataError(111, f"no marginal effects are stored with {e.command}", hint=hint)


def with_standardized(e: Estimates) -> Estimates:
    if "beta" in e:
        return e
    if "beta" not in e.hidden:
        raise not_supported(f"option beta after {e.command}")
    return e.updated(beta=e.hidden.matrix("beta"))


def with_first_stages(ws: Workspace, e: Estimates) -> Estimates:
    """As further equations. Only the variances on the diagonal mean anything."""
    if not (stages := first_stages(ws, e)):
        return e
    parts = [(e.macro("depvar"), e), *((own.macro("depvar"), own) for own in stages)]
    stripes = [
        replace(stripe, equation=stripe.equation or name)
        for name, x in parts
        for stripe in x.b.columns
    ]
    b = np.concatenate([own.b.numbers()[0] for _, own in parts])
    variances = np.concatenate([own.matrix("V").numbers().diagonal() for _, own in parts])
    df = [own.scalar("df_r") for _, own in parts for _ in own.b.columns]
    return e.updated(
        b=Matrix.of(b, ["y1"], stripes), V=Matrix.of(np.diag(variances), stripes, stripes)
    ).with_hidden(df=Matrix.of(df, [Stripe("df")], stripes))
