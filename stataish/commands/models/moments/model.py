"""What gmm and ivpoisson share: the steps, their weights, the variance and the header."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from stataish.arrays import Array, Floats
from stataish.commands.models.moments.options import MomentOptions
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import Column, estimated
from stataish.design.design import Design
from stataish.design.terms import Term
from stataish.errors import StataError
from stataish.estimators.moments.gmm import Weighting
from stataish.inference.fit import Linearization
from stataish.inference.rows import Block
from stataish.inference.search import Observer
from stataish.modelling import Entry, Estimates, Fit, Model, Report, Sample, Search
from stataish.modelling.reports.header import WIDTH, Header, observations
from stataish.modelling.reports.report import Shown
from stataish.modelling.variances import Vce, sandwich_variance, variance_data, variance_notes
from stataish.records import dataclass

_FOR_WEIGHTS = "wmatrix "  # starts the keys in Block.data that the weight matrix reads
NOT_A_LIKELIHOOD = dict.fromkeys(("ilog", "gradient", "opt", "which", "ml_method", "k_dv"))
Chosen = TypeVar("Chosen", bound=MomentOptions)


def held_parameters(fit: Fit, parameters: Sequence[Stripe]) -> str:
    """Those that the search had to leave where they were."""
    if not fit.maximum or fit.maximum.free is None:
        return ""
    pairs = zip((own for own in parameters if not own.note), fit.maximum.free, strict=True)
    return ", ".join(str(own).replace("/:", "/") for own, moves in pairs if abs(moves).max() < 1e-9)


def unsettled_parameter(fit: Fit, parameters: Sequence[Stripe]) -> str:
    """If the search failed, the one that its next step would move most for its size."""
    if not (maximum := fit.maximum) or maximum.converged:
        return ""
    step = abs(maximum.basis @ maximum.covariance @ maximum.gradient)
    moves = np.nan_to_num(step / (abs(fit.coefficients) + 1e-8))
    return str([own for own in parameters if not own.note][int(moves.argmax())]).replace("/:", "/")


def search_faults(fit: Fit, parameters: Sequence[Stripe]) -> dict[str, Entry]:
    return {
        "held": held_parameters(fit, parameters),
        "unsettled": unsettled_parameter(fit, parameters),
    }


@dataclass(frozen=True)
class HeldReport(Report[Shown]):
    def show_warnings(self) -> None:
        if held := self.e.hidden.macro("held"):
            warning = (
                f"The data cannot tell {held} from the other parameters here, so the search held "
                "it fixed. Remove what is redundant, or try other starting values."
            )
            self.ws.out.hanging("Warning: ", warning, WIDTH)
        if name := self.e.hidden.macro("unsettled"):
            warning = (
                f"{name} had not settled. Its best value may be infinite, or need another start."
            )
            self.ws.out.hanging("Warning: ", warning, WIDTH)
        super().show_warnings()


class MomentReport(HeldReport[Shown]):
    def show_header(self, table_width: int) -> None:
        if self.e.macro("prefix") != "svy":
            titles = filter(None, [self.e.macro("title"), self.e.macro("title2")])
            self.ws.out.line("\n".join(titles) + "\n")
        super().show_header(table_width)

    def header(self) -> Header:
        e, (kind, _, detail) = self.e, self.e.macro("wmatrix").partition(" ")
        weights = {"cluster": f"Cluster ({detail})", "hac": f"HAC {detail}"}
        left = [
            f"Number of parameters = {e.scalar('k'):3.0f}",
            f"Number of moments    = {e.scalar('n_moments'):3.0f}",
            f"Initial weight matrix: {e.macro('winit')}",
        ]
        left += [f"GMM weight matrix:     {weights.get(kind, kind.capitalize())}"] * bool(kind)
        right = [("", ""), ("", ""), observations(e)] if "N_reps" not in e else [observations(e)]
        return Header(left, right, label_width=15, value_width=10)

    def show_footer(self) -> None:
        super().show_footer()
        for line in variance_notes(self.e):
            self.ws.out.line(line)


class MomentModel(Model[Chosen]):
    vce_kinds = ("robust", "unadjusted", "cluster", "hac")
    instruments: list[list[Column]]  # of each equation

    @property
    def criterion(self) -> str:
        return "GMM criterion Q(b)"

    def slopes(self) -> None:
        return None

    def choose_weights(self, usual: str = "twostep") -> None:
        """The variance follows the weight matrix, unless one is asked for."""
        options = self.options
        options.at_most_one("onestep", "twostep", "igmm")
        self.estimator = next(iter(options.given("onestep", "twostep", "igmm")), usual)
        if self.estimator == "onestep" and options.wmatrix:
            raise StataError(184, "options onestep and wmatrix() may not be combined")
        for name in () if options.igmm else options.given("most", "eps", "weps"):
            raise StataError(198, f"option {name}() requires the option igmm")
        self.weighting, self.is_independent = options.wmatrix or (Vce("robust"), False)
        if self.weighting.kind not in self.vce_kinds:
            raise StataError(198, f"wmatrix({self.weighting.kind}) not allowed")
        is_forced = self.call.sample.weight_kind == "pweight" and not self.weighting.is_robust
        if not (options.given("vce", "robust", "cluster") or is_forced):
            self.vce = self.weighting

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        return super().complete_sample([*needed, *filter(None, [self.weighting.cluster])])

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        if sample.weights is not None and (sample.weights < 0).any():
            raise StataError(402, "negative weights encountered")
        own = variance_data(sample, self.weighting)
        return super().build(sample, columns, {**data, **{_FOR_WEIGHTS + k: own[k] for k in own}})

    def search(self, log: Observer) -> Search:
        return self.options.search(self.ws, log, self.parameters)

    def steps(self) -> Weighting:
        options, (initial, starts_independent) = self.options, self.options.winitial
        count = sum(len(estimated(own)) for own in self.instruments)
        if count < sum(not own.note for own in self.parameters):
            raise StataError(
                481, "model not identified", hint="it has more parameters than moments"
            )
        return Weighting(
            None if initial == "unadjusted" else self._initial_matrix(initial),
            starts_independent,
            self._moment_variance if self.weighting.is_robust else None,
            self.is_independent,
            options.center,
            {"onestep": 1, "twostep": 2, "igmm": options.most}[self.estimator],
            (options.eps, options.weps) if options.igmm else None,
        )

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return search_faults(fit, self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        weighting, initial = self.weighting, self.options.winitial[0]
        detail = weighting.cluster
        if hac := weighting.hac:
            lags = e.scalar("N") - 2 if hac.lags is None else hac.lags
            detail = f"{hac.kernel} {formatted(lags) if hac.tuning is None else 'opt'}"
        stripes = [
            column.stripe(str(number))
            for number, own in enumerate(self.instruments, 1)
            for column in estimated(own)
        ]
        return {
            **NOT_A_LIKELIHOOD,
            **{name: Matrix.of(fit.matrices[name], stripes, stripes) for name in ("W", "S")},
            "estimator": self.estimator,
            "technique": "gn",
            "winit": initial.capitalize() if initial in ("unadjusted", "identity") else initial,
            "wmatrix": f"{weighting.kind} {detail}".strip() * (self.estimator != "onestep"),
        }

    def _initial_matrix(self, name: str) -> Floats:
        count = sum(len(estimated(own)) for own in self.instruments)
        if name == "identity":
            return np.eye(count)
        if name not in self.ws.matrices:
            raise StataError(111, f"matrix {name} not found")
        if len(matrix := self.ws.matrices[name].symmetric()) != count:
            raise StataError(503, f"the initial weight matrix must be {count} x {count}")
        if np.linalg.eigvalsh(matrix)[0] < -1e-12 * abs(matrix).max():
            raise StataError(506, "the initial weight matrix is not positive semidefinite")
        return matrix

    def _moment_variance(self, moments: Linearization) -> Floats:
        rows = moments.scores.rows.transformed(_with_weighting_data)
        moments = replace(moments, scores=replace(moments.scores, rows=rows))
        return sandwich_variance(moments, self.weighting).covariance.matrix


def _with_weighting_data(block: Block) -> Block:
    keys = (key for key in block.data if key.startswith(_FOR_WEIGHTS))
    own = {key.removeprefix(_FOR_WEIGHTS): block.data[key] for key in keys}
    return replace(block, data={**block.data, **own})
