"""mundlak(): the panel means of the exogenous variables, as regressors of every equation.

They become variables of the dataset, so that predictions and diagnostics need know nothing of them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.cluster.spread import kept, rowwise
from stataish.data.dataset import Dataset
from stataish.data.distributed.moments import group_moments, of_own_group
from stataish.data.groups import factorize
from stataish.data.variable import Variable
from stataish.design.collinearity import omit_collinear
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.design import build_design
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.wald import zero_test
from stataish.language.arguments import parse_items
from stataish.modelling.reports.header import WIDTH
from stataish.runtime import Call, Options
from stataish.runtime.option_kinds import variable
from stataish.runtime.results import Estimates

_MARK = "mundlak"  # a characteristic that tells means of one name apart
# From values over the sample: each row's mean of its panel, and whether they vary within any.
_Means = Callable[[Floats], tuple[Floats, bool]]


class MundlakOptions(Options):
    mundlak = variable("MUNDlak", "add the means within this panel, and cluster on it")


def with_panel_means(
    call: Call[Any],
    panel: str,
    sample: Sample,
    regressors: Sequence[Column],
    instruments: Sequence[Column],
) -> tuple[Call[Any], list[Variable]]:
    """Adds the means to the data. Gives the call that has them as regressors, and them."""
    ws, columns = (
        call.ws,
        [c for c in dict.fromkeys(estimated([*regressors, *instruments])) if c.parts],
    )
    data, made = ws.data, {}
    means_of = (_scattered_means if data.partitions else _means)(sample, panel)
    for column in columns:
        means, varies = means_of(values := column.values(sample.values))
        # Means that differ only by rounding would look like a regressor once they are centred.
        spread = means[sample.rows].max() - means[sample.rows].min()
        if varies and spread > 1e-12 * abs(values).max():
            data = data.put(mean := _stored(data, column, panel, means))
            made[Column.named(mean.name)] = mean
        elif column in instruments and not varies:
            note = f"{column} is constant within {panel}, so its mean cannot be controlled for."
            ws.out.hanging("note: ", note, WIDTH)
    # The means of a balanced panel's time indicators, for one, add nothing.
    design = build_design(Sample(data, sample.mask, sample.weighting), [*columns, *made])
    needed = [
        made[own] for own in estimated(omit_collinear(design, list(made), [*columns, CONSTANT]))
    ]
    if not needed:
        raise StataError(
            459,
            f"no exogenous variable has means that differ among the panels of {panel}",
            hint="mundlak() needs one that varies both within and between panels",
        )
    ws.data, names = ws.data.put(*needed), [own.name for own in needed]
    main = parse_items(" ".join([call.main.text, *names]))
    arguments = replace(call.arguments, main=main, condition=None, range=None)
    return replace(
        call, arguments=arguments, context=replace(call.context, within=call.selected)
    ), needed


def with_means_test(e: Estimates, panel: str, means: Sequence[Variable]) -> Estimates:
    """That they are zero in the main equation."""
    stripes, names = e.b.columns, [own.name for own in means]
    places = [
        p for p, s in enumerate(stripes) if s.equation == stripes[0].equation and s.name in names
    ]
    test = zero_test(e.b.numbers()[0], e.covariance(), places)
    is_whole = test.df == len(places)
    return e.with_hidden(mundlak_marks=" ".join(map(_mark, means))).updated(
        mundlak=panel,
        mundlak_means=" ".join(names),
        chi2_mundlak=test.chi2 if is_whole else np.nan,
        df_mundlak=len(places),
        p_mundlak=test.p if is_whole else np.nan,
    )


def check_panel_means(e: Estimates, data: Dataset) -> None:
    """Once they have left the data, a fit on other rows may give their names to other means."""
    names, marks = e.macro("mundlak_means").split(), e.hidden.macro("mundlak_marks").split()
    for name, mark in zip(names, marks, strict=False):
        if name not in data or _mark(data[name]) != mark:
            message = f"the panel means {name} of this fit are no longer in the data"
            raise StataError(459, message, hint="fit the model again")


def _mark(means: Variable) -> str:
    return means.characteristics.get(_MARK, "none")


def _means(sample: Sample, panel: str) -> _Means:
    ids, groups = factorize(sample.data[panel].values)
    weights = sample.weights if sample.weight_kind == "fweight" else None
    sizes = np.bincount(inside := ids[sample.rows], weights, len(groups))

    def of(values: Floats) -> tuple[Floats, bool]:
        # About one of its own values, so that what is constant in a panel stays exactly so.
        origin = np.full(len(groups), np.nan)
        origin[inside] = values
        gaps = (values - origin[inside]) * (1.0 if weights is None else weights)
        means = origin + np.bincount(inside, gaps, len(groups)) / np.maximum(sizes, 1)
        return means[ids], bool(gaps.any())

    return of


def _scattered_means(sample: Sample, panel: str) -> _Means:
    weighting = sample.weighting if sample.weight_kind == "fweight" else None
    keys, weights = [sample.data[panel].values], weighting.column if weighting else None

    def of(values: Floats) -> tuple[Floats, bool]:
        groups = group_moments(keys, sample.spread(values), weights=weights)
        return of_own_group(*groups, "mean"), bool((of_own_group(*groups, "range") > 0).any())

    return of


def _stored(data: Dataset, column: Column, panel: str, means: Floats) -> Variable:
    """An earlier fit may rest on a variable of the same name, so no value is ever changed."""
    label = f"Mean of {column} in {panel}"[:80]
    mark = f"{np.nan_to_num(means * means).sum():.10g}"
    for name in _names(column):
        if name not in data:
            break
        if data[name].label == label and not data[name].is_string:
            old = rowwise(Variable.numbers, data[name])
            if not (abs(old - means) > 1e-13 * np.nan_to_num(abs(means)).max()).any():
                means, mark = np.where(np.isnan(old), means, old), _mark(data[name])
                break
    made = Variable.joined(kept(rowwise(Variable.from_numbers, name, means, "double", label)))
    return replace(made, characteristics={_MARK: mark})


def _names(column: Column) -> Iterator[str]:
    stem = "".join(letter if letter.isalnum() else "_" for letter in str(column))[:26]
    return (f"_M{stem}" + f"_{number}" * (number > 1) for number in count(1))
