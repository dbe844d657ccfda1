"""What coefficients and equations are called in a table of several models."""

from stataish.data.dataset import Dataset
from stataish.data.matrix import Stripe, coefficient_identity
from stataish.design.columns import Column, Part
from stataish.modelling.reports.alignment import REGRESSOR, unmarked
from stataish.modelling.reports.comparison.layout import Layout
from stataish.modelling.reports.rows import FREE
from stataish.records import dataclass


@dataclass(frozen=True)
class Labels:
    data: Dataset
    layout: Layout

    def coefficient(self, stripe: Stripe) -> str:
        layout, identity = self.layout, coefficient_identity(stripe.name)
        for typed, label in layout.labels.items():
            wanted = Stripe.parse(typed)
            is_named = coefficient_identity(wanted.name) == identity
            if typed in (stripe.name, str(stripe)) or (
                is_named and wanted.equation in ("", stripe.equation)
            ):
                return label
        if stripe.equation == FREE:
            is_headed = layout.names_every_equation and layout.equation_titles is not None
            is_plain = "(" in stripe.name or (is_headed and not layout.selection.unstack)
            return "/" * (not is_plain) + stripe.name
        if stripe.name == "_cons":
            return layout.constant
        if not (layout.labelled and REGRESSOR.fullmatch(stripe.name)):
            return unmarked(stripe.name)
        parts = Column.named(stripe).parts
        return layout.interaction.join(map(self._part, parts)) or layout.constant

    def equation(self, name: str) -> str:
        return self.coefficient(Stripe(name or "_"))

    def _part(self, part: Part) -> str:
        if part.variable not in self.data.variables:
            return str(Column((part,)))
        variable = self.data[part.variable]
        text = variable.label or variable.name
        if part.level is not None:
            text = self.data.labels_of(variable).get(part.level) or f"{text}={part.level}"
        return f"{part.time}.{text}" if part.time else text
