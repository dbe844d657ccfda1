"""The numbers that coefplot draws, from a model or a matrix."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Array, Floats
from stataish.commands.publishing.graphs.estimates.coefplot_options import Pairs, SeriesOptions
from stataish.data.dataset import Dataset
from stataish.data.matrix import Matrix, Stripe
from stataish.data.missing import missing_to_nan
from stataish.data.variable import Variable
from stataish.design.columns import Column
from stataish.design.margins.grid import AT
from stataish.errors import StataError
from stataish.expressions.evaluator import Evaluator
from stataish.inference.distributions import critical_value
from stataish.language.items import Items
from stataish.modelling.reports.alignment import REGRESSOR, Aligned, matching, unmarked
from stataish.modelling.reports.rows import Estimate
from stataish.records import dataclass
from stataish.runtime import Workspace
from stataish.runtime.results import Estimates

_VECTOR = re.compile(r"([^\[]+)(?:\[\s*(\d*|\.)\s*(?:,\s*(\d*|\.)\s*)?\])?")


@dataclass(frozen=True, eq=False)
class Coefficient:
    stripe: Stripe
    numbers: dict[str, float]  # by the names that follow @: b, se, ll1, ul1, at and so on
    intervals: int


@dataclass(frozen=True)
class Source:
    """Stored estimates, or else the matrix that matrix() names."""

    ws: Workspace
    name: str
    e: Estimates | None = None

    def vector(self, typed: str, usual: int = 1) -> tuple[Sequence[Stripe], Floats]:
        """``name``, ``name[row]`` or ``name[, column]``. A number counts within matrix()."""
        if typed.isdecimal() and self.e is None:
            name, row, column = _parts(self.name)
            return self.vector(f"{name}[,{typed}]" if column and not row else f"{name}[{typed}]")
        name, row, column = _parts(typed)
        matrix, is_column = self.matrix(name), bool(column and not row)
        values, place = (
            matrix.numbers().T if is_column else matrix.numbers(),
            row or column or usual,
        )
        if place > len(values):
            raise StataError(503, f"{typed}: conformability error")
        return matrix.rows if is_column else matrix.columns, values[place - 1]

    def matrix(self, name: str) -> Matrix:
        if stored := re.fullmatch(r"([er])\((\w+)\)", name):
            return (self.ws.r if stored[1] == "r" else self.e or self.ws.e).matrix(stored[2])
        if self.e is not None:
            return self.e.matrix(name)
        if name not in self.ws.matrices:
            raise StataError(111, f"matrix {name} not found")
        return self.ws.matrices[name]

    def values(self, typed: str, size: int, usual: int = 1) -> Floats:
        if len(values := self.vector(typed, usual)[1]) != size:
            raise StataError(503, f"{typed} is not conformable with the estimates")
        return values


def coefficients(source: Source, options: SeriesOptions, keeps_equation: bool) -> list[Coefficient]:
    """Chosen, transformed and renamed."""
    every = _read(source, options)
    stripes = [own.stripe for own in every]
    kept = _kept(every, options.keep) - named(stripes, options.drop or ())
    is_alone = len({stripe.equation for stripe in kept}) == 1 and not keeps_equation
    found = []
    for own in (own for own in every if own.stripe in kept and _is_shown(own, options)):
        equation = _renamed(own.stripe.equation, options.eqrename) * (not is_alone)
        if options.asequation is not None:
            equation = _renamed(options.asequation or source.name, options.eqrename)
        names = _renamed(unmarked(own.stripe.name), options.rename), equation
        stripe = Stripe(*(names[::-1] if options.swapnames else names))
        numbers = _transformed(source.ws, own, options)
        if options.at is not None and "at" not in numbers:
            numbers["at"] = _number_in(stripe.equation if options.at.text == "_eq" else stripe.name)
        found.append(Coefficient(stripe, numbers, own.intervals))
    return found


def named(stripes: Collection[Stripe], patterns: Sequence[str]) -> set[Stripe]:
    """An equation, as in ``eq: a b``, holds for the names that follow it."""
    lines, equation, whole = [Aligned(stripe, []) for stripe in stripes], "", []
    for pattern, following in zip(patterns, [*patterns[1:], ":"], strict=False):
        before, colon, name = pattern.rpartition(":")
        equation = before + colon or equation
        whole += [equation + name] if name or ":" in following else []
    return {line.stripe for line in matching(lines, whole, lenient=True)}


def evaluated(ws: Workspace, typed: str, rows: Sequence[dict[str, float]]) -> Array:
    """An expression in @b, @se and the like, for each row."""
    names = sorted(set(re.findall(r"@(\w*)", typed)))
    if unknown := [name for name in names if rows and name not in rows[0]]:
        raise StataError(111, f"@{unknown[0]} not found")
    columns = {"_row": [0.0] * len(rows)} | {f"_at_{n}": [row[n] for row in rows] for n in names}
    data = Dataset.of(Variable.from_numbers(name, own, "double") for name, own in columns.items())
    return np.broadcast_to(Evaluator(ws, data).column(typed.replace("@", "_at_")), len(rows))


def _parts(typed: str) -> tuple[str, int, int]:
    if not (match := _VECTOR.fullmatch(typed.strip())):
        raise StataError(198, f"invalid matrix {typed}")
    row, column = (int((own or "").strip(".") or 0) for own in match.groups()[1:])
    return match[1], row, column


def _read(source: Source, options: SeriesOptions) -> list[Coefficient]:
    e, has_own = source.e, source.e is not None and options.b is None
    stripes, b = source.vector(options.b.text if options.b else source.name if e is None else "b")
    size, variance = len(b), np.full(len(b), np.nan)
    if options.se:
        variance = source.values(options.se.text, size) ** 2
    elif options.v or (e is not None and has_own and "V" in e):
        variance = np.diag(source.matrix(options.v.text if options.v else "V").numbers())
    if len(variance) != size:
        raise StataError(503, "the variance is not conformable with the estimates")
    if e is not None and has_own:
        b = np.where(e.not_estimable, np.nan, b)
    df = _degrees(source, options.df, size)
    rows = [Estimate.of(own, b[n], variance[n], 95, df[n]) for n, own in enumerate(stripes)]
    se = np.where(variance > 0, np.sqrt(abs(variance)), np.nan)
    columns = {"b": b, "V": variance, "se": se, "df": df, "t": b / se}
    columns |= {"pval": np.array([row.p for row in rows]), **_places(source, options.at, stripes)}
    ends = [] if options.noci else _intervals(source, options, b, se, df)
    for number, (low, high) in enumerate(ends, 1):
        columns |= {f"ll{number}": low, f"ul{number}": high}
    for number, chunk in enumerate(options.aux.chunks() if options.aux else (), 1):
        columns[f"aux{number}"] = source.values(chunk.text, size)
    return [
        Coefficient(
            replace(row.stripe, note=row.remark.strip("()")),
            {name: float(values[place]) for name, values in columns.items()},
            len(ends),
        )
        for place, row in enumerate(rows)
    ]


def _degrees(source: Source, typed: Items | None, size: int) -> Floats:
    if typed and not re.fullmatch(r"[\d.]+", typed.text):
        return source.values(typed.text, size)
    if typed:
        return missing_to_nan(np.full(size, source.ws.number(typed.text)))
    if source.e is not None and "df_mi" in source.e:
        return source.values("df_mi", size)
    return np.full(size, np.nan if source.e is None else source.e.scalar("df_r"))


def _intervals(
    source: Source, options: SeriesOptions, b: Floats, se: Floats, df: Floats
) -> list[tuple[Floats, Floats]]:
    def at_level(level: float) -> tuple[Floats, Floats]:
        half = se * np.array([critical_value(level, own) for own in df])
        return b - half, b + half

    ends, typed = [], options.ci.chunks() if options.ci else []
    for chunk in typed:
        if re.fullmatch(r"\d\d?(\.\d+)?", chunk.text):
            ends.append(at_level(float(chunk.text)))
            continue
        pair = chunk[0].inside.words() if chunk[0].kind == "(" else [chunk.text] * 2
        if len(pair) != 2:
            raise StataError(198, "ci() takes a level, a matrix or (low high)")
        second = 1 + (chunk[0].kind != "(")
        ends.append((source.values(pair[0], len(b)), source.values(pair[1], len(b), second)))
    return ends or [at_level(level) for level in options.levels or [source.ws.settings.level]]


def _places(source: Source, typed: Items | None, stripes: Sequence[Stripe]) -> dict[str, Floats]:
    """What at() says, unless the names are to say it."""
    e, text = source.e, typed.text if typed else ""
    if typed is None or text in ("_coef", "_eq"):
        return {}
    if e is not None and e.command == "margins" and "at" in e and re.fullmatch(r"\d*", text):
        at = e.matrix("at").numbers()
        at = at[:: len(at) // int(e.scalar("k_at"))]
        column = int(text) - 1 if text else int(np.argmax(np.ptp(at, axis=0) > 0))
        parts = [Column.named(stripe.name).parts for stripe in stripes]
        rows = [next((part.level or 1 for part in own if part.source == AT), 1) for own in parts]
        if not 0 <= column < at.shape[1]:
            raise StataError(503, f"at({text}): conformability error")
        return {"at": at[np.array(rows) - 1, column]}
    if typed and typed[0].text in ("m", "mat", "matrix") and len(typed) == 2:
        source, text = Source(source.ws, ""), typed[1].inside.text
    has_own = text or (e is not None and "at" in e)
    return {"at": source.values(text or "at", len(stripes))} if has_own else {}


def _number_in(name: str) -> float:
    if not (match := re.fullmatch(r"(-?\d*\.?\d+)(\.[^\W\d]\w*)?", name)):
        raise StataError(198, f"at() finds no number in the name {name}", hint="use rename()")
    return float(match[1])


def _kept(every: Sequence[Coefficient], patterns: Sequence[str] | None) -> set[Stripe]:
    """Without a word of equations, the first that has estimates is meant."""
    stripes = [own.stripe for own in every]
    equation = next((own.stripe.equation for own in every if own.numbers["b"]), "")
    first = {stripe for stripe in stripes if stripe.equation == equation}
    if not patterns:
        return first
    if any(":" in pattern for pattern in patterns):
        return named(stripes, patterns)
    return {own for word in patterns for own in named(first, [word]) or named(stripes, [word])}


def _is_shown(own: Coefficient, options: SeriesOptions) -> bool:
    shown = {"": True, "base": options.baselevels}
    return shown.get(own.stripe.note, options.omitted)


def _transformed(ws: Workspace, own: Coefficient, options: SeriesOptions) -> dict[str, float]:
    """The estimate and its intervals change. Its error and test stay those of the model."""
    keys = ["b", *(f"{end}{n + 1}" for n in range(own.intervals) for end in ("ll", "ul"))]
    values = np.array([own.numbers[key] for key in keys])

    def chosen(pairs: Pairs | None) -> str | None:
        found = (
            text for names, text in (pairs.pairs if pairs else ()) if named([own.stripe], names)
        )
        return next(found, None)

    if named([own.stripe], options.eform or ()):
        with np.errstate(over="ignore"):
            values = np.exp(values)
    if factor := chosen(options.rescale):
        values = values * missing_to_nan(np.array([ws.number(factor)]))
    if expression := chosen(options.transform):
        values = missing_to_nan(evaluated(ws, expression, [{"": value} for value in values]))
    numbers = own.numbers | dict(zip(keys, values.tolist(), strict=True))
    return numbers | {end: numbers.get(f"{end}1", np.nan) for end in ("ll", "ul")}


def _renamed(name: str, typed: Pairs) -> str:
    """A star at either end of an old name stands for text that stays."""
    for old, new in ((old, new) for names, new in typed.pairs for old in names):
        if typed.options.regex:
            try:
                changed, count = re.subn(old, new, name, count=1)
            except re.error as error:
                raise StataError(198, f"invalid regular expression {old}: {error}") from None
        else:
            core = re.escape(
                unmarked(old.strip("*")) if REGRESSOR.fullmatch(old) else old.strip("*")
            )
            pattern = "^" * (old[:1] != "*") + core + "$" * (old[-1:] != "*") if core else ".+"
            changed, count = re.subn(pattern, new.replace("\\", r"\\"), name, count=1)
        if count:
            return changed
    return name
