"""estat wildbootstrap."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import counted, formatted, with_commas
from stataish.data.matrix import Stripe, find_stripe
from stataish.design.columns import Column
from stataish.errors import StataError
from stataish.inference.constraints import Constraints
from stataish.inference.search import Observer
from stataish.inference.variance import CLUSTER
from stataish.inference.wild import Draws, Statistic, accepted, cluster_shares, score_statistic
from stataish.modelling import Fit, Model, Search
from stataish.modelling.estimates.current import check_fitted, not_valid
from stataish.modelling.estimates.replaying import stored_call
from stataish.modelling.replication.options import SeedOptions, seeded_stream
from stataish.modelling.reports.estat import aligned
from stataish.modelling.reports.header import WIDTH
from stataish.modelling.reports.options import LevelOptions
from stataish.modelling.search.constraints import check_imposed
from stataish.modelling.variances import variance_data
from stataish.runtime import Anything, Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, flag, integer, real
from stataish.runtime.registry import is_built_in

_NAME = "estat wildbootstrap"
_FEW = 12  # clusters, with which signs alone make too few patterns
_FEWEST, _FEWEST_TREATED = 4, 3  # below these the test fails its simulation
_FOLLOWS = "it follows regress, ivregress 2sls and models fitted by maximum likelihood"


class WildOptions(LevelOptions, SeedOptions):
    null = real("null", "the coefficient's value under the hypothesis").otherwise(0.0)
    reps = integer("Reps", "the number of replications", 19, 10**7).otherwise(9999)
    ci = flag("ci", "add the interval of values that the test does not reject")
    weights = choice("WEIGHTs", "the multipliers; Webb's up to 12 clusters", "RADemacher", "WEBB")


@command("estat WILDbootstrap", syntax=Syntax(Anything("coefficient"), options=WildOptions))
def estat_wildbootstrap(ws: Workspace, call: Call[WildOptions]) -> None:
    """Test a coefficient by the wild cluster bootstrap, which suits few clusters.

    Stores:
        r(p), r(t)  the two-sided p-value, and the statistic: a score statistic for a likelihood
        r(reps), r(N_clust)  the replications and the clusters
        r(ll), r(ul)  with ci, the interval's ends; missing if there is none

    Examples:
        sysuse households
        probit works schooling kids if village <= 10, vce(cluster village)
        estat wildbootstrap schooling, reps(999) seed(1) ci
    """
    e, options = ws.e, call.options
    check_fitted(e)
    if options.level is not None and not options.ci:
        raise StataError(198, "option level() is allowed only with ci")
    stripe = e.b.columns[typed := e.place(call.main.text.removeprefix("_b[").removesuffix("]"))]
    estimate, error = float(e.b.numbers()[0, typed]), float(e.covariance().errors[typed])
    model, fit = _fitted_again(ws)
    place = find_stripe([own for own in model.parameters if not own.note], str(stripe))
    if place is None or not error > 0:
        raise StataError(498, f"{stripe} has no standard error, so it cannot be tested")

    clusters, linear = int(e.scalar("N_clust")), model.two_stage()
    _check_enough_clusters(model, stripe, clusters)
    kind = options.weights or ("webb" if clusters <= _FEW else "rademacher")
    seed = int(seeded_stream(ws, options).generator().integers(2**63))
    draws = Draws(kind, clusters, options.reps, seed)
    shares = cluster_shares(model.design.rows, clusters)
    with np.errstate(all="ignore"):
        under: Callable[[float], Statistic] = (
            linear.statistics(model.design.rows, place, clusters)
            if linear
            else lambda null: score_statistic(_scores(model, fit, place, null, clusters), shares)
        )
        statistic = under(options.null)
        t = (estimate - options.null) / error if linear else statistic(np.ones((1, clusters)))[0]
        found = Results.of(t=t, p=draws.p_value(statistic), null=options.null, weights=kind)
        ws.r = found.updated(reps=draws.count, N_clust=clusters)
        ends = _interval(ws, options, draws, under, estimate, error) if options.ci else []
    _show(
        ws,
        str(stripe.name if stripe.equation == e.b.columns[0].equation else stripe),
        bool(linear),
        ends,
    )


def _fitted_again(ws: Workspace) -> tuple[Model[Any], Fit]:
    e, data = ws.e, ws.data
    if e.macro("vce") != "cluster" or "N_clust2" in e:
        raise not_valid(_NAME, "fit the model with vce(cluster varname), on one variable")
    if "prefix" in e or not is_built_in(e.command):
        raise not_valid(_NAME, _FOLLOWS)
    if e.scalar("converged") == 0 or e.hidden.macro("obstacle"):
        raise StataError(430, "the likelihood has no maximum to test")
    data.check_whole()
    again = stored_call(ws, e.macro("cmdline"))
    if not (isinstance(kind := again.command.target, type) and issubclass(kind, Model)):
        raise not_valid(_NAME, _FOLLOWS)
    model, ws.data = kind.unfitted(again), data
    fit = model.fit(model.design.rows, model.search(Observer()))
    if not (model.two_stage() or (fit.maximum and fit.linearization and fit.likelihood)):
        raise not_valid(_NAME, _FOLLOWS)
    places = [find_stripe(e.b.columns, str(own)) for own in model.parameters if not own.note]
    errors = model.variance(fit).covariance.errors
    if None in places or not all(
        np.allclose(
            own, stored[np.array(places)], 1e-3, 1e-3 * np.nan_to_num(errors), equal_nan=True
        )
        for own, stored in ((fit.coefficients, e.b.numbers()[0]), (errors, e.covariance().errors))
    ):
        raise StataError(459, "data have changed since estimation", hint="fit the model again")
    return model, fit


def _check_enough_clusters(model: Model[Any], stripe: Stripe, clusters: int) -> None:
    """A treated cluster is one where the regressor leaves the value that it has in the others."""
    hint = "such a test rejects far too seldom or too often; consider permute"
    if clusters < _FEWEST:
        raise StataError(459, f"{_NAME} needs at least {_FEWEST} clusters", hint=hint)
    sample, column = model.design.sample, Column.named(stripe)
    is_regressor = column.parts and column in model.design.positions
    if not is_regressor or any(part.variable not in sample.data for part in column.parts):
        return
    values, codes = column.values(sample.values), variance_data(sample, model.vce)[CLUSTER]
    own = np.zeros(clusters)
    own[codes] = values
    is_flat = np.bincount(codes, values != own[codes], clusters) == 0
    treated = clusters - np.unique(own[is_flat], return_counts=True)[1].max(initial=0)
    if 0 < treated < _FEWEST_TREATED:
        message = f"{column} sets only {counted(int(treated), 'cluster')} apart from the others"
        raise StataError(459, f"{message}; {_NAME} needs {_FEWEST_TREATED}", hint=hint)


def _scores(model: Model[Any], fit: Fit, place: int, null: float, clusters: int) -> Floats:
    """Each cluster's, net of what estimating the other parameters takes from it."""
    rows, unit = model.design.rows, np.eye(len(fit.coefficients))[place]
    held = (
        model.constraints.plus(unit, null)
        if model.constraints
        else Constraints(unit[None], np.array([null]))
    )
    found = model.fit(rows, Search(start=fit.coefficients, constraints=held))
    check_imposed(held, found)
    top, linear = found.maximum, found.linearization
    assert top and linear and found.likelihood
    if not top.converged:
        raise StataError(430, "convergence not achieved", hint="under the null hypothesis")
    totals = linear.scores.group_totals(CLUSTER, clusters)
    if totals.shape[1] > len(top.parameters):  # earlier stages count too, so ask the model itself
        there = model.fit(rows, Search(0, start=found.coefficients, constraints=model.constraints))
        assert there.linearization
        return np.asarray(totals @ there.linearization.influence[place])
    move = np.linalg.solve(top.basis, np.linalg.pinv(held.weights)[:, -1])
    hessian = found.likelihood.derivatives(top.parameters).hessian
    return np.asarray(totals @ (move + top.covariance @ hessian @ move))


