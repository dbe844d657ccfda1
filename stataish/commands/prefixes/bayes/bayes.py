"""The bayes prefix."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.commands.prefixes.bayes.priors import Prior, named_places, read_prior
from stataish.commands.prefixes.bayes.summaries import (
    CredibleOptions,
    posterior_summary,
    show_summary,
)
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import Column as ModelColumn
from stataish.errors import StataError, not_supported
from stataish.inference.algebra import block_diagonal
from stataish.inference.sampling import effective_sizes, gelman_rubin, metropolis
from stataish.inference.search import Observer
from stataish.modelling import Estimates, Model
from stataish.modelling.replication.options import RepeatOptions, SeedOptions, seeded_stream
from stataish.modelling.replication.statistics import (
    as_dataset,
    coefficient_statistics,
    save_if_asked,
)
from stataish.modelling.reports.header import Header, observations
from stataish.modelling.reports.rows import FREE
from stataish.records import dataclass
from stataish.runtime import Call, Syntax, Workspace, command
from stataish.runtime.dispatcher import bind
from stataish.runtime.option_kinds import custom, flag, integer, real, unsupported

_MODELS = (
    "regress",
    "probit",
    "logit",
    "logistic",
    "poisson",
    "glm",
    "oprobit",
    "ologit",
    "hetprobit",
    "biprobit",
    "heckman",
    "heckprobit",
)
_MODEL_OPTIONS = {"noconstant", "offset", "offset1", "offset2", "exposure", "asis", "nolog"}
_MODEL_OPTIONS |= {"het", "select", "family", "link", "twostep"}
_RATIOS = {"or", "irr", "eform"}
_VARIANCE = Stripe("sigma2", FREE)
_MOST_DRAWS = 50_000_000


class BayesOptions(SeedOptions, CredibleOptions):
    prior = custom(
        "prior", "the prior of some parameters", "{eq:names}, distribution", read_prior
    ).repeated()
    normalprior = real(
        "NORMALPRior", "the sd of the coefficients' usual prior", low=1e-12
    ).otherwise(100.0)
    eform = flag("eform|or|irr", "summarize the exponentials of the first equation")
    burnin = integer("BURNin", "the steps before the draws count", low=0).otherwise(2500)
    mcmcsize = integer("MCMCSize", "the draws to keep from each chain", low=10).otherwise(10_000)
    thinning = integer("THINning", "keep every #th step", low=1).otherwise(1)
    nchains = integer("NCHAINs", "the number of chains", 1, 100).otherwise(1)
    saving = RepeatOptions.declared["saving"]
    nomodelsummary = flag("NOMODELSUMMary", "do not list the priors")
    nodots = flag("nodots", "show no progress, as by default")
    dots = unsupported("dots")
    gibbs = unsupported("gibbs")
    block = unsupported("block")


@dataclass(frozen=True, eq=False)
class Posterior:
    """The likelihood in the reported parameters, with its maximum and the covariance there."""

    stripes: list[Stripe]
    log_likelihood: Callable[[Floats], float]
    start: Floats
    covariance: Floats

    @staticmethod
    def of(model: Model[Any]) -> "Posterior":
        if "absorb" in model.options.given():
            raise not_supported("bayes with absorb()")
        rows = model.design.rows
        stripes = [stripe for stripe in model.parameters if not stripe.note]
        fit = model.fit(rows, model.search(Observer()))
        if likelihood := fit.likelihood:
            assert fit.maximum
            if not fit.maximum.converged or model.obstacle(fit):
                raise StataError(430, "the likelihood has no maximum to start the chain from")
            inverse = np.linalg.inv(fit.maximum.basis)
            return Posterior(
                stripes,
                lambda b: likelihood.value(inverse @ b),
                fit.coefficients,
                fit.variance.matrix,
            )
        if model.call.command.name != "regress":
            raise not_supported("bayes with a two-step estimator")
        columns = model.design.variables(
            [ModelColumn.named(own) for own in (*stripes, Stripe(model.depvar))]
        )
        size, variance = rows.observations, fit.statistics["rmse"] ** 2

        def normal(b: Floats) -> float:
            residual = columns @ np.append(-b[:-1], 1)
            return float(
                -(size * np.log(2 * np.pi * b[-1]) + residual @ rows.gram @ residual / b[-1]) / 2
            )

        covariance = block_diagonal([fit.variance.matrix, np.full((1, 1), 2 * variance**2 / size)])
        named = [Stripe(stripe.name, model.depvar) for stripe in stripes]
        return Posterior(
            [*named, _VARIANCE], normal, np.append(fit.coefficients, variance), covariance
        )


@command("bayes", syntax=Syntax(options=BayesOptions, prefix=True, replays=True))
def bayes(ws: Workspace, call: Call[BayesOptions]) -> None:
    """Sample the posterior of a model by adaptive Metropolis-Hastings.

    Coefficients have the prior normal(0,10000), and a regression's variance igamma(.01,.01).

    Stores:
        e(mean), e(sd), e(mcse), e(median), e(cri), e(ess)  the summaries of the posterior
        e(arate), e(Rc_max)  the acceptance rate, and with several chains the largest Rc

    Examples:
        sysuse households
        bayes, prior({works:kids}, normal(0, 1)) mcmcsize(1000) nchains(2): probit works kids
        bayesstats ess
        bayesstats grubin
        bayesgraph diagnostics {works:kids}
    """
    if call.inner:
        _sample(ws, call)
    elif ws.e.command != "bayes":
        raise StataError(301, "last estimates not found")
    e = ws.e
    right = [
        (label, with_commas(e.scalar(key)))
        for label, key in (
            ("Number of chains", "nchains"),
            ("Burn-in", "burnin"),
            ("MCMC sample size", "mcmcsize"),
        )
    ]
    figures = {
        "Acceptance rate": "arate",
        "Efficiency: min": "eff_min",
        "Max Gelman-Rubin Rc": "Rc_max",
    }
    right += [
        observations(e),
        *((label, formatted(e.scalar(key), "%6.0g")) for label, key in figures.items() if key in e),
    ]
    ws.out.line("" if call.options.nomodelsummary else f"\nPriors:\n{e.hidden.macro('priors')}\n")
    ws.out.emit(
        Header([e.macro("title"), "Random-walk Metropolis-Hastings sampling"], right).table()
    )
    show_summary(ws, "", call.options, call.options.eform or "eform" in e.hidden)
    if e.scalar("eff_min") < 0.01 or e.scalar("Rc_max") > 1.1:
        ws.out.line(
            "Note: The chain mixes badly, so these figures are unsure. Raise burnin() and "
            "mcmcsize()."
        )


def _sample(ws: Workspace, call: Call[BayesOptions]) -> None:
    options, inner = call.options, bind(ws, call.inner)
    if inner.command.name not in _MODELS or not inner.main:
        raise not_supported(f"bayes with {inner.command.name}")
    ws.data.check_whole("bayes")
    model = inner.command.target(inner)
    if model.design.sample.weight_kind not in ("", "fweight"):
        raise StataError(101, f"{model.design.sample.weight_kind}s not allowed with bayes")
    typed = set(inner.options.given())
    for name in sorted(typed - _MODEL_OPTIONS - _RATIOS):
        raise StataError(198, f"option {name} not allowed with bayes")
    if family := model.family_with_scale():
        raise not_supported(f"bayes with the family {family}")
    posterior, steps = Posterior.of(model), options.mcmcsize * options.thinning
    stripes, priors = posterior.stripes, _priors(posterior.stripes, options)
    if (steps + options.burnin) * options.nchains * len(stripes) > _MOST_DRAWS:
        raise StataError(901, f"no room for more than {_MOST_DRAWS:,} numbers in the chains")

    def log_density(b: Floats) -> float:
        return posterior.log_likelihood(b) + sum(
            own.log_density(b[at]) for own, at in priors.items()
        )

    generator, runs = seeded_stream(ws, options).generator(), []
    centre, covariance = _approximation(posterior, priors)
    for chain in range(options.nchains):
        # Later chains start apart, so that their agreement means something.
        start = centre + 2 * bool(chain) * np.linalg.cholesky(covariance) @ generator.normal(
            size=len(centre)
        )
        for prior, places in priors.items():
            start[places] = prior.inside(start[places])
        with np.errstate(all="ignore"):
            start = start if np.isfinite(log_density(start)) else centre
            if not np.isfinite(log_density(start)):
                raise StataError(1400, "initial values not feasible under these priors")
            runs.append(
                metropolis(log_density, start, covariance, options.burnin, steps, generator)
            )
    chains = np.array([draws[:: options.thinning] for draws, _ in runs])
    pooled, sizes = chains.reshape(-1, len(stripes)), effective_sizes(chains)
    saved = as_dataset(
        coefficient_statistics(stripes), pooled, "bayes", RepeatOptions(options.values)
    )
    save_if_asked(ws, saved, RepeatOptions(options.values))
    summary = posterior_summary(chains, options)
    lines = (
        f"  {{{' '.join(str(stripes[p]).removeprefix('/:') for p in at)}}} ~ {own}"
        for own, at in priors.items()
    )
    e = Estimates.of(
        {
            key: Matrix.of(own, ["y1"], stripes)
            for key, own in zip(
                ("mean", "sd", "mcse", "median", "ess"), [*summary[:4], sizes], strict=True
            )
        },
        cri=Matrix.of(summary[4:], ["lower", "upper"], stripes),
        cmd="bayes",
        prefix="bayes",
        cmdname=inner.command.name,
        cmdline=call.line,
        title=f"Bayesian {inner.command.name} model",
        depvar=model.depvar,
        N=model.design.sample.observations,
        nchains=options.nchains,
        burnin=options.burnin,
        mcmcsize=options.mcmcsize,
        thinning=options.thinning,
        arate=np.mean([rate for _, rate in runs]),
        eff_min=sizes.min() / len(pooled),
        Rc_max=gelman_rubin(chains).max() if options.nchains > 1 else None,
    )
    ws.post(
        e.with_hidden(
            draws=Matrix.of(pooled, columns=stripes),
            priors="\n".join(lines),
            eform=1 if typed & _RATIOS or inner.command.name == "logistic" else None,
        ),
        model.design.sample.mask,
    )


def _priors(stripes: Sequence[Stripe], options: BayesOptions) -> dict[Prior, list[int]]:
    def usual(stripe: Stripe) -> Prior:
        if stripe == _VARIANCE:
            return Prior("igamma", (0.01, 0.01))
        is_cut = stripe.equation == FREE and stripe.name.startswith("cut")
        return Prior("flat") if is_cut else Prior("normal", (0.0, options.normalprior**2))

    each = list(map(usual, stripes))
    for typed, prior in options.prior:
        for place in named_places(stripes, typed):
            each[place] = prior
    return {prior: [p for p, own in enumerate(each) if own == prior] for prior in each}


def _approximation(
    posterior: Posterior, priors: Mapping[Prior, list[int]]
) -> tuple[Floats, Floats]:
    """The normal one, which counts the normal priors: a start and a shape for the steps."""
    precision = np.linalg.inv(posterior.covariance)
    pull = precision @ posterior.start
    for prior, places in priors.items():
        if prior.family == "normal":
            precision[places, places] += 1 / prior.arguments[1]
            pull[places] += prior.arguments[0] / prior.arguments[1]
    covariance = np.asarray(np.linalg.inv(precision), np.float64)
    return covariance @ pull, (covariance + covariance.T) / 2
