"""mfp."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stataish.commands.prefixes.polynomials.trials import (
    LINEAR,
    USUAL,
    Powers,
    Transformed,
    Trial,
    best_trial,
    fitted_on,
    powers_text,
)
from stataish.data.dataset import Dataset
from stataish.data.formats import counted, formatted
from stataish.data.variable import Variable
from stataish.design.terms import variable_names
from stataish.errors import not_supported
from stataish.language.items import Items
from stataish.modelling.preparing.varlists import read_model
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Syntax, Workspace, command
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import bind, dispatch
from stataish.runtime.option_kinds import custom, integer, numlist, read_number, unsupported
from stataish.runtime.results import Estimates


def _by_variable(items: Items, ws: Workspace) -> dict[str, float]:
    """``#, varlist:#, ...``; the key "" is for all other variables."""
    found: dict[str, float] = {}
    for part in items.split(","):
        names, number = part.partition(":")
        found |= dict.fromkeys(
            variable_names(ws.data, names.text) if number else [""],
            read_number(number or names, ws, 0),
        )
    return found


class MfpOptions(Options):
    alpha = custom(
        "ALpha", "the level of the tests between powers", "# | varlist:#, ...", _by_variable
    ).otherwise({})
    select = custom(
        "SELect", "the level for keeping a variable", "# | varlist:#, ...", _by_variable
    ).otherwise({})
    df = custom(
        "df",
        "1 for a straight line, 2 for one power, 4 for two",
        "# | varlist:#, ...",
        _by_variable,
    ).otherwise({})
    dfdefault = integer("DFDefault", "the df of variables with six values or more", 1, 8).otherwise(
        4
    )
    cycles = integer("CYCles", "the most passes over the variables", low=1).otherwise(5)
    powers = numlist("POWers", "the powers to search").otherwise(USUAL)
    sequential = unsupported("SEQuential")
    xorder = unsupported("XOrder")
    center = unsupported("CENTer")


@command("mfp", syntax=Syntax(options=MfpOptions, prefix=True))
def mfp(ws: Workspace, call: Call[MfpOptions]) -> None:
    """Choose a fractional polynomial for each regressor in turn, by closed tests.

    They are shifted, scaled and centred, in variables such as Iage__1. Indicators stay as typed.

    Stores:
        e(fp_fvl)  the final regressors
        e(fp_x#), e(fp_k#)  each variable and its powers

    Examples:
        sysuse households
        mfp: probit works age other_income i.region
    """
    selection = _Selection(ws, call)
    rows: list[Row] = []
    for cycle in range(1, call.options.cycles + 1):
        before = dict(selection.powers)
        rows += [Rule(), *selection.cycle(cycle)]
        if is_settled := selection.powers == before:
            break
    titles = ["Cycle, variable", "Model", "Deviance", "Diff.", "P", "Powers"]
    columns = [stub(16, "<"), *map(Column, (8, 13, 11, 8)), Column(16, "<", 3)]
    ws.out.line()
    ws.out.emit(Table(columns, [*rows, BORDER], heading=[BORDER, titles]))
    outcome = "settled" if is_settled else "had not settled"
    ws.out.line(f"The powers {outcome} after {counted(cycle, 'cycle')}.")
    ws.data, line = selection.prepared(selection.powers)
    dispatch(ws, line, Context(within=selection.rows))
    for number, (name, powers) in enumerate(selection.powers.items(), 1):
        ws.e = ws.e.updated({f"fp_x{number}": name, f"fp_k{number}": powers_text(powers) or "."})
    ws.e = ws.e.updated(fp_cmd="mfp", fp_fvl=bind(ws, line).main.text.partition(" ")[2])