def _interval(
    ws: Workspace,
    options: WildOptions,
    draws: Draws,
    under: Callable[[float], Statistic],
    estimate: float,
    error: float,
) -> list[float]:
    def p_value(null: float) -> float:
        with suppress(StataError, np.linalg.LinAlgError):
            return draws.p_value(under(null))
        return np.nan

    ends = accepted(p_value, estimate, error, level := options.confidence(ws))
    ws.r = ws.r.updated(ll=ends[0], ul=ends[1], level=level)
    return ends


def _show(ws: Workspace, name: str, is_linear: bool, ends: list[float]) -> None:
    r, out = ws.r, ws.out
    out.line(
        f"\nWild cluster bootstrap{'' if is_linear else ' of the scores'}, with the null imposed"
    )
    out.line(f"H0: _b[{name}] = {formatted(r.scalar('null'))}\n")
    lines = [
        (f"Clusters in {ws.e.macro('clustvar')}", with_commas(r.scalar("N_clust"))),
        (f"Replications ({r.macro('weights').capitalize()})", with_commas(r.scalar("reps"))),
        ("t" if is_linear else "Score z", formatted(r.scalar("t"), "%10.2f")),
        ("p-value", formatted(r.scalar("p"), "%6.4f")),
    ]
    out.emit(aligned(*lines))
    if ends:
        low, high = (f"{end:+}" if np.isinf(end) else formatted(end, "%7.0g") for end in ends)
        out.line(f"\n{formatted(r.scalar('level'))}% confidence interval: [{low}, {high}]")
    if np.isnan(ends).any():
        out.hanging("Note: ", "The fit under the null failed before the test rejected.", WIDTH)
