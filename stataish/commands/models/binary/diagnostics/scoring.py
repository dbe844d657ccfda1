"""The rows that a binary model is judged on, with their probabilities."""

from dataclasses import replace
from typing import Any

import numpy as np

from stataish.errors import StataError
from stataish.inference.classification import Scored
from stataish.modelling import Estimates, Sample
from stataish.modelling.estimates.current import check_model, estimation_weights
from stataish.modelling.predictor import current_predictor
from stataish.runtime import Call, Options, Syntax
from stataish.runtime.option_kinds import flag, unsupported

PLAIN_MODELS = ("probit", "dprobit", "logit", "logistic")


class SampleOptions(Options):
    all = flag("all", "use all observations, not only those of the fit")
    beta = unsupported("beta")


def judging(options: type[SampleOptions]) -> Syntax:
    return Syntax(if_in=True, weights=("fweight",), options=options)


def model_kind(e: Estimates) -> str:
    return "probit" if "probit" in e.command else "logistic"


def model_title(e: Estimates) -> str:
    return f"\n{model_kind(e).capitalize()} model for {e.macro('depvar')}\n"


def scored_sample(call: Call[Any]) -> tuple[Sample, Scored]:
    """The fit's rows and weights, unless if, in, all or a weight says otherwise."""
    ws, sample, depvar = call.ws, call.sample, call.ws.e.macro("depvar")
    check_model(ws.e, call.command.name, (*PLAIN_MODELS, "ivprobit", "cfprobit"))
    if sample.weighting is None:
        if (kind := ws.e.macro("wtype")) not in ("", "fweight"):
            raise StataError(101, f"{call.command.name} not allowed after a fit with {kind}s")
        sample = Sample.of(ws.data, sample.mask, estimation_weights(ws))
    if not (call.options.all or call.is_restricted):
        sample = replace(sample, mask=sample.mask & ws.estimation_sample())
    sample = sample.complete([depvar]).not_empty()
    probability = current_predictor(ws, "pr rules").columns(sample)[0].values
    sample = sample.keeping(~np.isnan(probability[sample.rows])).not_empty()
    weights = np.ones(sample.size) if sample.weights is None else sample.weights
    return sample, Scored(sample.values(depvar) != 0, probability[sample.rows], weights)
