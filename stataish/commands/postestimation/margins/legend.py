"""What margins says about the values at which it has set the variables."""

from collections.abc import Iterator, Sequence

import numpy as np

from stataish.commands.postestimation.margins.at import Covariates, Settings
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.design.columns import Column
from stataish.design.margins.grid import AT, Group
from stataish.design.margins.scenario import Scenario


def at_legend(
    settings: Sequence[Settings], groups: Sequence[Group], covariates: Covariates
) -> list[str]:
    if not any(settings):
        return []
    blocks: list[tuple[str, list[tuple[str, str, str]]]] = []
    for number, own in enumerate(settings):
        lead = f"{number + 1}.{AT}" if len(settings) > 1 else "At"
        by_group = any(setting.statistic for setting in own.values()) and len(groups) > 1
        for group in groups if by_group else groups[:1]:
            entries = list(_entries(own, group.scenarios[number], covariates))
            blocks.append((f"{lead}{f', {Column(group.parts)}' * by_group}: ", entries))
    everything = [entry for _, entries in blocks for entry in entries]
    names, values = (
        max(len(entry[i]) * (i == 0 or "=" not in entry[2]) for entry in everything) for i in (0, 1)
    )
    indent = max(len(lead) for lead, _ in blocks)
    lines = []
    for lead, entries in blocks:
        texts = [
            f"{name:<{names}} = {value:>{values}} {note.strip('=')}".rstrip()
            for name, value, note in entries
        ]
        first, *rest = texts or ["(asobserved)"]
        lines += [lead.ljust(indent) + first, *(" " * indent + text for text in rest)]
    return lines


def at_matrix(groups: Sequence[Group], covariates: Covariates) -> Matrix | None:
    """r(at): a row for each scenario and group; missing stands for as observed."""
    columns = [
        c for source, levels in covariates.levels.items() for c in levels or [Column.named(source)]
    ]
    numbers = range(len(groups[0].scenarios))
    cells = [(number, group) for number in numbers for group in groups]
    values = np.array(
        [[_set_value(group.scenarios[number], c) for c in columns] for number, group in cells]
    )
    if np.isnan(values).all() and len(numbers) == 1:
        return None
    names = [
        "#".join([f"{number + 1}.{AT}", *(part.name() for part in group.parts)])
        for number, group in cells
    ]
    return Matrix.of(values, names, [column.name for column in columns])


def _set_value(scenario: Scenario, column: Column) -> float:
    part = column.parts[0]
    if part.level is None:
        return scenario.values.get(part.source, np.nan)
    return (
        scenario.shares[part.source].get(part.level, 0.0)
        if part.source in scenario.shares
        else np.nan
    )


def _entries(
    settings: Settings, scenario: Scenario, covariates: Covariates
) -> Iterator[tuple[str, str, str]]:
    for source, setting in settings.items():
        levels = covariates.levels.get(source)
        note = f"({setting.statistic})" * bool(setting.statistic)
        if setting.expression:
            yield source, setting.expression, "="
        elif levels and setting.statistic in ("mean", "asbalanced"):
            yield from (
                (str(level), formatted(share), note)
                for level in levels
                if (share := _set_value(scenario, level)) or level.parts[0] not in covariates.absent
            )
        else:
            yield source, formatted(scenario.values[source]), note
