"""_vce_parse, _vce_parserun and _robust."""

import numpy as np

from stataish.commands.programming.matrices.list import find_matrix
from stataish.commands.programming.utilities.sorters import contents, sorted_out, typed
from stataish.commands.programming.utilities.splitting import cut_at
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.language.arguments import option_clauses, parse_arguments
from stataish.language.spelling import spelling
from stataish.modelling.estimates.posted_scores import posted_linearization, regressors_of
from stataish.modelling.preparing.aweights import with_relative_aweights
from stataish.modelling.variances import Vce, sandwich_variance, variance_data
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Verbatim, Workspace, command
from stataish.runtime.call import WEIGHT_NAMES
from stataish.runtime.interpreter import run_line
from stataish.runtime.option_kinds import custom, flag, integer, text, unsupported, variable

_RESAMPLING = {"BOOTstrap": "bootstrap", "JACKknife": "jackknife", "JKNIFE": "jackknife"}


class KindOptions(Options):
    plain = text("OPTlist", "the kinds without an argument").otherwise("")
    with_argument = text("ARGOPTlist", "the kinds with one").otherwise("")
    sampling = text("PWallowed", "the kinds that pweights allow")
    old = flag("old", "accept robust and cluster() too")


class TypedOptions(Options):
    vce = text("vce", "as typed").otherwise("")
    robust = flag("Robust", "as typed")
    cluster = text("CLuster", "as typed")


@command("_vce_parse", syntax=Syntax(Verbatim("[marker], kinds : [weight] [, vce()]")))
def vce_parse(ws: Workspace, call: Call[Options]) -> None:
    """Check vce() against the kinds that a program allows, and mark out missing clusters.

    Stores:
        r(vce), r(vceargs), r(vceopt)  the kind, its argument and the whole option
        r(robust), r(cluster)          the same in the older terms

    Examples:
        _vce_parse, optlist(oim Robust) argoptlist(CLuster) : , vce(r)
    """
    before, after = cut_at(call.text, ":")
    own, given = parse_arguments(before), parse_arguments(after[1:])
    kinds, options = KindOptions.parse(own.options, ws), TypedOptions.parse(given.options, ws)
    for name in () if kinds.old else options.given("robust", "cluster"):
        raise StataError(198, f"option {name} not allowed")
    is_sampled = bool(given.weight and given.weight.kind == "pweight")
    options.at_most_one("vce", "cluster")
    asked = options.vce or (f"cluster {options.cluster}" if options.cluster else "")
    word, _, argument = (asked or "robust" * (options.robust or is_sampled)).partition(" ")
    allowed = (kinds.with_argument if argument else kinds.plain).split()
    kind = next((spelling(k).full for k in allowed if spelling(k).accepts(word)), "")
    if word and not kind:
        raise StataError(198, f"vcetype '{word}' not allowed")
    is_robust = kind in ("robust", "cluster")
    if options.robust and not is_robust:
        raise StataError(198, f"options vce({kind}) and robust may not be combined")
    if is_sampled and not (is_robust or kind in (kinds.sampling or "").lower().split()):
        raise StataError(198, f"vce({kind}) may not be used with pweights")
    if kind == "cluster":
        argument = ws.data[argument.strip()].name
        if own.main:
            marker = ws.data[own.main.text]
            marked = np.where(ws.data[argument].is_missing(), 0.0, marker.read(slice(None)))
            ws.data = ws.data.put(marker.holding(marked))
    ws.r = Results.of(
        vce=kind,
        vceargs=argument,
        vceopt=f"vce({f'{kind} {argument}'.strip()})" * bool(kind),
        robust="robust" * is_robust,
        cluster=argument * (kind == "cluster"),
    )


@command("_vce_parserun", syntax=Syntax(Verbatim("name [, options] : arguments"), atomic=False))
def vce_parserun(ws: Workspace, call: Call[Options]) -> None:
    """For vce(bootstrap) or vce(jackknife), run the program under that prefix and set s(exit).

    Examples:
        sysuse households
        _vce_parserun regress : age kids, vce(bootstrap, reps(3) seed(1))
    """
    before, after = cut_at(call.text, ":")
    main, options = cut_at(after[1:], ",")
    vces, others = sorted_out(option_clauses(parse_arguments(options).options), ["vce"])
    word, suboptions = cut_at(contents(vces, "vce"), ",")
    prefix = next(
        (to for kind, to in _RESAMPLING.items() if spelling(kind).accepts(word.strip())), ""
    )
    if prefix:
        shown, _ = sorted_out(others, ["Level"])
        inner = f"{cut_at(before, ',')[0]} {main}, {typed(others)}"
        run_line(ws, f"{prefix} _b, {suboptions[1:]} {typed(shown)}: {inner}")
    ws.s = Results.of(exit="exit" * bool(prefix))


class RobustOptions(Options):
    variance = custom("Variance", "in place of e(V)", "matrix", lambda items, _: items)
    minus = integer("minus", "the k of n/(n-k); 0 for no such factor", low=0).otherwise(1)
    cluster = variable("CLuster|psu", "add up the scores within these groups")
    strata = unsupported("STRata", "use svy")
    fpc = unsupported("fpc", "use svy")
    subpop = unsupported("SUBpop", "use svy")


@command(
    "_robust",
    syntax=Syntax(
        Varlist("scores", 1, numeric=True),
        if_in=True,
        weights=("pweight", *WEIGHT_NAMES),
        options=RobustOptions,
    ),
)
def robust(ws: Workspace, call: Call[RobustOptions]) -> None:
    """Turn a conventional variance into a robust one, given a score for each of its equations.

    Stores:
        r(N), r(N_clust), r(sum_w)  the observations, the clusters and the sum of the weights

    Examples:
        sysuse households
        quietly probit works kids
        predict double u, score
        matrix D = e(V)
        _robust u, variance(D) cluster(village)
    """
    options, names = call.options, call.variables
    bread = find_matrix(ws, options.variance) if options.variance else ws.e.matrix("V")
    vce = Vce("cluster", options.cluster) if options.cluster else Vce("robust")
    sample = call.sample.complete([*names, *regressors_of(bread), *filter(None, [vce.cluster])])
    if not options.variance and ws.estimation_sample().any():
        sample = sample.keeping(ws.estimation_sample()[sample.rows])
    sample = with_relative_aweights(sample.not_empty())
    linear = posted_linearization(bread, names, sample, variance_data(sample, vce), options.minus)
    found = sandwich_variance(linear, vce)
    matrix = Matrix.of(found.covariance.matrix, bread.rows, bread.columns)
    if options.variance:
        ws.matrices[options.variance.text] = matrix
    else:
        ws.e = ws.e.updated(found.results, V=matrix, V_modelbased=bread)
    clusters = found.results.get("N_clust", sample.observations)
    ws.r = Results.of(
        N=sample.observations, N_clust=clusters, sum_w=linear.scores.rows.total_weight
    )
