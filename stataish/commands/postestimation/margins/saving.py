"""saving(): the margins as a dataset, with a row for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.postestimation.margins.setup import Setup
from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.design.margins.grid import AT, PREDICT, Key
from stataish.runtime import Results

_FROM_TABLE = {
    "_margin": "Margin",
    "_se_margin": "Standard error",
    "_statistic": "Test statistic",
    "_pvalue": "p-value",
    "_ci_lb": "Lower limit",
    "_ci_ub": "Upper limit",
}


def margins_dataset(setup: Setup, keys: Sequence[Key], shown: Results) -> Dataset:
    """Variables are numbered as Stata's are, and labelled with what they stand for."""
    cells = [{part.source: part.level for part in key.parts} for key in keys]

    def levels(source: str, absent: float = np.nan) -> Floats:
        return np.array([cell.get(source, absent) for cell in cells], float)

    effects = list(dict.fromkeys(key.effect for key in keys))
    groups = {group.parts: group for group in setup.groups}
    over = setup.options.over
    scenarios = [
        groups[tuple(part for part in key.parts if part.source in over)[: len(over)]].scenarios[at]
        for key, at in zip(keys, levels(AT, 1).astype(int) - 1, strict=True)
    ]
    columns = {
        "_deriv": (
            "Effect",
            np.array([effects.index(key.effect) + 1 if key.effect else np.nan for key in keys]),
        ),
        PREDICT: ("Prediction", levels(PREDICT, 1)),
        AT: ("Scenario", levels(AT, 1 if any(setup.settings) else np.nan)),
    }
    factors = dict.fromkeys(own[0].source for term in setup.terms for own in term)
    for stub, sources in (("_m", factors), ("_by", over)):
        columns |= {f"{stub}{n}": (source, levels(source)) for n, source in enumerate(sources, 1)}
    for n, source in enumerate(setup.covariates.levels if any(setup.settings) else (), 1):
        columns[f"{AT}{n}"] = source, np.array([s.values.get(source, np.nan) for s in scenarios])
    table = shown.matrix("table").numbers()
    columns |= {name: (label, table[n]) for n, (name, label) in enumerate(_FROM_TABLE.items())}
    return Dataset.of(
        [
            replace(Variable.from_numbers(name, values, "double"), label=label)
            for name, (label, values) in columns.items()
        ]
    )
