"""The model that ml declares."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from stataish.arrays import Integers
from stataish.commands.models.programmed.equations import Equation, Layout, read_equations
from stataish.commands.models.programmed.evaluator import Evaluator
from stataish.commands.models.programmed.running import session
from stataish.errors import StataError, invalid_syntax
from stataish.estimators.programmed.likelihoods import METHODS, Evaluate, programmed_likelihood
from stataish.estimators.programmed.starting import searched_start
from stataish.inference.distributions import chi2_tail
from stataish.inference.fit import fit_likelihood
from stataish.inference.search import Observer
from stataish.language.items import Items
from stataish.modelling import Entry, Estimates, EstimationOptions, Fit, Model, Rows, Sample, Search
from stataish.modelling.preparing.aweights import with_relative_aweights
from stataish.modelling.replication.plan import codes_of
from stataish.modelling.reports.posted import PostedOptions
from stataish.modelling.reports.rows import FREE
from stataish.modelling.search.options import MaximizeOptions
from stataish.modelling.variances import Vce
from stataish.runtime.option_kinds import choice, custom, flag, integer, numlist, text, variable
from stataish.runtime.programs import find_program

WEIGHTS = ("fweight", "aweight", "iweight", "pweight")
_OLDER_NAMES = {"e0": "lf0", "e1": "lf1", "e2": "lf2", "v0": "gf0", "v1": "gf1", "v2": "gf2"}
_FIRST_WITH_HESSIAN, _FIRST_WITH_FREE_PARAMETERS = 11, 15  # versions


class FitOptions(EstimationOptions, MaximizeOptions, PostedOptions):
    title = text("TItle", "the title above the table")
    start = custom("INIT|from", "starting values", "matrix|name=# ...", lambda items, _: items)
    seeking = choice(
        "SEArch", "the search for starting values", "on", "NOREScale", "QUIetly", "off"
    ).otherwise("on")
    repeat = integer("Repeat", "random attempts to improve the starting values", low=0).otherwise(0)
    bounds = text("Bounds", "accepted; the search chooses its own range")
    scores = custom("SCore", "store the equations' scores", "newvars", lambda items, _: items)
    nooutput = flag("NOOUTput", "show no table")
    noclear = flag("NOCLEAR", "keep the problem, to maximize again")
    nowarning = flag("NOWARNing", "do not say so if it does not converge")
    novce = flag("NOVCE", "accepted; the variance is computed anyway")


class ModelOptions(FitOptions):
    maximize = flag("MAXimize", "fit at once, and leave the table to ml display")
    collinear = flag("COLlinear", "keep collinear variables")
    missing = flag("MISSing", "keep rows with missing values")
    null = numlist("lf0", "the number of parameters and the likelihood of the null model")
    continues = flag("CONTinue", "the last estimates are the null model and the starting values")
    waldtest = integer("WALDtest", "the equations in the model test").otherwise(-1)
    observations = integer("OBS", "store this as e(N)", low=1)
    criterion = text("CRITtype", "what to call the objective")
    negated = flag("NEGH", "the evaluator gives minus the Hessian")
    group = variable("GRoup", "the likelihood is a sum over these groups")
    survey = flag("svy", "use the design that svyset declared")
    subpop = custom("SUBpop", "with svy, the subpopulation", "[varname] [if]", lambda i, _: i.text)
    noadjust = flag("noSVYadjust", "with svy, do not adjust the model test")
    nopreserve = flag("noPREServe", "accepted; no rows are ever dropped")
    nocnsnotes = flag("NOCNSNOTEs", "say nothing of constraints that are left out")


class MlModel(Model[ModelOptions]):
    null: tuple[float, float] | None = None  # its parameters and its log likelihood

    def prepare(self) -> None:
        ws, options, main = self.ws, self.options, self.call.main
        version = ws.frame.version or np.inf
        typed = main[0].text.removesuffix("debug")
        self.is_debugged, self.full_method = typed != main[0].text, _OLDER_NAMES.get(typed, typed)
        if self.full_method not in METHODS:
            raise main[0].invalid(f"{typed}: invalid method")
        kind = self.full_method.rstrip("012")
        self.evaluator_method = f"{kind}0" if self.is_debugged else self.full_method
        name, rest = self._evaluator_name(main.part(1))
        equations = read_equations(ws, rest)
        if version < _FIRST_WITH_FREE_PARAMETERS:
            equations = [replace(equation, is_free=False) for equation in equations]
        depvars = [depvar for equation in equations for depvar in equation.depvars]
        self.depvar = " ".join(depvars)
        needed = [*depvars, *(source for own in equations for source in own.sources)]
        if options.group and self.vce.kind == "robust":
            self.vce = Vce("cluster", options.group)
        groups = [options.group] if options.group else []
        sample = self.complete_sample([*groups, *([] if options.missing else needed)])
        self._lay_out(equations, sample)
        is_old = version < _FIRST_WITH_HESSIAN
        self.evaluator = Evaluator(
            name,
            self.full_method,
            depvars,
            negated=options.negated or is_old,
            may_score=is_old,
            groups=self._groups(sample) if options.group and kind == "gf" else None,
        )
        self._check_scores(kind, is_old)
        self.searches, self.rescales = options.seeking != "off", options.seeking != "norescale"
        if options.null:
            if len(options.null) != 2:
                raise invalid_syntax("lf0() takes the number of parameters and the log likelihood")
            self.null = options.null[0], options.null[1]

    def _lay_out(self, equations: Sequence[Equation], sample: Sample) -> None:
        sample = with_relative_aweights(sample)
        settled = [own.settled(self.ws.out, sample, self.options.collinear) for own in equations]
        self.layout = Layout.of(settled, sample, self.build)
        self.design, self.parameters = self.layout.design, self.layout.parameters
        self.start = np.zeros(int(self.layout.is_estimated.sum()))

    def search(self, log: Observer) -> Search:
        search = super().search(log)
        given = self.start if search.start is None else search.start
        return replace(search, start=np.where(np.isnan(given), self.start, given))

    def fit(self, rows: Rows, search: Search) -> Fit:
        start = self.start if search.start is None else search.start
        with self.evaluating() as evaluate:
            indexes = self.layout.indexes
            likelihood = programmed_likelihood(self.evaluator_method, evaluate, indexes, rows)
            if self.searches and search.iterations and rows is self.design.rows:
                start = searched_start(
                    likelihood, start, search, rescale=self.rescales, repeat=self.options.repeat
                )
            return fit_likelihood(likelihood, start, replace(search, start=start))

    def evaluating(self) -> AbstractContextManager[Evaluate]:
        return session(self.ws, self.evaluator, self.layout, declared=not self.options.maximize)

    @property
    def criterion(self) -> str:
        typed = self.options.criterion
        return typed[0].upper() + typed[1:] if typed else super().criterion

    def slopes(self) -> list[int] | None:
        tested = {own.name for own in self.layout.equations[: abs(self.options.waldtest)]}
        places = [
            place
            for place, stripe in enumerate(self.parameters)
            if stripe.equation in tested - {FREE} and stripe.name != "_cons" and not stripe.note
        ]
        return places if tested else None

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        options, criterion, equations = self.options, self.criterion, self.layout.equations
        found: dict[str, Entry] = {
            **{f"offset{number}": own.offset for number, own in enumerate(equations, 1)},
            "title": options.title,
            "k_aux": sum(equation.is_free for equation in equations) or None,
            "cmd": "ml",
            "predict": "ml_p",
            "opt": "ml",
            "user": self.evaluator.name,
            "ml_method": self.full_method,
            "crittype": criterion[0].lower() + criterion[1:],
            "k_dv": len(self.evaluator.depvars),
            "k_eq_model": min(abs(options.waldtest), len(equations)),
            "N": options.observations or e.scalar("N"),
            "ll_0": self.null[1] if self.null else None,
        }
        if self.null and options.waldtest < 0 and not (self.vce.is_robust or self.method):
            chi2, df = 2 * (e.scalar("ll") - self.null[1]), e.scalar("rank") - self.null[0]
            found |= {"chi2type": "LR", "chi2": chi2, "df_m": df, "p": chi2_tail(df, chi2)}
        return found

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {"ml_scores": self.evaluator.may_score or None}

    def _evaluator_name(self, typed: Items) -> tuple[str, Items]:
        name = typed[0].text
        if len(typed.chunks()[0]) > 1 and typed[1].text == "()":
            return f"{name}()", typed.part(2)
        if not find_program(self.ws, name):
            raise StataError(199, f"command {name} is unrecognized", hint="it is the evaluator")
        return name, typed.part(1)

    def _groups(self, sample: Sample) -> Integers:
        group, cluster = self.options.group or "", self.vce.cluster
        codes, count = codes_of(sample, [group])
        if cluster and codes_of(sample, [group, *self.vce.clusters])[1] > count:
            raise StataError(459, f"the groups of {group} are not nested within {cluster}")
        firsts = np.unique(codes, return_index=True)[1]
        if sample.weights is not None and (sample.weights[firsts][codes] != sample.weights).any():
            raise StataError(407, f"weights must be the same within the groups of {group}")
        return codes

    def _check_scores(self, kind: str, is_old: bool) -> None:
        """A d method gives only totals."""
        options = self.options
        if options.vce and options.vce.method:
            raise StataError(198, f"vce({options.vce.kind}) not allowed", hint="use the prefix")
        needs = {
            "svy": options.survey,
            f"vce({self.vce.kind})": self.vce.kind != "oim",
            "technique(bhhh)": "bhhh" in options.technique_names,
            "score()": options.scores is not None,
        }
        has_none = kind == "d" and (self.evaluator_method == "d0" or not is_old or options.survey)
        for what in (what for what, is_needed in needs.items() if is_needed and has_none):
            hint = "it needs each observation's share, which the lf and gf methods give"
            raise StataError(198, f"{what} not allowed with method {self.full_method}", hint=hint)
