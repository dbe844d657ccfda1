"""ml_p and ml score: predictions after ml."""

from dataclasses import replace

from stataish.arrays import Floats
from stataish.commands.models.programmed.equations import Layout, stored_equations
from stataish.commands.models.programmed.evaluator import Evaluator
from stataish.commands.models.programmed.running import session
from stataish.errors import StataError
from stataish.estimators.programmed.likelihoods import programmed_likelihood
from stataish.language.arguments import parse_arguments
from stataish.modelling import Predictor, Sample, ScoreOptions
from stataish.modelling.predictor import Predicted
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag


class MlPredictOptions(ScoreOptions):
    missing = flag("MISSing", "for scores, keep rows with missing values")


class ScorePredictor(Predictor[MlPredictOptions]):
    """Scores come from calling the evaluator again."""

    option_class = MlPredictOptions

    @property
    def is_rowwise(self) -> bool:
        return self.statistic != "scores"

    def _evaluated(self, sample: Sample) -> tuple[Sample, Floats]:
        """The rows that have them, and a row of scores for each equation."""
        e, equations = self.e, stored_equations(self.e)
        method, depvars = e.macro("ml_method"), e.macro("depvar").split()
        may_score = "ml_scores" in e.hidden
        if not (method.startswith("lf") or (may_score and method in ("d1", "d2"))):
            raise StataError(198, f"option scores not allowed with method {method}")
        needed = [*depvars, *(source for own in equations for source in own.sources)]
        whole = sample.complete([] if self.options.missing else needed).mask
        sample = replace(sample, mask=whole | (sample.mask & self.ws.estimation_sample()))
        layout = Layout.of(equations, sample.not_empty())
        evaluator = Evaluator(e.macro("user"), method, depvars, may_score=may_score)
        with session(self.ws, evaluator, layout) as evaluate:
            likelihood = programmed_likelihood(method, evaluate, layout.indexes)
            return sample, likelihood.index_scores(e.b.numbers()[0, layout.is_estimated])

    def _scores(self, sample: Sample) -> list[Predicted]:
        sample, scores = self._evaluated(sample)
        found = [
            Predicted(
                f"Equation-level score for [{name}] from {self.e.command}", sample.spread(own)
            )
            for name, own in zip(self._equations(), scores, strict=True)
        ]
        return [found[self._equation_number()]] if self.options.equation else found


@command("ml_p", syntax=Syntax(Verbatim("[type] newvar|stub* [if] [in] [, xb stdp scores]")))
class MlPredict:
    """What predict runs after ml: xb, stdp or scores, of the equation that equation() names."""

    predicts = ScorePredictor

    @staticmethod
    def run(ws: Workspace, call: Call[Options]) -> None:
        e = ws.e
        ws.e = e.updated(cmd="ml", predict="ml_p")
        dispatch(ws, f"predict {call.text}")
        ws.e = e


@command("ml SCore", syntax=Syntax(Verbatim("newvars|stub* [if] [in] [, equation() missing]")))
def score(ws: Workspace, call: Call[Options]) -> None:
    """Store the derivative of each observation's log likelihood in each equation's index.

    Examples:
        sysuse households
        program mypoisson
            args lnf xb
            quietly replace `lnf' = $ML_y1 * `xb' - exp(`xb') - lnfactorial($ML_y1)
        end
        ml model lf mypoisson (kids = age), maximize
        ml footnote
        ml_p index, xb
        ml score u
    """
    has_options = bool(parse_arguments(call.text).options) or call.text.endswith(",")
    dispatch(ws, f"ml_p {call.text}{',' * (not has_options)} scores")
