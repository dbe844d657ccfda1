"""Preparing and showing a model with control functions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TypeVar

import numpy as np

from stataish.arrays import Array, Floats
from stataish.commands.estimation.shared.identification import (
    without_collinear,
    without_empty_cells,
)
from stataish.commands.estimation.shared.instrumented import check_identified
from stataish.commands.estimation.shared.model import Model, names_of, sides, stripes_of
from stataish.commands.estimation.shared.options import EstimationOptions, ReportOptions
from stataish.commands.estimation.shared.report import Report
from stataish.commands.estimation.shared.storing import with_omitted
from stataish.commands.estimation.shared.varlists import Block, check_numeric, read_model
from stataish.data.matrix import Matrix
from stataish.design.columns import CONSTANT, Column, Part, estimated
from stataish.design.expansion import expand_terms, mark_empty_cells
from stataish.design.sample import Sample
from stataish.design.terms import Term
from stataish.errors import StataError
from stataish.estimators.control_functions import (
    ControlTerm,
    Stage,
    solve_stage,
    with_control_functions,
)
from stataish.inference.fit import Fit
from stataish.language.arguments import parse_items
from stataish.reports.header import Header
from stataish.runtime.option_kinds import flag, terms
from stataish.runtime.options import Options
from stataish.runtime.results import Entry, Estimates

USAGE = "depvar [indepvars] (endogenous = instruments [, cfopts]) ..."
MODELS = {"linear": "Linear", "probit": "Probit"}


class BlockOptions(Options):
    linear = flag("LINear", "a linear first stage, the default")
    probit = flag("probit", "a probit first stage, for a 0/1 variable")
    interact = terms("INTeract", "multiply the control functions by these").otherwise([])

    @property
    def model(self) -> str:
        self.at_most_one(*MODELS)
        return next(iter(self.given(*MODELS)), "linear")


class ControlOptions(EstimationOptions):
    mainonly = terms("MAINonly", "regressors that stay out of the first stages").otherwise([])
    cfinteract = flag("CFINTeract", "add the products of the control functions")


@dataclass
class Endogenous:
    column: Column
    model: str
    instruments: list[Column]
    interactions: list[Column]

    @property
    def control(self) -> Part:
        return Part(f"cf({self.column})")


Chosen = TypeVar("Chosen", bound=ControlOptions)


class ControlFunctionModel(Model[Chosen]):
    """``prepare`` is ``read_equations``, the outcome's own checks, then ``build_stages``."""

    vce_kinds = ("conventional", "robust", "cluster", "hac")
    main: list[Column]  # the endogenous variables, the main-only ones, the exogenous, the constant
    endogenous: list[Endogenous]

    def read_equations(self) -> Sample:
        ws, mainonly = self.ws, self.options.mainonly
        typed = read_model(ws.data, self.call.main.text, instrumented=True)
        chosen = [BlockOptions.parse(parse_items(block.options), ws) for block in typed.blocks]
        others = [*mainonly, *(term for options in chosen for term in options.interact)]
        check_numeric(ws.data, others)
        self.depvar, sample = typed.depvar, self.complete_sample([*typed.needed, *others])
        in_main = [
            *(term for block in typed.blocks for term in block.endogenous),
            *mainonly,
            *typed.regressors,
        ]

        self.exogenous = without_empty_cells(
            ws.out, sample, expand_terms(sample, typed.regressors, in_main)
        )
        self.mainonly = without_empty_cells(ws.out, sample, expand_terms(sample, mainonly, in_main))
        self.main, self.endogenous = [], []
        for block, options in zip(typed.blocks, chosen, strict=True):
            self._add_block(sample, block, options, typed.regressors)
        self.main += [*self.mainonly, *self.exogenous, CONSTANT]
        return sample

    def build_stages(self, sample: Sample, data: Mapping[str, Array]) -> None:
        out, controls = self.ws.out, self._control_columns()
        outcomes = {
            f"first{j}": _stage_outcome(sample, e) for j, e in enumerate(self.endogenous, 1)
        }
        shared = [column for e in self.endogenous for column in (*e.instruments, *e.interactions)]
        stored = [*self.main, *self.exogenous, *shared, *controls]
        self.design = design = self.build(sample, stored, {**data, **outcomes})

        exogenous = without_collinear(
            out, design, [*mark_empty_cells(sample, self.exogenous), CONSTANT]
        )
        self.stages, self.first_columns = [], []
        for key, e in zip(outcomes, self.endogenous, strict=True):
            e.instruments = without_collinear(
                out, design, mark_empty_cells(sample, e.instruments), exogenous
            )
            check_identified([self.main[self.main.index(e.column)]], e.instruments)
            self.first_columns.append(columns := [*exogenous[:-1], *e.instruments, CONSTANT])
            self.stages.append(
                Stage(e.model, design.equation(columns), design.positions[e.column], key)
            )
        instruments = list(
            dict.fromkeys(c for e in self.endogenous for c in estimated(e.instruments))
        )
        check_identified([e.column for e in self.endogenous], instruments)
        self._settle_main(exogenous, controls)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        instruments = dict.fromkeys(
            column for each in self.endogenous for column in each.instruments
        )
        return {
            "k_endog": len(self.endogenous),
            "endog": names_of([each.column for each in self.endogenous]),
            "exog": names_of([*self.exogenous, *instruments]),
            "exogr": names_of(self.exogenous),
            "exog_main": names_of(self.mainonly),
            "modeltypes": " ".join(each.model for each in self.endogenous),
            "cfinteract": "cfinteract" * self.options.cfinteract,
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        """Each first stage's coefficients and instruments."""
        hidden: dict[str, Entry] = {}
        for each, stage, columns in zip(
            self.endogenous, self.stages, self.first_columns, strict=True
        ):
            stripes = stripes_of(columns, str(each.column))
            hidden[stage.key] = Matrix.of(
                with_omitted(stripes, fit.matrices[stage.key]), ["y1"], stripes
            )
            hidden[f"{stage.key}_instruments"] = names_of(each.instruments)
        return hidden

    def _add_block(
        self, sample: Sample, block: Block, options: BlockOptions, exogenous: list[Term]
    ) -> None:
        instruments = [
            c for c in expand_terms(sample, block.instruments, exogenous) if c not in self.exogenous
        ]
        interactions = mark_empty_cells(sample, expand_terms(sample, options.interact))
        for term in block.endogenous:
            if options.model == "probit" and term.is_continuous_variable:
                if not np.isin(sample.values(str(term)), (0, 1)).all():
                    raise StataError(450, f"{term} must be coded 0/1 for a probit first stage")
                term = Term((replace(term.factors[0], categorical=True),))
            columns = expand_terms(sample, [term])
            if not estimated(columns):
                raise StataError(498, f"the endogenous variable {term} does not vary")
            self.main += columns
            self.endogenous += [
                Endogenous(c, options.model, instruments, interactions) for c in estimated(columns)
            ]

    def _control_columns(self) -> list[Column]:
        """The control functions, then their products, then their products with variables."""
        controls = [each.control for each in self.endogenous]
        pairs = combinations(controls, 2) if self.options.cfinteract else ()
        return [
            *(Column((control,)) for control in controls),
            *(Column((later, earlier)) for earlier, later in pairs),
            *(
                Column((each.control, *other.parts), other.note and "omitted")
                for each in self.endogenous
                for other in each.interactions
            ),
        ]

    def _settle_main(self, exogenous: Sequence[Column], controls: Sequence[Column]) -> None:
        """Collinearity in the main equation shows only once the control functions are known."""
        out, design = self.ws.out, self.design
        self.terms = [self._control_term(column) for column in estimated(controls)]
        first = [solve_stage(design.rows, stage) for stage in self.stages]
        filled = replace(design, rows=with_control_functions(design.rows, first, self.terms))
        # The exogenous columns, already checked, keep their place ahead of the others.
        split = len(self.main) - len(exogenous)
        shared = [
            own if own.note else checked
            for own, checked in zip(self.main[split:], exogenous, strict=True)
        ]
        self.exogenous = shared[:-1]
        self.main = [*without_collinear(out, filled, self.main[:split], shared), *shared]
        self.controls = without_collinear(out, filled, controls, self.main)
        check_identified(
            [self.main[self.main.index(each.column)] for each in self.endogenous], self.main
        )
        for column in self.controls[: len(self.endogenous)]:
            if column.note:
                hint = f"{column} is collinear with the regressors: the instruments add nothing"
                raise StataError(481, "equation not identified", hint=hint)
        self.parameters = stripes_of(self.main, self.depvar) + stripes_of(
            self.controls, f"e.{self.depvar}"
        )

    def _control_term(self, column: Column) -> ControlTerm:
        controls = [each.control for each in self.endogenous]
        stages = tuple(controls.index(part) for part in column.parts if part.is_computed)
        other = Column(tuple(part for part in column.parts if not part.is_computed))
        return ControlTerm(
            self.design.positions[column], stages, self.design.variables([other])[:, 0]
        )


def _stage_outcome(sample: Sample, endogenous: Endogenous) -> Floats:
    values = endogenous.column.values(sample.values)
    return sides(values) if endogenous.model == "probit" else values


class ControlFunctionReport(Report[ReportOptions]):
    def header(self) -> Header:
        return replace(super().header(), bottom="")

    def show_header(self, table_width: int) -> None:
        super().show_header(table_width)
        out = self.ws.out
        pairs = list(
            zip(self.e.macro("endog").split(), self.e.macro("modeltypes").split(), strict=True)
        )
        out.line(f"Endogenous variable model{'s' * (len(pairs) > 1)}:")
        for model, title in MODELS.items():
            if names := [name for name, own in pairs if own == model]:
                out.hanging(f"    {title}: ", " ".join(names), self.ws.settings.linesize)
        out.line()

    def show_footer(self) -> None:
        names = self.e.macro("endog").split()
        lists = [self.e.hidden.macro(f"first{j}_instruments") for j in range(1, len(names) + 1)]
        leads = [
            f"Instrument{'s' * (' ' in own)} for {name}: "
            for name, own in zip(names, lists, strict=True)
        ]
        for lead, own in zip(leads, lists, strict=True):
            self.ws.out.hanging(lead.ljust(max(map(len, leads))), own, self.ws.settings.linesize)
