"""Linear expressions in a model's coefficients, as constraints and tests are typed."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.data.coefficient_names import unabbreviated
from stataish.data.dataset import Dataset
from stataish.data.matrix import Stripe, find_stripe
from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.language.expression import (
    Binary,
    Coefficient,
    Expression,
    Name,
    Operated,
    Unary,
    parse_expression,
    walk,
)
from stataish.records import dataclass

# Where an operand is due, a slash starts a free parameter's name; elsewhere it divides.
_FREE_PARAMETER = re.compile(r"(^|[-+*(])\s*(/[^\W\d]\w*(?::\w+)?(?:\([^()]*\)|:\w+)?)")
_AFTER_EQUATION = re.compile(r"\]\s+(?=\w)")
# Names that an expression would read otherwise: x#1.g, cf(x) and cf(x)#z. Brackets are skipped.
_PART = r"\w[\w.]*(?:\([\w.#,]*\))?"
_COMPOUND_NAME = re.compile(
    rf"\[(?:[^\[\]]|\[\w+\])*\](?:{_PART}(?:#{_PART})*)?|({_PART}(?:#{_PART})*)"
)
_WHOLE_EQUATIONS = re.compile(r"\[([^\[\]]+)\]\s*(?::(.*))?")
_ARITHMETIC = re.compile(r"[-+*^]|/[\s\d.(]|^\s*$")


@dataclass(frozen=True, eq=False)
class Linear:
    """``weights @ b + constant``. As a restriction, it says that this is zero."""

    weights: Floats
    constant: float = 0.0

    def __sub__(self, other: "Linear") -> "Linear":
        return Linear(self.weights - other.weights, self.constant - other.constant)

    def times(self, factor: float) -> "Linear":
        return Linear(self.weights * factor, self.constant * factor)


@dataclass(frozen=True, eq=False)
class LinearReader:
    stripes: Sequence[Stripe]  # the columns of e(b)
    data: Dataset  # for abbreviated names
    number: Callable[[Expression], float]  # evaluates a part that has no coefficient

    def combination(self, text: str) -> Linear:
        """Such as ``2*a - [y]b + _b[c]/3 + /lnsigma - 1``."""
        text = _AFTER_EQUATION.sub("]", _FREE_PARAMETER.sub(r"\1_b[\2]", text.strip()))
        return self._linear(parse_expression(_COMPOUND_NAME.sub(self._bracketed, text)))

    def restrictions(self, text: str) -> list[Linear]:
        """``exp = exp [= ...]``, ``coefficients``, ``[eq][: names]``, ``[eq1=eq2][: names]``"""
        if whole := _WHOLE_EQUATIONS.fullmatch(text.strip()):
            equations = [equation.strip() for equation in whole[1].split("=")]
            return self._across(equations, (whole[2] or "").split())
        if "=" in text:
            sides = text.replace("==", "=").split("=")
            return _equalities([self.combination(side) for side in sides])
        listed = not _ARITHMETIC.search(text)
        return [self.combination(part) for part in (text.split() if listed else [text])]

    def place(self, name: str) -> int | None:
        return find_stripe(self.stripes, unabbreviated(self.stripes, name, self.data))

    def coefficient(self, name: str) -> Linear:
        if (place := self.place(name)) is None:
            raise StataError(111, f"[{name}] not found")
        return Linear((np.arange(len(self.stripes)) == place).astype(np.float64))

    def _bracketed(self, found: re.Match[str]) -> str:
        name = found[1] or ""
        # ln(2) stays a number, and ln(x) a nonlinear expression, unless the model has that name.
        is_computed = "(" in name and self.place(name) is not None
        return f"_b[{name}]" if is_computed or "#" in name else found[0]

    def _across(self, equations: list[str], names: list[str]) -> list[Linear]:
        """Zero in one equation, or equal in several. No names means all the shared slopes."""
        names = names or [
            stripe.name
            for place, stripe in enumerate(self.stripes)
            if stripe.name != "_cons"
            and not stripe.note
            and self.place(f"{equations[0]}:{stripe.name}") == place
            and all(self.place(f"{other}:{stripe.name}") is not None for other in equations)
        ]
        if not names:
            raise StataError(303, f"equation [{'='.join(equations)}] not found")
        each = [[self.coefficient(f"{eq}:{name}") for eq in equations] for name in names]
        return [linear for sides in each for linear in _equalities(sides)]

    def _linear(self, node: Expression) -> Linear:
        if name := self._coefficient_name(node):
            return self.coefficient(name)
        if not any(map(self._coefficient_name, walk(node))):
            if abs(value := self.number(node)) >= MISSING:
                raise StataError(416, "missing values encountered")
            return Linear(np.zeros(len(self.stripes)), value)
        match node:
            case Unary("+" | "-" as sign, operand):
                return self._linear(operand).times(-1 if sign == "-" else 1)
            case Binary("+" | "-" | "*" | "/" as operator, first, second):
                left, right = self._linear(first), self._linear(second)
                if operator in "+-":
                    return left - right.times(1 if operator == "-" else -1)
                if operator == "*" and not left.weights.any():
                    return right.times(left.constant)
                if not right.weights.any() and (operator == "*" or right.constant):
                    return left.times(right.constant if operator == "*" else 1 / right.constant)
        raise StataError(131, "not possible with test", hint="it is not linear in the coefficients")

    def _coefficient_name(self, node: Expression) -> str:
        """A variable's name means its coefficient even if the model lacks it: never its value."""
        match node:
            case Coefficient("b", name) | Operated(name):
                return name
            case Name("_cons" as name):
                return name
            case Name(name) if self.place(name) is not None or self.data.find(name):
                return name
        return ""


def _equalities(sides: list[Linear]) -> list[Linear]:
    """The first equals each of the others; one alone is zero."""
    return [sides[0] - other for other in sides[1:]] or sides
