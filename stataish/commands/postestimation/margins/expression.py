"""expression(): a formula in predictions, variables and coefficients, as one prediction."""

from dataclasses import replace

import numpy as np

from stataish.data.matrix import Matrix, Stripe
from stataish.data.missing import missing_to_nan
from stataish.design.columns import Column
from stataish.design.predictions import Index, Prediction
from stataish.errors import StataError, not_supported
from stataish.expressions.differentiable import Formula, compiled
from stataish.language import expression as nodes
from stataish.language.expression import Expression, parse_expression, walk
from stataish.language.items import Items
from stataish.modelling.predictor import current_predictor
from stataish.runtime import Workspace

_PLACEHOLDER = "__prediction"


def expression_prediction(ws: Workspace, typed: Items) -> Prediction:
    builder = _Builder(ws)
    formula = compiled(parse_expression(builder.with_placeholders(typed)), builder.leaf)
    if not builder.indexes:
        raise StataError(198, "expression() must contain a prediction, a variable or a coefficient")
    # A variable is an index with one more coefficient, which is 1 and has no variance.
    model, count = builder.model, len(builder.indexes)
    b = Matrix.of(np.append(model.b.numbers(), 1), columns=[*model.b.columns, Stripe("_one")])
    own = builder.predictions
    return replace(
        model,
        label=typed.text,
        b=b,
        variance=model.variance.mapped(np.eye(len(b.columns))[:, :-1]),
        indexes=builder.indexes,
        formula=lambda *arguments: formula(arguments[:count], arguments[count:]),
        observed=builder.observed,
        computed={name: compute for each in own for name, compute in each.computed.items()},
        computed_from=[source for each in own for source in each.computed_from],
        may_be_missing=[source for each in own for source in each.may_be_missing],
    )


class _Builder:
    def __init__(self, ws: Workspace) -> None:
        self.ws = ws
        self.predictions: list[Prediction] = []
        self.indexes: list[Index] = []
        self.observed: list[str] = []

    @property
    def model(self) -> Prediction:
        """Whose coefficients the expression is a function of."""
        model, *others = self.predictions or [current_predictor(self.ws).linear()]
        if any(other.b.columns != model.b.columns for other in others):
            raise not_supported("mixing xb with other predictions after twostep")
        return model

    def with_placeholders(self, items: Items) -> str:
        """predict() holds options, which the grammar of expressions could not read."""
        text, done = "", items.spans[0].start if items else 0
        for item in items:
            if item.kind not in "([":
                continue
            before, inside = items.line[done : item.span.start], item.inside
            name = next(
                (n for n in ("predict", "xb") if before.endswith(n) and item.kind == "("), ""
            )
            if name:
                options = (
                    inside.text
                    if name == "predict"
                    else "xb" + f" equation({inside.text})" * bool(inside)
                )
                self.predictions.append(current_predictor(self.ws, options).predictions()[0])
                text += f"{before.removesuffix(name)}{_PLACEHOLDER}{len(self.predictions) - 1}"
            else:
                text += before + item.text[0] + self.with_placeholders(inside) + item.text[-1]
            done = item.span.stop
        return text + items.line[done : items.spans[-1].stop if items else 0]

    def leaf(self, node: Expression) -> Formula | None:
        if not any(map(self._varies, walk(node))):
            constant = float(missing_to_nan(self.ws.number(node)))
            return lambda *_: constant
        match node:
            case nodes.Name(name) if name.startswith(_PLACEHOLDER):
                return self._prediction(self.predictions[int(name.removeprefix(_PLACEHOLDER))])
            case nodes.Name(name):
                return self._variable(self.ws.data[name].name)
            case nodes.Operated(text):
                return self._variable(text)
            case nodes.Coefficient("b", name):
                if self.model.b is not self.ws.e.b:
                    raise not_supported("mixing _b[] with these predictions after twostep")
                return self._index(Index.of_parameter(self.ws.e.place(name)))
        return None

    def _varies(self, node: Expression) -> bool:
        if isinstance(node, nodes.Name):
            return (
                node.name.startswith(_PLACEHOLDER)
                or node.name in ("_n", "_N")
                or self.ws.data.find(node.name) is not None
            )
        return isinstance(node, nodes.Operated | nodes.Coefficient)

    def _variable(self, name: str) -> Formula:
        return self._index(Index((Column.named(name),), (len(self.model.b.columns),)))

    def _index(self, index: Index) -> Formula:
        place = len(self.indexes)
        self.indexes.append(index)
        return lambda indexes, _: indexes[place]

    def _prediction(self, each: Prediction) -> Formula:
        own = slice(len(self.indexes), len(self.indexes) + len(each.indexes))
        seen = slice(len(self.observed), len(self.observed) + len(each.observed))
        self.indexes += each.indexes
        self.observed += each.observed
        return lambda indexes, observed: each.formula(*indexes[own], *observed[seen])
