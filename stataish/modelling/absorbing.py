"""absorb(): reading it, the rows that it drops, and the degrees of freedom that it costs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Array, Floats
from stataish.data.dataset import Dataset
from stataish.data.groups import group_codes
from stataish.data.matrix import Matrix
from stataish.design.sample import Sample
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError, not_supported
from stataish.inference.absorption import Effects, connected_groups
from stataish.language.items import Items
from stataish.modelling.preparing.varlists import check_numeric
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom, flag
from stataish.runtime.results import Entry

_NAMED = re.compile(r"(\w+)\s*=\s*((?:[^\s()]|\([^()]*\))+)")
_TABLE = ["Categories", "Redundant", "Num Coefs", "Inexact", "Nested"]


@dataclass(frozen=True)
class Absorbed:
    """One set of effects as typed."""

    keys: tuple[str, ...]  # the variables whose combinations are the groups
    slope: str = ""  # the variable, if the effects are slopes
    saved: str = ""  # the new variable that is to hold them

    def __str__(self) -> str:
        return "#".join([*self.keys, *[f"c.{self.slope}"] * bool(self.slope)]) or "_cons"


class _Suboptions(Options):
    savefe = flag("SAVEfe", "save the effects as __hdfe1__ and so on")


def read_absorb(items: Items, ws: Workspace) -> list[Absorbed]:
    listed, rest = items.partition(",")
    saves = _Suboptions.parse(rest or Items(), ws).savefe
    return absorbed_terms(ws.data, listed.text, saves)


class AbsorbOptions(Options):
    absorb = custom("ABSorb", "give each group of these an effect", "absvars", read_absorb)


def absorbed_terms(data: Dataset, text: str, saves: bool = False) -> list[Absorbed]:
    pieces, found = _NAMED.split(text), []
    for plain, name, named in zip(
        pieces[::3], [*pieces[1::3], ""], [*pieces[2::3], ""], strict=True
    ):
        found += _terms(data, plain)
        for number, own in enumerate(sets := _terms(data, named)):
            slopes = sum(bool(each.slope) for each in sets[: number + 1])
            found.append(
                replace(own, saved=data.check_new(name + f"Slope{slopes}" * bool(own.slope)))
            )
    found = list({str(own): own for own in found}.values())
    if all(own.slope for own in found):
        raise not_supported("absorb() without a set of intercepts")
    names = [own.saved for own in found if own.saved]
    if len(set(names)) < len(names):
        raise StataError(198, "each saved set of effects needs a name of its own")
    if not saves:
        return found
    places = {keys: n for n, keys in enumerate(dict.fromkeys(own.keys for own in found), 1)}
    for number, own in enumerate(found):
        slopes = sum(bool(each.slope) for each in found[: number + 1] if each.keys == own.keys)
        name = f"__hdfe{places[own.keys]}__" + f"Slope{slopes}" * bool(own.slope)
        found[number] = replace(own, saved=own.saved or name)
    return found


def _terms(data: Dataset, text: str) -> list[Absorbed]:
    found, alone = [], set()
    for term in resolve_terms(data, text) if text.strip() else ():
        keys = tuple(f.source for f in term.factors if f.categorical is not False)
        slopes = [f for f in term.factors if f.categorical is False]
        if len(slopes) > 1 or any(f.levels or f.omitted_levels or f.omitted for f in term.factors):
            raise not_supported(f"absorbing {term.typed}")
        check_numeric(data, [Term(tuple(slopes))])
        if keys:
            found.append(Absorbed(keys, slopes[0].source if slopes else ""))
        else:
            alone.add(slopes[0].source)
    # The c.x that id##c.x stands for is among that term's slopes already.
    for name in alone - {own.slope for own in found}:
        raise StataError(198, f"c.{name} has no groups to absorb", hint="list it as a regressor")
    return found


def variables_of(terms: Sequence[Absorbed]) -> list[str]:
    return [name for own in terms for name in (*own.keys, own.slope) if name]


def key_values(sample: Sample, source: str) -> Array:
    return sample.values(source) if "." in source else sample.data[source].values[sample.rows]


def effects_of(sample: Sample, terms: Sequence[Absorbed]) -> list[Effects]:
    """A slope is on the distance from its group's first value, where intercepts make up for it."""
    sample.data.check_whole("absorbing effects")
    found = []
    for own in terms:
        keys = [key_values(sample, key) for key in own.keys]
        groups, count = group_codes(keys or [np.zeros(sample.size, np.int8)])
        values = sample.values(own.slope) if own.slope else None
        if values is not None and _has_intercepts(own, terms):
            values = values - _origins(Effects(groups, count), values)[groups]
        found.append(Effects(groups, count, values))
    return found