class _Selection:
    """The powers chosen so far. They start as straight lines."""

    def __init__(self, ws: Workspace, call: Call[MfpOptions]) -> None:
        self._ws, self._options, self._line = ws, call.options, call.inner
        self._varlist = bind(ws, call.inner).main.text
        self._typed = read_model(ws.data, self._varlist)
        with ws.out.volume(quiet=True):
            dispatch(ws, call.inner)
        self.rows, linear = ws.estimation_sample(), ws.e
        if "ibaseout" in linear or " " in linear.macro("depvar"):
            raise not_supported(f"mfp with {linear.command}")
        plain = (str(term) for term in self._typed.regressors if term.is_continuous_variable)
        self.powers = {name: LINEAR for name in plain if name in ws.data}
        self._order = sorted(self.powers, key=lambda name: -_significance(linear, name))
        stubs = tuple(map(self._stub, self.powers))
        self._data = ws.data.drop([name for name in ws.data.names if name.startswith(stubs)])

    def cycle(self, number: int) -> Iterator[Row]:
        options = self._options
        for name in self._order:
            self.powers[name], steps = _closed_test(
                partial(self._fit, name),
                options.powers,
                self._df(name) // 2,
                options.select.get(name, options.select.get("", 1)),
                options.alpha.get(name, options.alpha.get("", 0.05)),
            )
            for place, step in enumerate(steps):
                yield [f"{number}. {self._data.shortened(name, 12)}" * (not place), *step]

    def prepared(self, powers: Mapping[str, Powers]) -> tuple[Dataset, str]:
        """The data with the terms of these powers, and the command that uses them."""
        made = {name: self._terms(name, own) for name, own in powers.items()}
        names = {name: " ".join(term.name for term in terms) for name, terms in made.items()}
        regressors = (names.get(term, term) for term in map(str, self._typed.regressors))
        varlist = " ".join([self._typed.depvar, *regressors])
        new = (term for terms in made.values() for term in terms if term.name not in self._data)
        data = self._data.add(*new)
        return data, self._line.replace(f" {self._varlist}", f" {varlist}", 1)

    def _fit(self, name: str, powers: Powers) -> Estimates:
        return fitted_on(self._ws, *self.prepared({**self.powers, name: powers}), self.rows)

    def _terms(self, name: str, powers: Powers) -> list[Variable]:
        values, scales = self._data[name].numbers(), powers != LINEAR  # a line keeps its units
        x, levels = (
            Transformed.of(values, self.rows, self._stub(name), scales, True),
            np.unique(values[self.rows]),
        )
        if len(levels) == 2 and powers == LINEAR:  # an indicator is centred at its lower value
            return (
                replace(x, centre=levels[0]).variables(powers) if levels[0] else [self._data[name]]
            )
        return x.variables(powers)

    def _stub(self, name: str) -> str:
        is_unique = sum(other[:4] == name[:4] for other in self.powers) == 1
        return f"I{name[: 4 if is_unique else 28]}__"

    def _df(self, name: str) -> int:
        options, distinct = self._options, len(np.unique(self._data[name].values[self.rows]))
        usual = min(2, options.dfdefault) if distinct < 6 else options.dfdefault
        return int(options.df.get(name, options.df.get("", usual) if distinct > 3 else 1))


def _significance(e: Estimates, name: str) -> float:
    return abs(e.coefficient("b", name)) / (e.coefficient("se", name) or np.inf)


def _closed_test(
    fit: Callable[[Powers], Estimates],
    powers: Sequence[float],
    dimension: int,
    select: float,
    alpha: float,
) -> tuple[Powers, list[list[str]]]:
    """The simplest model that the richest does not beat, and the lines that show why."""
    trials = [
        Trial((), fit(())),
        Trial(LINEAR, fit(LINEAR)),
        *(best_trial(fit, powers, m + 1) for m in range(dimension)),
    ]
    labels = ["null", "linear", *(f"FP{m + 1}" for m in range(dimension))]
    dfs = [0, 1, *range(2, 2 * dimension + 1, 2)]
    best, lines = trials[-1], []
    for trial, label, df in zip(trials[:-1], labels, dfs, strict=False):
        p = trial.p_value(best, dfs[-1] - df)
        numbers = (
            formatted(x, "%12.3f") for x in (trial.deviance, trial.deviance - best.deviance, p)
        )
        lines.append([label, *numbers, powers_text(trial.powers)])
        if p > (alpha if trial.powers else select):
            best = trial
            break
    return best.powers, [
        *lines,
        ["final", formatted(best.deviance, "%12.3f"), "", "", powers_text(best.powers)],
    ]
