"""The outcomes of a choice: their equations' names, and picking one as it is typed."""

import re
from collections.abc import Sequence
from dataclasses import replace

from stataish import limits
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted
from stataish.errors import StataError
from stataish.modelling.reports.rows import Section


def outcome_names(data: Dataset, source: str, levels: Sequence[float | str]) -> list[str]:
    """The value labels made into names, unless two outcomes would then share one."""
    labels = data.labels_of(data[source]) if source in data else {}
    plain = [own if isinstance(own, str) else formatted(own, "%12.0g") for own in levels]
    labelled = [
        text if isinstance(own, str) else labels.get(own, text)
        for own, text in zip(levels, plain, strict=True)
    ]
    for texts in (labelled, plain):
        names = [re.sub(r"\W", "_", text.strip())[: limits.NAME_LENGTH] for text in texts]
        if len(set(names) - {"", "_"}) == len(names):
            return names
    return [f"outcome{number}" for number in range(1, len(levels) + 1)]


def outcome_place(typed: str, levels: Sequence[float | str], names: Sequence[str]) -> int:
    """By #position, by value, or by name."""
    typed = typed.strip().strip('"')
    try:
        wanted: float | str = float(typed)
    except ValueError:
        wanted = typed
    for place, level in enumerate(levels):
        is_near = isinstance(level, float) and formatted(level, "%9.0g") == typed
        if typed == f"#{place + 1}" or level in (wanted, typed) or is_near:
            return place
    if (name := re.sub(r"\W", "_", typed)) in names:
        return names.index(name)
    raise StataError(303, f"equation {typed} not found", hint=f"there are {', '.join(names)}")


def with_base(sections: Sequence[Section], place: int, name: str, remark: str) -> list[Section]:
    """Every equation under its name, and the base on one line at that place."""
    titled = [replace(own, title=own.rows[0].stripe.equation) for own in sections]
    others = [own for own in titled if own.title != name]
    return [*others[:place], Section([], name, remark), *others[place:]]
