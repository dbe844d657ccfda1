"""egen's functions across the variables of each row."""

import numpy as np

from stataish.arrays import Array, Mask
from stataish.commands.data.egen.library import (
    Column,
    MissingOptions,
    PercentOptions,
    Request,
    egen_function,
)
from stataish.data.formats import formatted
from stataish.data.statistics import Summary
from stataish.data.variable import Variable
from stataish.errors import StataError, type_mismatch
from stataish.runtime import Options
from stataish.runtime.option_kinds import flag, numlist


class NonmissOptions(Options):
    strok = flag("Strok", "rownonmiss: allow string variables")


class AnyOptions(Options):
    wanted = numlist("Values", "anycount, anymatch, anyvalue: the integers to look for").required()


def _across(request: Request[Options]) -> Summary:
    """Each row is a group."""
    size, variables = len(request.rows), request.variables
    values = np.concatenate([variable.numbers() for variable in variables])
    return Summary(values, codes=np.tile(np.arange(size), len(variables)), groups=size)


def _declare_statistic(names: str, statistic: str) -> None:
    @egen_function(names, "varlist")
    def compute(request: Request[Options]) -> Column:
        return Column(_across(request).named(statistic))


for _name in ("mean", "median", "min", "max", "sd"):
    _declare_statistic(f"row{_name} r{_name}", _name)


@egen_function("rowtotal rsum", "varlist", MissingOptions)
def rowtotal(request: Request[MissingOptions]) -> Column:
    summary = _across(request)
    return Column(np.where((summary.rows == 0) & request.options.missing, np.nan, summary.sum))


@egen_function("rowpctile", "varlist", PercentOptions)
def rowpctile(request: Request[PercentOptions]) -> Column:
    return Column(_across(request).percentile(request.options.p))


@egen_function("rowmiss rmiss", "varlist")
def rowmiss(request: Request[Options]) -> Column:
    return Column(np.sum([variable.is_missing() for variable in request.variables], axis=0))


@egen_function("rownonmiss robs", "varlist", NonmissOptions)
def rownonmiss(request: Request[NonmissOptions]) -> Column:
    if not request.options.strok and any(variable.is_string for variable in request.variables):
        raise StataError(109, "type mismatch", hint="string variables need option strok")
    return Column(len(request.variables) - rowmiss(request).values)


@egen_function("rowfirst rfirst", "varlist")
def rowfirst(request: Request[Options]) -> Column:
    return Column(_last_known(request.variables[::-1]))


@egen_function("rowlast rlast", "varlist")
def rowlast(request: Request[Options]) -> Column:
    return Column(_last_known(request.variables))


def _last_known(variables: list[Variable]) -> Array:
    _check_alike(variables)
    values = variables[0].read() if variables[0].is_string else variables[0].numbers()
    for variable in variables[1:]:
        values = np.where(variable.is_missing(), values, variable.read())
    return values


@egen_function("diff", "varlist")
def diff(request: Request[Options]) -> Column:
    first, *others = request.variables
    if not others:
        raise StataError(102, "too few variables specified")
    _check_alike(request.variables)
    differs = np.any([other.read() != first.read() for other in others], axis=0)
    return Column(np.asarray(differs), f"diff {request.argument.text}")


def _check_alike(variables: list[Variable]) -> None:
    if len({variable.is_string for variable in variables}) > 1:
        raise type_mismatch()


@egen_function("anycount neqany", "varlist", AnyOptions)
def anycount(request: Request[AnyOptions]) -> Column:
    storage = "byte" if len(request.variables) <= 100 else "long"
    return Column(_matches(request).sum(axis=0), _any_label(request), storage, elsewhere=0)


@egen_function("anymatch eqany", "varlist", AnyOptions)
def anymatch(request: Request[AnyOptions]) -> Column:
    return Column(np.asarray(_matches(request).any(axis=0)), _any_label(request), "byte", 0)


@egen_function("anyvalue any", "varname", AnyOptions)
def anyvalue(request: Request[AnyOptions]) -> Column:
    (variable,) = request.variables
    values = np.where(_matches(request)[0], variable.read(), np.nan)
    return Column(values, f"{variable.name} if {_any_label(request)}", variable.storage)


def _matches(request: Request[AnyOptions]) -> Mask:
    wanted = request.options.wanted
    if not all(value.is_integer() for value in wanted):
        raise StataError(126, "values() invalid -- invalid numlist has noninteger elements")
    if any(variable.is_string for variable in request.variables):
        raise type_mismatch()
    return np.array([np.isin(variable.read(), wanted) for variable in request.variables])


def _any_label(request: Request[AnyOptions]) -> str:
    wanted = " ".join(map(formatted, request.options.wanted))
    return f"{request.argument.text} == {wanted}"