def reported_effects(
    sample: Sample, terms: Sequence[Absorbed], sets: Sequence[Effects], found: Sequence[Floats]
) -> list[Floats]:
    """Each row's coefficient in each set. The first intercepts take the others' means."""
    values = [own[effects.groups] for own, effects in zip(found, sets, strict=True)]
    intercepts = {own.keys: n for n, own in enumerate(terms) if not own.slope}
    for own, effects, slopes in zip(terms, sets, values, strict=True):
        if own.slope and own.keys in intercepts:
            origins = _origins(Effects(effects.groups, effects.count), sample.values(own.slope))
            values[intercepts[own.keys]] -= slopes * origins[effects.groups]
    first, *others = intercepts.values()
    for place in others:
        mean = np.average(values[place], weights=sample.weights)
        values[place], values[first] = values[place] - mean, values[first] + mean
    return values


def _has_intercepts(term: Absorbed, terms: Sequence[Absorbed]) -> bool:
    return any(own.keys == term.keys and not own.slope for own in terms)


def _origins(effects: Effects, values: Floats) -> Floats:
    """Each group's mean, and exactly its value if it has only one."""
    one = np.zeros(effects.count)
    one[effects.groups] = values
    return one + effects.totals(values - one[effects.groups]) / np.bincount(effects.groups)


def without_singletons(sample: Sample, terms: Sequence[Absorbed]) -> Sample:
    """Each loss may leave another row alone."""
    sets = effects_of(sample, [own for own in terms if not own.slope])
    is_copied = sample.weight_kind == "fweight"
    copies = np.array(sample.weights if is_copied else np.ones(sample.size), np.float64)
    size = -1
    while size != (size := int(np.count_nonzero(copies))):
        for own in sets:
            if (is_alone := own.totals(copies) == 1).any():
                copies[is_alone[own.groups]] = 0
    if not size:
        hint = "every observation is alone in one of its groups"
        raise StataError(2001, "insufficient observations", hint=hint)
    return sample if size == sample.size else sample.keeping(copies > 0)


@dataclass(frozen=True)
class Cost:
    """The degrees of freedom of one set."""

    name: str
    groups: int
    redundant: int
    is_exact: bool = True  # if not, more may be redundant
    is_nested: bool = False  # within clusters


def costs_of(
    terms: Sequence[Absorbed],
    sets: Sequence[Effects],
    clusters: Sequence[Array] = (),
    by_pairs: bool = True,
) -> list[Cost]:
    """Exact for two sets of intercepts. A later one loses what it would beside any one earlier."""
    costs: list[Cost] = []
    earlier: list[Effects] = []
    nested = [
        not term.slope and any(_is_nested(own, ids) for ids in clusters)
        for term, own in zip(terms, sets, strict=True)
    ]
    for term, own, is_nested in zip(terms, sets, nested, strict=True):
        if is_nested:
            costs.append(Cost(str(term), own.count, own.count, is_nested=True))
        elif own.values is not None:
            flat = int((own.totals(own.values) == 0).sum())
            costs.append(Cost(str(term), own.count, flat, is_exact=False))
        else:
            parts = (connected_groups(own, other) if by_pairs else 1 for other in earlier)
            redundant = max(parts, default=int(any(nested)))
            costs.append(Cost(str(term), own.count, redundant, len(earlier) < 1 + by_pairs))
            earlier.append(own)
    return costs


def counted(costs: Sequence[Cost]) -> int:
    """For a variance's small-sample factor. Of the nested effects, only the constant counts."""
    return sum(own.groups - own.redundant for own in costs) + any(own.is_nested for own in costs)


def cost_results(costs: Sequence[Cost]) -> dict[str, Entry]:
    rows = [
        [own.groups, own.redundant, own.groups - own.redundant, not own.is_exact, own.is_nested]
        for own in costs
    ]
    total, redundant = (sum(row[place] for row in rows) for place in (0, 1))
    return {
        "df_a": total - redundant,
        "df_a_initial": total,
        "df_a_redundant": redundant,
        "df_a_nested": sum(own.groups for own in costs if own.is_nested),
        "N_hdfe": len(costs),
        "absvars": " ".join(own.name for own in costs),
        "extended_absvars": " ".join(own.name for own in costs),
        "dof_table": Matrix.of(np.array(rows, float), columns=_TABLE),
    }


def _is_nested(effects: Effects, clusters: Array) -> bool:
    one = np.zeros(effects.count, clusters.dtype)
    one[effects.groups] = clusters
    return bool((one[effects.groups] == clusters).all())
