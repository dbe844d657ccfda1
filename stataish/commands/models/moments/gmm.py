"""gmm."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from stataish.commands.models.moments.evaluators import Evaluator, program_parameters
from stataish.commands.models.moments.model import MomentModel, MomentReport
from stataish.commands.models.moments.options import MomentOptions, ProgramOptions, merged_starts
from stataish.commands.models.moments.predictions import GmmPredictor, equation_place
from stataish.design.columns import CONSTANT, Column
from stataish.design.expansion import expand_terms
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError, not_supported
from stataish.estimators.moments.gmm import Moments, fit_gmm
from stataish.estimators.moments.residuals import Formulas, Programmed, Residuals
from stataish.estimators.programmed.indexes import ROW
from stataish.inference.equations import LONE
from stataish.inference.search import Observer
from stataish.language.items import Items
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    ReportOptions,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.model import WEIGHTS
from stataish.modelling.parameters import Parameters
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import check_numeric
from stataish.records import dataclass
from stataish.runtime import Options, Workspace, command
from stataish.runtime.option_kinds import custom, flag, integer, text, unsupported

_USAGE = "([name:] expression) ... | program"
_NAMED = re.compile(r"\s*(\w+)\s*:(.*)", re.DOTALL)


class _ListOptions(Options):
    noconstant = flag("noCONStant", "leave the constant out of these instruments")


@dataclass(frozen=True)
class _Instruments:
    equations: list[str]  # none for all
    terms: list[Term]
    noconstant: bool

    @staticmethod
    def read(items: Items, ws: Workspace) -> "_Instruments":
        main, rest = items.partition(",")
        first, second = main.partition(":")
        names, varlist = ([], first) if second is None else (first.words(), second)
        terms = resolve_terms(ws.data, varlist.text) if varlist else []
        check_numeric(ws.data, terms)
        return _Instruments(names, terms, _ListOptions.parse(rest or Items(), ws).noconstant)


class GmmOptions(MomentOptions, ProgramOptions):
    instruments = custom(
        "INSTruments", "instruments", "[equations:] varlist[, noconstant]", _Instruments.read
    ).repeated()
    derivative = text("DERIVative", "accepted; exact derivatives are found anyway").repeated()
    equations = text("EQuations", "the names of a program's equations", "names")
    size = integer("NEQuations", "or their number", low=1, high=1000)
    has_derivatives = flag(
        "HASDerivatives|HASLFDerivatives|QUICKDerivatives", "accepted; a program's are numerical"
    )
    xtinstruments = unsupported("XTINSTruments", "generate the lags as ordinary instruments")
    nocommonesample = unsupported("NOCOMMONESample")
    constraints = unsupported("CONSTraints", "write them into the expressions")


class GmmReport(MomentReport[ReportOptions]):
    def show_footer(self) -> None:
        for number, name in enumerate(self.e.macro("eqnames").split(), 1):
            lead, listed = f"Instruments for equation {name}: ", self.e.macro(f"inst_{number}")
            self.ws.out.hanging(lead, listed, self.ws.settings.linesize)
        super().show_footer()


@command("gmm", syntax=model_syntax(_USAGE, GmmOptions, ("aweight", *WEIGHTS)))
class Gmm(MomentModel[GmmOptions]):
    """Choose parameters so that residuals are uncorrelated with instruments, by GMM.

    Stores:
        e(b), e(V)  the parameters, in order of first appearance, and their variance
        e(Q), e(J), e(J_df)  the criterion, N times it, and its degrees of freedom
        e(W), e(S)  the last weight matrix, and the moments' variance at the estimates

    Examples:
        sysuse students
        gmm (absences - exp({xb: tutoring _cons})), instruments(lottery distance)
        estat overid
    """

    predictor, report, depvar = GmmPredictor, GmmReport, ""
    residuals: Residuals

    def prepare(self) -> None:
        self.choose_weights()
        options, main = self.options, self.call.main
        listed = resolve_terms(self.ws.data, options.variables) if options.variables else []
        sample = self.complete_sample([*listed, *(t for i in options.instruments for t in i.terms)])
        self.braces, self.hidden = Parameters(self.ws), dict[str, Entry]()
        if all(item.kind == "(" for item in main):
            self._prepare_expressions(sample, [item.inside.text for item in main])
        elif len(main) == 1:
            self._prepare_program(sample, main.text)
        else:
            raise StataError(198, "invalid syntax", hint="put each expression in parentheses")
        self.instruments = [
            without_collinear(self.ws.out, self.design, z) for z in self.instruments
        ]

    def _prepare_expressions(self, sample: Sample, typed: list[str]) -> None:
        self.options.check_unprogrammed()
        for name in self.options.given("parameters", "equations", "size"):
            raise StataError(198, f"option {name}() is only for an evaluator program")
        named = [_NAMED.fullmatch(own) for own in typed]
        self.names = [own[1] if own else str(number) for number, own in enumerate(named, 1)]
        texts = [own[2] if own else whole for own, whole in zip(named, typed, strict=True)]
        formulas = list(map(self.braces.read, texts))
        if not self.braces.declared:
            raise StataError(198, "no parameters", hint="put their names in braces, as in {b}")
        sample, data = self.braces.sample(
            self.call, sample.complete(self.braces.needed).not_empty()
        )
        columns, self.instruments = self.braces.columns(sample), self._instruments(sample)
        self.design = self.build(
            sample, [c for own in columns + self.instruments for c in own], data
        )
        equations, self.parameters = self.braces.equations(self.design, columns)
        self.residuals, self.hidden["expressions"] = Formulas(equations, formulas), "\n".join(texts)

    def _prepare_program(self, sample: Sample, program: str) -> None:
        options, ws = self.options, self.ws
        ws.data.check_whole("an evaluator program")
        if self.method:
            raise not_supported("resampling or svy with an evaluator program")
        self.names = (options.equations or "").split() or [
            str(n + 1) for n in range(options.size or 0)
        ]
        if not self.names or len(self.names) != (options.size or len(self.names)):
            raise StataError(198, "an evaluator program needs equations() or nequations()")
        self.parameters = program_parameters(ws, options, sample)
        run = Evaluator(ws, program, len(self.names), "", self.parameters, options.passed_on)
        start = np.nan_to_num(np.asarray(self.search(Observer()).start))
        # The program sees the rows that are then lost, since a lag may need them.
        marked = self.call.sample
        usable = ~np.isnan(run(marked, start)).any(axis=0)
        sample = sample.keeping(marked.spread(usable.astype(float))[sample.rows] == 1).not_empty()
        self.instruments, places = (
            self._instruments(sample),
            np.flatnonzero(sample.mask[marked.rows]),
        )
        self.design = self.build(sample, [c for z in self.instruments for c in z], {ROW: places})
        self.residuals = Programmed([LONE] * len(start), partial(run, marked), places)
        self.hidden |= {
            "program": program,
            "outputs": run.outputs,
            "passed_on": " ".join(run.options),
        }

    def _instruments(self, sample: Sample) -> list[list[Column]]:
        lists: list[list[_Instruments]] = [[] for _ in self.names]
        for own in self.options.instruments:
            for name in own.equations or self.names:
                lists[equation_place(name, self.names)].append(own)
        terms = [list(dict.fromkeys(t for own in each for t in own.terms)) for each in lists]
        return [
            without_empty_cells(self.ws.out, sample, expand_terms(sample, own))
            + [CONSTANT] * (not any(typed.noconstant for typed in each))
            for own, each in zip(terms, lists, strict=True)
        ]

    def search(self, log: Observer) -> Search:
        search = super().search(log)
        return replace(
            search, start=merged_starts(search.start, self.braces.starts(self.parameters))
        )

    def fit(self, rows: Rows, search: Search) -> Fit:
        how, size = self.steps(), sum(own.size for own in self.residuals.equations)
        instruments = [self.design.equation(own) for own in self.instruments]
        return fit_gmm(Moments(rows, self.residuals, instruments), np.zeros(size), search, how)

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {**super().hidden_results(fit), **self.hidden}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        lists = (" ".join(column.name for column in own) for own in self.instruments)
        texts = e.hidden.macro("expressions").splitlines()
        return {
            **super().results(fit, e),
            **{f"inst_{number}": own for number, own in enumerate(lists, 1)},
            **{f"sexp_{number}": own.strip() for number, own in enumerate(texts, 1)},
            "title": self.options.title or "GMM estimation",
            "title2": self.options.title2,
            "eqnames": " ".join(self.names),
            "n_eq": len(self.names),
            "evalprog": e.hidden.macro("program"),
        }
