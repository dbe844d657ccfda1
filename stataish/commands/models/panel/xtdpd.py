"""xtdpd and xtdpdsys: dynamic panels with instruments for the equation in levels too."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.commands.models.panel.xtabond import (
    DynamicOptions,
    Series,
    Xtabond,
    XtabondOptions,
    in_differences,
    plain_series,
)
from stataish.data.timeseries import rows_back
from stataish.design.columns import Column, estimated
from stataish.design.expansion import expand_terms
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError
from stataish.estimators.panel.dynamic import Instruments, by_period
from stataish.language.items import Items
from stataish.modelling import USAGE, Entry, Estimates, Fit, Sample, model_syntax
from stataish.modelling.preparing.varlists import ModelVarlist, check_numeric
from stataish.runtime import Options, Workspace, command
from stataish.runtime.option_kinds import custom, flag, integer, text, unsupported
from stataish.runtime.options import BadArgument


@command("xtdpdsys", syntax=model_syntax(USAGE, XtabondOptions, ()))
class Xtdpdsys(Xtabond):
    """Fit xtabond's model by system GMM, in which lagged differences also instrument the levels.

    Examples:
        sysuse firms
        xtset firm year
        xtdpdsys sales workers capital, vce(robust)
    """

    title, is_system = "System dynamic panel-data estimation", True

    def level_series(self) -> list[Series]:
        """``nearest`` is the lag of the one difference that instruments."""
        return [replace(own, nearest=own.nearest - 1) for own in self.series]

    def instruments(self, rows: Integers, levels: Sample, exogenous: list[Floats]) -> Instruments:
        data, found = self.ws.data, super().instruments(rows, levels, exogenous)
        everything, before = Sample(data, data.filled(True)), rows_back(data, 1)
        more = []
        for own in self.level_series():
            values, lag = everything.values(own.name), own.lags + own.nearest
            changes = np.where(before >= 0, values - values[before], np.nan)
            back = rows_back(data, lag) if lag else np.arange(data.size)
            lagged = np.where(back >= 0, changes[back], np.nan)
            more.append(by_period(lagged[levels.rows], self.periods(levels)))
        return found._replace(levels=[*more, *found.levels])

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        names = (Column.named(own.lagged(own.lags + own.nearest)) for own in self.level_series())
        return {**super().results(fit, e), "lgmmiv": " ".join(map(in_differences, names))}


class _RangeOptions(Options):
    lagrange = text("Lagrange", "the nearest and the farthest lag", "# [#]").otherwise("2")


def _read_range(items: Items, ws: Workspace) -> list[Series]:
    varlist, rest = items.partition(",")
    first, last, *more = [
        *_RangeOptions.parse(rest or Items(), ws).lagrange.replace(",", " ").split(),
        ".",
    ]
    if (
        len(more) > 1
        or not first.isdecimal()
        or not (last == "." or (last.isdecimal() and int(last) >= int(first)))
    ):
        raise BadArgument("lagrange(# [#])")
    most = None if last == "." else int(last) - int(first) + 1
    return [Series(name, 0, most, int(first)) for name in plain_series(ws, varlist)]


class _LagOptions(Options):
    lag = integer("Lag", "the lag of the difference", 0).otherwise(1)


def _read_lag(items: Items, ws: Workspace) -> list[Series]:
    varlist, rest = items.partition(",")
    lag = _LagOptions.parse(rest or Items(), ws).lag
    return [Series(name, 0, 1, lag) for name in plain_series(ws, varlist)]


class _StandardOptions(Options):
    nodifference = flag("noDIfference", "do not difference them")


class Standard(NamedTuple):
    terms: list[Term]
    is_differenced: bool


def _read_standard(items: Items, ws: Workspace) -> Standard:
    varlist, rest = items.partition(",")
    check_numeric(ws.data, terms := resolve_terms(ws.data, varlist.text))
    return Standard(terms, not _StandardOptions.parse(rest or Items(), ws).nodifference)


_STANDARD = "varlist[, nodifference]"


class XtdpdOptions(DynamicOptions):
    dgmmiv = custom(
        "DGmmiv", "levels that instrument the differences", "varlist[, lagrange(# #)]", _read_range
    ).repeated()
    lgmmiv = custom(
        "LGmmiv", "differences that instrument the levels", "varlist[, lag(#)]", _read_lag
    ).repeated()
    iv = custom(
        "iv", "standard instruments of both equations", _STANDARD, _read_standard
    ).repeated()
    div = custom("Div", "those of the differences alone", _STANDARD, _read_standard).repeated()
    liv = custom("LIv", "those of the levels alone", "varlist", _read_standard).repeated()
    hascons = flag("Hascons", "look for collinearity in the levels, not in the differences")
    fodeviation = unsupported("FODeviation")


@command("xtdpd", syntax=model_syntax(USAGE, XtdpdOptions, ()))
class Xtdpd(Xtdpdsys):
    """Fit a linear panel model by GMM, naming each instrument of the differences and the levels.

    Examples:
        sysuse firms
        xtset firm year
        xtdpd sales L.sales workers, dgmmiv(sales) lgmmiv(sales) iv(workers) liv(capital) twostep
    """

    title = "Dynamic panel-data estimation"
    options: Any

    def regressors(self, typed: ModelVarlist) -> tuple[list[Term], list[Term]]:
        if not self.options.dgmmiv:
            raise StataError(198, "option dgmmiv() required")
        self.series = [own for listed in self.options.dgmmiv for own in listed]
        self.checks_levels = self.options.hascons
        return [], typed.regressors

    def level_series(self) -> list[Series]:
        return [own for listed in self.options.lgmmiv for own in listed]

    def samples(self, needed: list[str | Term]) -> tuple[Integers, Sample, Sample]:
        """Each equation loses the rows where one of its standard instruments is missing."""
        options, (before, levels, sample) = self.options, super().samples(needed)
        everything = Sample(sample.data, sample.data.filled(True))
        for own in (*options.iv, *options.div):
            known = everything.complete(own.terms).mask
            sample = replace(
                sample, mask=sample.mask & known & (known[before] | (not own.is_differenced))
            )
        levels = levels.complete(term for own in (*options.iv, *options.liv) for term in own.terms)
        return before, levels, sample.not_empty()

    def instruments(self, rows: Integers, levels: Sample, exogenous: list[Floats]) -> Instruments:
        data, options, found = self.ws.data, self.options, super().instruments(rows, levels, [])
        everything, before = Sample(data, data.filled(True)), rows_back(data, 1)[rows]
        self.named: dict[str, list[str]] = {"div": [], "liv": []}
        for kind in ("iv", "div", "liv"):
            for own in getattr(options, kind):
                for column in estimated(expand_terms(everything.complete(own.terms), own.terms)):
                    values = column.values(everything.values)
                    changes = values[rows] - values[before] if own.is_differenced else values[rows]
                    if kind == "iv":
                        found.both.append(np.append(changes, values[levels.rows]))
                    elif kind == "div":
                        found.differences.append(changes)
                    else:
                        found.levels.append(values[levels.rows])
                    shown = in_differences(column) if own.is_differenced else str(column)
                    self.named["div"] += [shown] * (kind != "liv")
                    self.named["liv"] += [str(column)] * (kind != "div")
        return found

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        levels = [*self.named["liv"], *["_cons"] * (not self.options.noconstant)]
        return {
            **super().results(fit, e),
            "div": " ".join(self.named["div"]),
            "liv": " ".join(levels),
        }
