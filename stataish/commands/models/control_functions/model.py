"""Preparing and storing a model with control functions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import TypeVar

from stataish.arrays import Array
from stataish.commands.models.control_functions.blocks import (
    BlockOptions,
    Endogenous,
    modelled_terms,
)
from stataish.commands.models.control_functions.report import ControlFunctionReport
from stataish.commands.models.instrumented.model import check_identified
from stataish.data.matrix import Matrix
from stataish.design.collinearity import omit_collinear
from stataish.design.columns import CONSTANT, Column, by_term, estimated
from stataish.design.expansion import expand_terms, mark_empty_cells
from stataish.errors import StataError
from stataish.estimators.control_functions.stages import (
    ControlSystem,
    ControlTerm,
    FirstStages,
    Stage,
    solve_stage,
    with_control_functions,
)
from stataish.language.arguments import parse_items
from stataish.modelling import Entry, Estimates, EstimationOptions, Fit, Model, Rows, Sample
from stataish.modelling.estimates.first_stages import FirstStageOptions
from stataish.modelling.estimates.storing import with_omitted
from stataish.modelling.model import names_of, stripes_of
from stataish.modelling.panel_means import MundlakOptions
from stataish.modelling.preparing.identification import (
    rules_matrix,
    without_collinear,
    without_empty_cells,
)
from stataish.modelling.preparing.varlists import check_numeric, read_model
from stataish.modelling.search.obstacles import doubtful_rows, explained_by, named_separation
from stataish.runtime.option_kinds import flag, terms

USAGE = "depvar [indepvars] (endogenous = instruments [, cfopts]) ..."


class ControlOptions(EstimationOptions, FirstStageOptions, MundlakOptions):
    mainonly = terms("MAINonly", "regressors that stay out of the first stages").otherwise([])
    cfinteract = flag("CFINTeract", "add the products of the control functions")
    noconstant = flag("noCONstant", "leave the constant out of the main equation")
    asis = flag("asis", "keep perfect predictors and the observations they decide")


Chosen = TypeVar("Chosen", bound=ControlOptions)


class ControlFunctionModel(Model[Chosen]):
    """``prepare`` is ``read_equations``, ``screened``, then ``build_system``."""

    report = ControlFunctionReport
    replay_options = FirstStageOptions
    vce_kinds = ("conventional", "robust", "cluster", "hac")
    main: list[Column]  # the endogenous variables, the main-only ones, the exogenous, the constant
    endogenous: list[Endogenous]
    system: ControlSystem

    def read_equations(self) -> Sample:
        ws, mainonly = self.ws, self.options.mainonly
        typed = read_model(ws.data, self.call.main.text, instrumented=True)
        chosen = [BlockOptions.parse(parse_items(block.options), ws) for block in typed.blocks]
        others = [*mainonly, *(term for options in chosen for term in options.interact)]
        check_numeric(ws.data, others)
        if any(f.source == typed.depvar for term in others for f in term.factors):
            raise StataError(498, f"{typed.depvar} may not be in mainonly() or interact()")
        self.depvar, sample = typed.depvar, self.complete_sample([*typed.needed, *others])
        modelled = [
            modelled_terms(sample, block.endogenous, options.model)
            for block, options in zip(typed.blocks, chosen, strict=True)
        ]
        in_main = [*(term for own in modelled for term in own), *mainonly, *typed.regressors]
        exogenous, only, *blocks = (
            without_empty_cells(ws.out, sample, expand_terms(sample, own, in_main))
            for own in (typed.regressors, mainonly, *modelled)
        )
        self.endogenous = []
        for block, options, columns in zip(typed.blocks, chosen, blocks, strict=True):
            listed = expand_terms(sample, block.instruments, typed.regressors)
            instruments = [column for column in listed if column not in exogenous]
            interactions = list(dict.fromkeys(expand_terms(sample, options.interact)))
            for cells in by_term(columns):
                if not estimated(cells):
                    raise StataError(498, f"the endogenous variable {cells[0]} does not vary")
            for column in estimated(columns):
                each = Endogenous(column, options.model, exogenous, instruments, interactions)
                each.check_range(sample)
                self.endogenous.append(each)
        self.main = [*(column for columns in blocks for column in columns), *only, *exogenous]
        # Places outlast the notes that later checks put on the columns.
        self.exogenous_start = len(self.main) - len(exogenous)
        self.mainonly_start = self.exogenous_start - len(only)
        self.main += [CONSTANT] * (not self.options.noconstant)
        return sample

    def exogenous_columns(self) -> tuple[Sequence[Column], Sequence[Column]]:
        endogenous = {part.variable for each in self.endogenous for part in each.column.parts}
        own = [c for c in self.main if not any(p.variable in endogenous for p in c.parts)]
        return own, self._instruments()

    def screen_main(self, sample: Sample) -> Sample:
        """A chance to drop rows, and columns of the main equation."""
        return sample

    def screened(self, sample: Sample) -> Sample:
        """The rows that one equation drops may leave a perfect predictor in another."""
        size = -1
        while sample.size != size:
            sample = self.screen_main(sample)
            size = sample.size
            for each in () if self.options.asis else self.endogenous:
                sample = each.screen(self.ws.out, sample)
        return sample

    def build_system(
        self, sample: Sample, data: Mapping[str, Array], outcome: Sequence[Column] = ()
    ) -> None:
        """The main outcome is either in ``data`` or a column to store."""
        self.main = mark_empty_cells(sample, self.main)
        controls = self._control_columns(sample)
        outcomes = {f"first{j}": e.outcome(sample) for j, e in enumerate(self.endogenous, 1)}
        staged = [c for e in self.endogenous for c in (e.column, *e.regressors, *e.interactions)]
        stored = [*self.main, *staged, *controls, *outcome]
        self.design = self.build(sample, stored, {**data, **outcomes})
        start = self.exogenous_start
        self.main[start:] = without_collinear(self.ws.out, self.design, self.main[start:])
        stages = [self._stage(e, key) for key, e in zip(outcomes, self.endogenous, strict=True)]
        check_identified(self._endogenous_in_main(), self._instruments())
        self._settle_main(stages, controls)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        exogenous, name = self.main[self.exogenous_start :], self.call.command.name
        return {
            "k_endog": len(self.endogenous),
            "endog": names_of([each.column for each in self.endogenous]),
            "exog": names_of([*exogenous, *self._instruments()]),
            "exogr": names_of(exogenous),
            "exog_main": names_of(self.main[self.mainonly_start : self.exogenous_start]),
            "modeltypes": " ".join(each.model for each in self.endogenous),
            "cfinteract": "cfinteract" * self.options.cfinteract,
            "constant": "noconstant" * self.options.noconstant,
            "asis": "asis" * self.options.asis,
            "estat_cmd": f"{name}_estat",
            "predict": f"{name}_p",
            "footnote": f"{name}_footnote",
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        """Each first stage's coefficients, instruments and perfect predictors."""
        hidden: dict[str, Entry] = {}
        for each, stage in zip(self.endogenous, self.system.stages, strict=True):
            stripes = stripes_of(each.regressors, str(each.column))
            coefficients = with_omitted(stripes, fit.matrices[stage.key])
            hidden[stage.key] = Matrix.of(coefficients, ["y1"], stripes)
            hidden[f"{stage.key}_instruments"] = names_of(each.instruments)
            hidden[f"{stage.key}_rules"] = rules_matrix(each.rules)
        return hidden

    def obstacle(self, fit: Fit) -> str:
        stages = self.system.stages
        return self._first_stage_separation(
            stages, [doubtful_rows(fit, stage.outcome, n) for n, stage in enumerate(stages)]
        )

    def _first_stage_separation(self, stages: Sequence[Stage], rows: Sequence[Rows | None]) -> str:
        for each, stage, own in zip(self.endogenous, stages, rows, strict=True):
            where, stripes = f"the first stage of {each.column}", stripes_of(each.regressors)
            if stage.model != "linear" and (
                found := named_separation(own, [stage.outcome], stripes, where=where)
            ):
                return found
        return ""

    def _instruments(self) -> list[Column]:
        return list(dict.fromkeys(c for e in self.endogenous for c in estimated(e.instruments)))

    def _endogenous_in_main(self) -> list[Column]:
        return [self.main[self.main.index(each.column)] for each in self.endogenous]

    def _stage(self, each: Endogenous, key: str) -> Stage:
        design, sample = self.design, self.design.sample
        # The main equation has already told the user about the exogenous variables.
        given = omit_collinear(design, [*mark_empty_cells(sample, each.exogenous), CONSTANT])
        each.exogenous = given[:-1]
        each.instruments = without_collinear(
            self.ws.out, design, mark_empty_cells(sample, each.instruments), given
        )
        if design.rows.observations <= len(estimated(each.regressors)):
            raise StataError(2001, "insufficient observations")
        check_identified(omit_collinear(design, [each.column], each.regressors), each.instruments)
        equation = design.equation(each.regressors)
        return Stage(each.model, equation, design.positions[each.column], key)

    def _control_columns(self, sample: Sample) -> list[Column]:
        """The control functions, then their products, then their products with variables."""
        controls = [each.control for each in self.endogenous]
        pairs = combinations(controls, 2) if self.options.cfinteract else ()
        return [
            *(Column((control,)) for control in controls),
            *(Column((later, earlier)) for earlier, later in pairs),
            *(
                Column((each.control, *other.parts), other.note and "omitted")
                for each in self.endogenous
                for other in mark_empty_cells(sample, each.interactions)
            ),
        ]

    def _settle_main(self, stages: Sequence[Stage], controls: Sequence[Column]) -> None:
        """Collinearity in the main equation shows only once the control functions are known."""
        out, design, start = self.ws.out, self.design, self.exogenous_start
        products = [self._control_term(column) for column in dict.fromkeys(estimated(controls))]
        with explained_by(
            lambda: self._first_stage_separation(stages, [design.rows] * len(stages))
        ):
            first = [solve_stage(design.rows, stage) for stage in stages]
        filled = replace(design, rows=with_control_functions(design.rows, first, products))
        self.main[:start] = without_collinear(out, filled, self.main[:start], self.main[start:])
        check_identified(self._endogenous_in_main(), self.main)
        controls = without_collinear(out, filled, controls, self.main)
        for column in controls[: len(stages)]:
            if column.note:
                hint = f"{column} is collinear with the regressors: the instruments add nothing"
                raise StataError(481, "equation not identified", hint=hint)
        main = design.equation([*self.main, *controls])
        found = FirstStages(design.rows, first, filled.rows)
        self.system = ControlSystem(main, stages, products, found)
        self.parameters = stripes_of(self.main, self.depvar)
        self.parameters += stripes_of(controls, f"e.{self.depvar}")

    def _control_term(self, column: Column) -> ControlTerm:
        controls = [each.control for each in self.endogenous]
        stages = tuple(controls.index(part) for part in column.parts if part.is_computed)
        other = Column(tuple(part for part in column.parts if not part.is_computed))
        return ControlTerm(
            self.design.positions[column], stages, self.design.variables([other])[:, 0]
        )
