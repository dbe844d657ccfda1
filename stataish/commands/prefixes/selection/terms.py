"""The groups of regressors that enter and leave a model together."""

import re
from collections.abc import Sequence

from stataish.data.dataset import Dataset
from stataish.design.columns import Column
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError
from stataish.language.varlist import Group, InstrumentBlock, parse_varlist
from stataish.records import dataclass
from stataish.runtime.results import Estimates

_ONE_LEVEL = re.compile(r"(?<![^#])i(?=\d+\.)")


@dataclass(frozen=True)
class Block:
    terms: tuple[Term, ...]
    parenthesised: bool = False

    def __str__(self) -> str:
        return " ".join(map(name_of, self.terms))


def name_of(term: Term) -> str:
    """As a varlist reads it back; ``2.region`` rather than ``i2.region``."""
    return _ONE_LEVEL.sub("", term.typed)


def read_blocks(data: Dataset, text: str) -> tuple[Term, list[Block]]:
    """The dependent variable, and a block for each other term or pair of parentheses."""
    blocks = []
    for entry in parse_varlist(text) if text else ():
        if isinstance(entry, InstrumentBlock):
            raise StataError(198, "models with an (x = z) block are not supported")
        terms = resolve_terms(data, [entry])
        grouped = isinstance(entry, Group)
        blocks += [Block(tuple(terms), True)] if grouped else [Block((term,)) for term in terms]
    if len(blocks) < 2:
        raise StataError(102, "too few variables specified", hint="name depvar and some terms")
    if len(blocks[0].terms) != 1:
        raise StataError(198, "only one dependent variable is supported")
    seen = set(blocks[0].terms)
    distinct = []
    for block in blocks[1:]:
        # a##b repeats the main effects of an earlier block, which is where they belong.
        new = tuple(term for term in dict.fromkeys(block.terms) if term not in seen)
        if not new and block.parenthesised:
            raise StataError(198, f"{block} is specified more than once")
        seen.update(new)
        distinct += [Block(new, block.parenthesised)] if new else []
    return blocks[0].terms[0], distinct


def estimated_columns(e: Estimates, terms: Sequence[Term]) -> dict[int, Column]:
    """The terms' places in e(b): in the first equation, or in every outcome's."""
    stripes = e.b.columns
    columns = {
        place: Column.named(stripe)
        for place, stripe in enumerate(stripes)
        if stripe.equation == stripes[0].equation or "ibaseout" in e
    }
    return {
        place: column
        for place, column in columns.items()
        if not column.note and any(_belongs(column, term) for term in terms)
    }


def single_columns(data: Dataset, e: Estimates, term: Term) -> list[Term]:
    """A term for each of its estimated columns."""
    names = dict.fromkeys(map(str, estimated_columns(e, [term]).values()))
    return resolve_terms(data, " ".join(names))


def _belongs(column: Column, term: Term) -> bool:
    if sorted(column.term) != sorted((f.source, bool(f.categorical)) for f in term.factors):
        return False
    levels = {part.source: part.level for part in column.parts if part.level is not None}
    return all(levels[f.source] in f.levels for f in term.factors if f.levels)
