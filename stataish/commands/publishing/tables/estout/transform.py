"""transform(): a function of the coefficients, with errors by the delta method."""

from collections.abc import Sequence
from dataclasses import replace

from stataish.commands.publishing.tables.reading import Listed, texts
from stataish.data.missing import missing_to_nan, number_or_missing
from stataish.modelling.reports.alignment import Aligned, matching
from stataish.modelling.reports.rows import Estimate
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime.options import BadArgument


class TransformOptions(Options):
    pattern = texts("PATtern", "1 for each model that is transformed, else 0")


@dataclass(frozen=True)
class _Function:
    names: Sequence[str]  # of the coefficients; none for all
    value: str
    slope: str


@dataclass(frozen=True)
class Transform:
    ws: Workspace
    functions: Sequence[_Function]
    pattern: Sequence[str]

    @staticmethod
    def of(ws: Workspace, typed: Listed[TransformOptions]) -> "Transform":
        """``[names] f(@) f'(@) [names] ...``; a last function may lack its derivative."""
        functions, names, words = [], list[str](), iter(typed.items.words())
        for word in words:
            if "@" in word:
                functions.append(_Function(names, word, next(words, "")))
                names = []
            else:
                names.append(word)
        if names or not functions:
            raise BadArgument("in transform() a function of @ and its derivative")
        return Transform(ws, functions, typed.options.pattern or ())

    def __call__(self, model: int, row: Estimate) -> Estimate:
        line = [Aligned(row.stripe, [row])]
        fitting = (
            x for x in self.functions if not x.names or matching(line, x.names, lenient=True)
        )
        if not (own := next(fitting, None)) or self.pattern[model : model + 1] == ["0"]:
            return row
        if own.slope:
            slope = self._at(own.slope, row.value)
        else:
            step = 1e-5 * (abs(row.value) or 1)
            above, below = (self._at(own.value, row.value + x) for x in (step, -step))
            slope = (above - below) / (2 * step)
        low, high = sorted(self._at(own.value, end) for end in (row.low, row.high))
        value = self._at(own.value, row.value)
        return replace(row, value=value, error=abs(slope) * row.error, low=low, high=high)

    def _at(self, expression: str, x: float) -> float:
        typed = "." if x != x else f"({number_or_missing(x)!r})"
        return float(missing_to_nan(self.ws.number(expression.replace("@", typed))))
