"""fp."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from stataish.arrays import Mask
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
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.data.variable import Variable
from stataish.errors import StataError, not_supported
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, integer, numlist, read_numlist, unsupported
from stataish.runtime.results import Estimates


class PowerOptions(Options):
    scale = flag("SCAle", "shift and divide the variable, so that it is positive and not large")
    center = flag("CENTer", "make the terms zero at the variable's mean")
    zero = flag("zero", "let the terms be zero where the variable is not positive")
    replace = flag("replace", "overwrite the terms' variables")
    catzero = unsupported("CATZero", "add zero, and an indicator of your own")


class FpOptions(PowerOptions):
    powers = numlist("POWers", "the powers to search").otherwise(USUAL)
    dimension = integer("DIMension", "the number of terms", 1, 4).otherwise(2)
    fixed = numlist("fp", "use these powers, and search nothing")
    all = flag("all", "make the terms outside the estimation sample too")


def _transformed(
    ws: Workspace, name: str, rows: Mask, options: PowerOptions, everywhere: bool
) -> Transformed:
    values = np.where(rows | everywhere, ws.data[name].numbers(), np.nan)
    found = Transformed.of(values, rows, f"{name}_", options.scale, options.center)
    if not options.zero and (found.x[rows] <= 0).any():
        raise StataError(459, f"{name} has nonpositive values", hint="add the option scale or zero")
    return found


def _added(data: Dataset, made: Sequence[Variable], replaces: bool) -> Dataset:
    return data.drop([own.name for own in made if replaces]).add(*made)


@command(
    "fp", syntax=Syntax(Anything("<varname>"), options=FpOptions, prefix=True, stands_alone=True)
)
def fp(ws: Workspace, call: Call[FpOptions]) -> None:
    """Find the powers of a variable that fit best. <varname> marks their place in the model.

    Stores:
        e(fp_powers), e(fp_terms)  the chosen powers and the new variables
        e(fp_compare)  the table of comparisons

    Examples:
        sysuse households
        fp <age>: probit works <age> kids
    """
    options, data, marker = call.options, ws.data, call.main.text
    if call.main[0].text in ("plot", "predict"):
        raise not_supported(f"fp {call.main[0].text}")
    if not re.fullmatch(r"<\w+>", marker) or marker not in call.inner:
        raise StataError(198, "invalid syntax", hint="type fp <x>: command ... <x> ...")
    name = data[marker[1:-1]].name
    with ws.out.volume(quiet=True):
        dispatch(ws, call.inner.replace(marker, name))
    rows = ws.estimation_sample()
    x = _transformed(ws, name, rows, options, options.all)

    def prepared(powers: Powers) -> tuple[Dataset, str]:
        made = x.variables(powers, options.zero)
        return _added(data, made, options.replace), call.inner.replace(
            marker, " ".join(v.name for v in made)
        )

    def fit(powers: Powers) -> Estimates:
        return fitted_on(ws, *prepared(powers), rows)

    powers, compared = tuple(sorted(options.fixed or ())), None
    if not powers:
        trials = [
            Trial(LINEAR, fit(LINEAR)),
            *(best_trial(fit, options.powers, m + 1) for m in range(options.dimension)),
        ]
        omitted = Trial((), Estimates())
        with suppress(StataError):  # an endogenous variable cannot be left out
            omitted = Trial((), fit(()))
        powers, compared = trials[-1].powers, _compare(ws, name, [omitted, *trials])
    ws.data, line = prepared(powers)
    dispatch(ws, line)
    names = " ".join(own.name for own in x.variables(powers))
    ws.e = ws.e.updated(
        fp_cmd="fp",
        fp_variable=name,
        fp_terms=names,
        fp_powers=powers_text(powers),
        fp_compare=compared,
    )


def _compare(ws: Workspace, name: str, trials: Sequence[Trial]) -> Matrix:
    best = trials[-1]
    labels = ["omitted", "linear", *(f"m = {m}" for m in range(1, len(trials) - 1))]
    dfs = [2 * len(best.powers) - own for own in (0, 1, *range(2, 2 * len(best.powers) + 1, 2))]
    values = [
        (df, own.deviance, own.deviance - best.deviance, own.p_value(best, df))
        for df, own in zip(dfs, trials, strict=True)
    ]
    rows: list[Row] = [
        [label, str(df), *(formatted(x, "%12.3f") for x in numbers), powers_text(own.powers)]
        for label, (df, *numbers), own in zip(labels, values, trials, strict=True)
    ]
    heading: list[Row] = [
        BORDER,
        [ws.data.shortened(name, 12), "Test df", "Deviance", "Diff.", "P", "Powers"],
        Rule(),
    ]
    ws.out.line("\nFractional polynomial comparisons:")
    ws.out.emit(
        Table(
            [stub(), *map(Column, (8, 13, 11, 8)), Column(16, "<", 3)],
            [*rows, BORDER],
            heading=heading,
        )
    )
    ws.out.line(f"Note: Each model is tested against the one with m = {len(best.powers)}.")
    return Matrix.of(
        values, [label.replace(" = ", "") for label in labels], ["df", "deviance", "diff", "p"]
    )


@command(
    "fp GENerate", syntax=Syntax(Anything("varname^(powers)"), if_in=True, options=PowerOptions)
)
def fp_generate(ws: Workspace, call: Call[PowerOptions]) -> None:
    """Make the terms of a fractional polynomial, as varname_1, varname_2 and so on.

    Examples:
        sysuse households
        fp generate age^(-1 2), scale
    """
    name, _, typed = call.main.text.partition("^")
    name, options = ws.data[name.strip()].name, call.options
    x = _transformed(ws, name, call.sample.complete([name]).mask, options, everywhere=False)
    made = x.variables(tuple(sorted(read_numlist(typed.strip("() ")))), options.zero)
    ws.data = _added(ws.data, made, options.replace)
