"""Expression lists: the statistics to collect from each run of a command."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.data.dataset import Dataset
from stataish.data.matrix import Stripe, find_stripe
from stataish.data.missing import missing_to_nan
from stataish.data.names import is_name
from stataish.data.variable import Variable
from stataish.errors import NotSupported, StataError
from stataish.files.datasets import write_dataset
from stataish.language.arguments import parse_items
from stataish.language.expression import Coefficient, Name, Stored, parse_expression, walk
from stataish.language.items import Items
from stataish.modelling.replication.options import RepeatOptions
from stataish.records import dataclass
from stataish.runtime import Workspace
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.results import Estimates

_BREAK = 1


@dataclass(frozen=True)
class Statistic:
    stripe: Stripe  # its name in e(b)
    variable: str  # its name in a dataset; "" until it is numbered
    expression: str
    coefficient: Stripe | None = None  # if it comes from _b or _se

    def value(self, ws: Workspace) -> float:
        if self.coefficient and find_stripe(ws.e.b.columns, str(self.coefficient)) is None:
            return np.nan
        return float(missing_to_nan([ws.number(self.expression)])[0])

    @property
    def reads_estimates(self) -> bool:
        return any(
            isinstance(node, Coefficient) or (isinstance(node, Stored) and node.kind == "e")
            for node in walk(parse_expression(self.expression))
        )

    @property
    def reads_only_coefficients(self) -> bool:
        return not any(
            isinstance(node, Stored | Name)
            or (isinstance(node, Coefficient) and node.statistic != "b")
            for node in walk(parse_expression(self.expression))
        )


def read_statistics(ws: Workspace, typed: Items, stub: str, before: Estimates) -> list[Statistic]:
    """After the command's first run, which replaced ``before`` if it is an estimation command."""
    words = list(statistic_words(typed))
    if not words:
        results, kind = (ws.e, "e") if ws.e is not before else (ws.r, "r")
        scalars = [f"{name}={kind}({name})" for name, _ in results.of_kind(float)]
        words = ["_b"] if ws.e is not before and "b" in ws.e else scalars
    if not words:
        raise StataError(198, "the command stores no results to collect")
    found = [each for word in words for each in _statistics(ws, word, alone=words == ["_b"])]
    numbered = [
        replace(
            s, variable=f"{stub}_{n}", stripe=s.stripe if s.stripe.name else Stripe(f"{stub}_{n}")
        )
        if not is_name(s.variable)
        else s
        for n, s in enumerate(found, 1)
    ]
    if len({s.variable for s in numbered}) < len(numbered):
        raise StataError(110, "two statistics have the same name")
    return numbered


def coefficient_statistics(stripes: Sequence[Stripe], kind: str = "b") -> list[Statistic]:
    return [
        Statistic(
            stripe,
            f"{stripe.equation.strip('/')}_{kind}_{stripe.name.removeprefix('_')}",
            f"_{kind}[{'/' + stripe.name if stripe.equation == '/' else stripe}]",
            stripe,
        )
        for stripe in stripes
    ]


def run_quietly(
    ws: Workspace, line: str, options: RepeatOptions, within: Mask | None = None
) -> None:
    with ws.out.volume(quiet=ws.out.quiet or not options.noisily):
        dispatch(ws, line, Context(within=within))


def attempt(
    ws: Workspace,
    line: str,
    options: RepeatOptions,
    statistics: Sequence[Statistic],
    reject: str = "",
    within: Mask | None = None,
) -> Floats:
    """The statistics of one more run; NaN if it fails."""
    try:
        with ws.out.volume(quiet=ws.out.quiet, errors_hidden=not options.noisily):
            run_quietly(ws, line, options, within)
        if not (reject and ws.number(reject)):
            return np.array([statistic.value(ws) for statistic in statistics])
    except StataError as error:
        if error.code == _BREAK or isinstance(error, NotSupported):
            raise
        if options.noisily:
            ws.out.line(f"{error.message}\nthe command failed, so its statistics are missing")
    return np.full(len(statistics), np.nan)


def show_legend(ws: Workspace, line: str, statistics: Sequence[Statistic]) -> None:
    own = [(s.variable, s.expression) for s in statistics if not s.coefficient]
    ws.out.gap()
    for name, text in [("Command", line), *own]:
        ws.out.line(f"{name:>13}: {text}")


def as_dataset(
    statistics: Sequence[Statistic], values: Floats, label: str, options: RepeatOptions
) -> Dataset:
    storage = "double" if options.saving and options.saving.double else "float"
    variables = (
        Variable.from_numbers(
            s.variable if is_name(s.variable) else f"_bs_{n}", column, storage, s.expression[:80]
        )
        for n, (s, column) in enumerate(zip(statistics, values.T, strict=True), 1)
    )
    return Dataset.of(variables, label=label[:80], changed=True)


def save_if_asked(ws: Workspace, data: Dataset, options: RepeatOptions) -> None:
    if options.saving:
        write_dataset(data, options.saving.name, ws.path, replace=options.saving.replace)


def statistic_words(typed: Items) -> Iterator[str]:
    """Split at blanks, except those beside an equals sign."""
    word = ""
    for chunk in typed.chunks():
        if word and not (word.endswith("=") or chunk.text.startswith("=")):
            yield word
            word = ""
        is_named = len(chunk) == 1 and chunk[0].kind == "(" and not word
        parts = chunk[0].inside.partition(":") if is_named else (chunk, None)
        word += f"{parts[0].text}=({parts[1].text})" if parts[1] else chunk.text
    if word:
        yield word


def _statistics(ws: Workspace, word: str, alone: bool) -> list[Statistic]:
    if word in ("_b", "_se", "_b[]", "_se[]"):
        kind = word.strip("_[]")
        return [
            s if alone else replace(s, stripe=Stripe(s.stripe.name, f"{s.stripe.equation}_{kind}"))
            for s in coefficient_statistics(ws.e.b.columns, kind)
        ]
    name, equals, expression = word.partition("=")
    if not (equals and is_name(name)) or expression.startswith("="):
        name, expression = "", word
    parse_expression(expression)
    is_wrapped = expression.startswith("(") and len(parse_items(expression)) == 1
    return [Statistic(Stripe(name), name, expression[1:-1] if is_wrapped else expression)]
