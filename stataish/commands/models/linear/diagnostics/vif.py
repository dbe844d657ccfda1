"""estat vif."""

import numpy as np

from stataish.commands.models.linear.diagnostics.fitted import last_regression
from stataish.data.formats import formatted
from stataish.design import columns as design
from stataish.design.auxiliary import inflation_factors
from stataish.modelling.estimates.current import not_valid
from stataish.modelling.reports.estat import stub_rows
from stataish.render.table import Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag


class VifOptions(Options):
    uncentered = flag("UNCentered", "treat the constant as one more regressor")


@command("estat VIF", "vif", syntax=Syntax(options=VifOptions))
def estat_vif(ws: Workspace, call: Call[VifOptions]) -> None:
    """Show the variance inflation factors after regress.

    Stores:
        r(name_1), r(vif_1), ...  each regressor and its factor, in the order shown

    Examples:
        sysuse households
        regress earnings age schooling kids
        estat vif
    """
    model, centred = last_regression(ws, "estat vif"), not call.options.uncentered
    columns, regressors = model.columns, model.regressors
    if centred:
        model.check_constant("option uncentered gives uncentered VIFs")
    elif model.has_constant:
        columns = [*columns, design.Column.named("intercept")]
        regressors.append(np.ones(model.sample.size))
    if not columns:
        raise not_valid("estat vif", "the model has no regressors")
    factors = inflation_factors(regressors, model.weights, centred)
    if all(len(column.parts) == 1 and not column.is_categorical for column in columns):
        order = np.argsort(-factors, kind="stable")
        columns, factors = [columns[i] for i in order], factors[order]
    cells = [[formatted(vif, "%9.2f"), formatted(1 / vif, "%8.6f")] for vif in factors]
    rows: list[Row] = [["Variable", "VIF", "1/VIF"], Rule()]
    rows += stub_rows(ws, columns, cells, "nofvlabel vsquish")
    rows += [Rule(), ["Mean VIF", formatted(factors.mean(), "%9.2f")]]
    ws.out.line()
    ws.out.emit(Table([stub(), Column(10), Column(12)], rows))
    ws.r = Results()
    for number, (column, vif) in enumerate(zip(columns, factors, strict=True), 1):
        ws.r = ws.r.updated({f"name_{number}": str(column), f"vif_{number}": vif})
