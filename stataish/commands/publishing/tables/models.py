"""What table commands may show of a model beside its coefficients."""

from dataclasses import replace

import numpy as np

from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import Column
from stataish.errors import StataError
from stataish.language.arguments import parse_items
from stataish.modelling.estimates.first_stages import first_stages
from stataish.modelling.reports.rows import Estimate, coefficient_rows
from stataish.runtime import Workspace
from stataish.runtime.registry import find_command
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
            marks = zip(
                b.columns, (e.macro("Xmfx_dummy") or e.macro("dummy")).split(), strict=False
            )
            e = e.with_hidden(discrete=" ".join(own.name for own, mark in marks if mark == "1"))
            return e.updated(b=b, V=Matrix.of(np.diag(variances), b.columns, b.columns))
    if e.command == "margins":
        return e
    hint = "store the model after margins, dydx(*) post"
    raise StataError(111, f"no marginal effects are stored with {e.command}", hint=hint)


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


def reported_rows(ws: Workspace, e: Estimates) -> list[Estimate]:
    """As the model's command showed them: with its own intervals, and as ratios if it was asked."""
    rows = coefficient_rows(e, ws.settings.level)
    try:
        command, _ = find_command(e.command)
    except (StataError, IndexError):  # a program of the user's
        return rows
    if not (report := getattr(command.target, "report", None)):
        return rows
    kind = command.syntax.options
    typed = _option_names(e.macro("cmdline"))
    flags = {
        own: own.bare
        for own in kind.declared.values()
        if own.may_be_bare and any(map(own.is_named, typed))
    }
    return list(report(ws, e, kind(flags)).rows(rows))


def _option_names(line: str) -> list[str]:
    """Those of the last command in the line."""
    try:
        _, options = parse_items(line).split(":")[-1].partition(",")
    except StataError:
        return []
    return [item.text for item in options or () if item.kind == "word"]


def table_rows(table: Matrix) -> list[Estimate]:
    """Back from r(table); none if it is some other matrix."""
    if [own.name for own in table.rows][3:6] != ["pvalue", "ll", "ul"] or len(table.rows) < 8:
        return []
    rows = []
    for stripe, (b, se, z, p, low, high, df, critical, *_) in zip(
        table.columns, table.numbers().T.tolist(), strict=True
    ):
        note = stripe.note or Column.named(stripe).note * (not se > 0)
        rows.append(
            Estimate(stripe, b, se, z, p, low, high, df, critical, remark=note and f"({note})")
        )
    return rows
