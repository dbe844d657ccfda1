"""suest."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.commands.postestimation.margins.influence import CONVENTIONAL, row_influence
from stataish.data.matrix import Matrix, Stripe
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.algebra import block_diagonal
from stataish.inference.covariance import Covariance
from stataish.modelling import Entry, Estimates, EstimationOptions, Report
from stataish.modelling.estimates.current import estimation_weights, subpopulation
from stataish.modelling.estimates.names import named_estimates
from stataish.modelling.predictor import current_predictor
from stataish.modelling.replication.plan import codes_of
from stataish.modelling.reports.coefficients import Headings
from stataish.modelling.reports.header import Header, observations
from stataish.modelling.reports.rows import FREE, Estimate, Section
from stataish.modelling.survey.declaration import Declaration
from stataish.modelling.survey.design import Survey
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer, text, unsupported

_DESIGN = ("prefix", "su1", "strata1", "fpc1", "su2", "strata2", "fpc2")
_SOLVED = 0.05  # standard errors: the rows' influences add up to less if they are the fit's own


class SuestOptions(EstimationOptions):
    svy = flag("svy", "accepted; models fitted with svy keep their design")
    minus = integer("MINus", "the k of the factor N/(N-k)", low=0).otherwise(1)
    eform = text("EForm", "show exponentials, under this heading").or_bare("exp(b)")
    directory = unsupported("dir", "use estimates dir")


class SuestReport(Report[SuestOptions]):
    def header(self) -> Header:
        return Header([self.e.macro("title")], [observations(self.e)], value_width=0)

    def headings(self) -> Headings:
        return replace(super().headings(), estimate=self.options.eform or "Coefficient")

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        return [row.exponential() for row in rows] if self.options.eform else rows

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        return [replace(own, title=own.rows[0].stripe.equation) for own in super().sections(rows)]


@dataclass(frozen=True, eq=False)
class _Member:
    """The error of its coefficients is the weighted sum of the columns of ``axes @ scores``."""

    e: Estimates
    whole: Sample  # e(sample)
    used: Sample  # with its weights, and less any rows that are only in a survey's design
    stripes: list[Stripe]
    b: Floats
    axes: Floats
    scores: Floats


@command("suest", syntax=Syntax(Anything("names", required=False), options=SuestOptions))
def suest(ws: Workspace, call: Call[SuestOptions]) -> None:
    """Join stored estimates, with a robust variance across them, so that test can compare models.

    Stores:
        e(b), e(V)  every model's coefficients, in equations named as model_equation
        e(N), e(names)  the rows that any model used, and the models
        e(eqnames1), ...  each model's own names for its equations

    Examples:
        sysuse households
        probit works schooling kids if region <= 2
        estimates store first
        probit works schooling kids if region > 2
        estimates store second
        suest first second, vce(cluster village)
        test [first_works = second_works]
    """
    if call.main:
        ws.data.check_whole("suest")
        named = named_estimates(ws, call.main.words())
        members = [_member(ws, "_LAST" if name == "." else name, e) for name, e in named.items()]
        ws.post(*_joined(members, list(named), call))
    elif ws.e.command != "suest":
        raise StataError(301, "last estimates not found")
    ws.out.line()
    SuestReport(ws, ws.e, call.options).show()


def _member(ws: Workspace, name: str, e: Estimates) -> _Member:
    if e.macro("vce") not in (*CONVENTIONAL, "linearized"):
        hint = "fit it with its default variance and iweights; give suest any vce(cluster)"
        raise StataError(
            322, f"{name} was estimated with a nonstandard vce ({e.macro('vce')})", hint=hint
        )
    current, ws.e = ws.e, e
    try:
        whole = Sample(ws.data, ws.estimation_sample())
        inside = subpopulation(ws, e.macro("subpop")) if "subpop" in e else True
        used, predictor = (
            Sample.of(ws.data, whole.mask & inside, estimation_weights(ws)),
            current_predictor(ws),
        )
        if not used.size:
            raise StataError(111, f"the estimation sample of {name} is not in the data")
        found = row_influence(predictor, used, "suest")
    finally:
        ws.e = current
    stripes = [_renamed(name, stripe) for stripe in e.b.columns]
    member = _Member(e, whole, used, stripes, e.b.numbers()[0], found.bread.axes, found.scores)
    weights = np.ones(used.size) if used.weights is None else used.weights
    drift, spread = found.scores @ weights, np.sqrt(found.scores**2 @ weights**2)
    is_counted = (
        e.macro("wtype") == "iweight" or "prefix" in e or used.observations == e.scalar("N")
    )
    is_maximum = e.scalar("converged") == 0 or (abs(drift) <= _SOLVED * spread.max()).all()
    if not (is_counted and is_maximum):
        raise StataError(459, f"data have changed since {name} was estimated")
    if e.command != "regress" or "prefix" in e:
        return member
    variance = e.scalar("rmse") ** 2
    squares = predictor.residuals(used).values[used.rows] ** 2
    return replace(
        member,
        stripes=[
            *(replace(s, equation=f"{name}_mean") for s in stripes),
            Stripe("_cons", f"{name}_lnvar"),
        ],
        b=np.append(member.b, np.log(variance)),
        axes=block_diagonal([member.axes, np.ones((1, 1))]),
        scores=np.vstack([member.scores, (squares / variance - 1) / weights.sum()]),
    )


def _renamed(name: str, stripe: Stripe) -> Stripe:
    if stripe.equation == FREE:
        return replace(stripe, equation=FREE + name)
    equation, alias = (f"{name}_{own}" if own else name for own in (stripe.equation, stripe.alias))
    return replace(stripe, equation=equation, alias=alias * bool(stripe.alias))


def _joined(
    members: Sequence[_Member], names: Sequence[str], call: Call[SuestOptions]
) -> tuple[Estimates, Mask]:
    first, data = members[0].e, call.ws.data
    for what, keys in (("weighting types", ["wtype"]), ("weights", ["wexp"]), ("designs", _DESIGN)):
        if len({tuple(own.e.macro(key) for key in keys) for own in members}) > 1:
            raise StataError(322, f"inconsistent {what}")
    mask = reduce(np.logical_or, (own.whole.mask for own in members))
    is_survey = first.macro("prefix") == "svy"
    whole = Sample(data, mask, None if is_survey else members[0].used.weighting)
    meat, results = (_survey_meat if is_survey else _meat)(members, whole, call.options)
    axes = block_diagonal([own.axes for own in members])
    stripes = [stripe for own in members for stripe in own.stripes]
    variance = Covariance.of(meat, axes)
    e = Estimates.of(
        results,
        b=Matrix.of(np.concatenate([own.b for own in members]), ["y1"], stripes),
        rank=variance.rank,
        cmd="suest",
        cmdline=call.line,
        names=" ".join(names),
        title=f"Simultaneous {'survey ' * is_survey}results for {', '.join(names)}",
        wtype=first.macro("wtype"),
        wexp=first.macro("wexp"),
        properties="b V",
    )
    for number, (name, own) in enumerate(zip(names, members, strict=True), 1):
        equations = dict.fromkeys(s.equation for s in own.stripes if s.equation[0] != FREE)
        prefix = "_LAST" if name == "." else name
        plain = (text.removeprefix(prefix).removeprefix("_") or "_" for text in equations)
        e = e.updated({f"eqnames{number}": " ".join(plain)})
    obstacles = (own.e.hidden.macro("obstacle") for own in members)
    e = e.with_hidden(is_linear=1, obstacle=next(filter(None, obstacles), ""))
    return e.with_covariance(variance, stripes), mask


def _meat(
    members: Sequence[_Member], whole: Sample, options: SuestOptions
) -> tuple[Floats, dict[str, Entry]]:
    if options.svy:
        raise StataError(322, "option svy needs models that were fitted with the svy prefix")
    vce = options.chosen_vce(("robust", "cluster"), "")
    if options.vce and options.vce.method:
        raise StataError(198, f"vcetype '{options.vce.kind}' not allowed")
    if vce.is_two_way:
        raise StataError(198, "suest takes only one cluster variable")
    if vce.cluster and whole.complete([vce.cluster]).size < whole.size:
        raise StataError(322, f"{vce.cluster} is missing in an estimation sample")
    codes, count = codes_of(whole, vce.cluster.split())
    size = whole.observations
    # A frequency weight stands for that many independent rows.
    totals = _totals(
        members, whole, codes, count, 0.5 if size != whole.size and not vce.cluster else 1
    )
    units = count if vce.cluster else size
    if units < 2 or size <= options.minus:
        raise StataError(2001, "insufficient observations or clusters")
    factor = units / (units - 1) * (size - 1) / (size - options.minus) if options.minus else 1
    results: dict[str, Entry] = {"N": size, "vce": vce.kind, "vcetype": "Robust"}
    clusters: dict[str, Entry] = {"clustvar": vce.cluster, "N_clust": count}
    return totals @ totals.T * factor, results | clusters if vce.cluster else results


def _survey_meat(
    members: Sequence[_Member], whole: Sample, options: SuestOptions
) -> tuple[Floats, dict[str, Entry]]:
    for name in options.given("vce", "robust", "cluster", "minus"):
        raise StataError(198, f"option {name} not allowed after svy", hint="the design decides it")
    e = members[0].e
    settings = dict(e.of_kind(str)) | {"stages": f"{e.scalar('stages'):.0f}"}
    survey = Survey(Declaration(settings), whole, whole.mask, has_subpop=False)
    return survey.variance(_totals(members, whole, *survey.units, 1).T), survey.results()


def _totals(
    members: Sequence[_Member], whole: Sample, codes: Integers, count: int, power: float
) -> Floats:
    """Of every score, within each independent unit."""
    rows = []
    for own in members:
        units = codes[own.used.mask[whole.rows]]
        weights = 1.0 if own.used.weights is None else own.used.weights**power
        rows += [np.bincount(units, score * weights, count) for score in own.scores]
    return np.array(rows)
