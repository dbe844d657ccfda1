"""Dimensions and their levels, as layouts and styles name them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import TypeAlias

from stataish.data.matrix import coefficient_identity
from stataish.errors import StataError, invalid_syntax
from stataish.language.tokens import words
from stataish.records import dataclass

Tags: TypeAlias = Mapping[str, str]
TOTAL = ".m"  # the level of a margin
HIDDEN = "_hide"  # a level that has no header
NAMED = ("colname", "rowname", "var", "coleq", "roweq")  # whose levels are variables and terms
_TOKEN = re.compile(r'(?:(i|\d+)\.)?(\w+)(?:\[((?:"[^"]*"|[^\]"])*)\])?|\S')
_OPERATOR = re.compile(r"(?<![^#])(\d+|i|c)\.")


@dataclass(frozen=True)
class Dimension:
    name: str
    levels: Sequence[str] = ()  # none stands for all, or in a layout for the automatic ones

    def has(self, level: str) -> bool:
        return not self.levels or any(means(self.name, own, level) for own in self.levels)


Term: TypeAlias = Sequence[Dimension]


def read_terms(typed: str) -> list[Term]:
    """``colname#result[_r_b _r_se] result[N]``, or ``(a b)#c`` for ``a#c b#c``."""
    tokens = _TOKEN.finditer(typed)
    return _terms(tokens, is_inner=False)


def read_tags(typed: str) -> dict[str, str]:
    """``model[first] sample[all]``"""
    found = [own for term in read_terms(typed) for own in term]
    if any(len(own.levels) != 1 for own in found):
        raise invalid_syntax("a tag is dimension[level]")
    return {own.name: own.levels[0] for own in found}


def terms_text(terms: Sequence[Term]) -> str:
    return " ".join(
        "#".join(own.name + f"[{' '.join(own.levels)}]" * bool(own.levels) for own in term)
        for term in terms
    )


def selects(terms: Sequence[Term], tags: Tags) -> bool:
    """No term selects everything. A dimension that a term repeats may have either's levels."""
    return not terms or any(
        {own.name for own in term if own.name in tags and own.has(tags[own.name])}
        == {own.name for own in term}
        for term in terms
    )


@lru_cache(maxsize=2**14)
def means(dimension: str, typed: str, level: str) -> bool:
    """Among variables, ``g`` and ``i.g`` stand for ``1.g``, and ``a##b`` for each of its terms."""
    if typed == level or dimension not in NAMED:
        return typed == level
    if coefficient_identity(typed) == coefficient_identity(level) or fnmatchcase(level, typed):
        return True
    if re.search(r"(?<![^#])\d+\.", typed):
        return False
    wanted, own = variables_of(typed), variables_of(level)
    return set(own) <= set(wanted) if "##" in typed else own == wanted


def variables_of(name: str) -> tuple[str, ...]:
    return tuple(sorted(filter(None, _OPERATOR.sub("", name).split("#"))))


def _terms(tokens: Iterator[re.Match[str]], is_inner: bool) -> list[Term]:
    done: list[Term] = []
    last: list[Term] = []
    crosses = False
    for token in tokens:
        if token[0] == "#" and last and not crosses:
            crosses = True
            continue
        if token[0] == ")" and is_inner and not crosses:
            return done + last
        if token[0] == "(":
            factor = _terms(tokens, is_inner=True)
        elif token[2]:
            levels = [token[1]] if (token[1] or "i") != "i" else words(token[3] or "")
            factor = [[Dimension(token[2], levels)]]
        else:
            raise _invalid()
        if crosses:
            last, crosses = [[*left, *right] for left in last for right in factor], False
        else:
            done, last = done + last, factor
    if is_inner or crosses:
        raise _invalid()
    return done + last


def _invalid() -> StataError:
    return invalid_syntax("expected dimensions, such as colname#result[_r_b _r_se]")
