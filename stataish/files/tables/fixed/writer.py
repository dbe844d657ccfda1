"""Writing values in their display formats, for outfile."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from stataish.data.dataset import Dataset
from stataish.data.formats import parse_format
from stataish.data.missing import MISSING
from stataish.data.storage import default_format, string_width
from stataish.data.variable import Variable
from stataish.records import dataclass

_LINE, _BLOCK_ROWS = 80, 10_000


@dataclass(frozen=True)
class Outline:
    commas: bool = False
    dictionary: bool = False
    uses_labels: bool = True
    quotes: bool = True
    wide: bool = False
    run_together: bool = False
    shows_missing: bool = False  # between commas
    align: str = "<"  # of strings; "" for that of the format


def write_outline(path: Path, data: Dataset, how: Outline) -> None:
    gap = "," if how.commas else "" if how.run_together else "  "
    widths = {own.name: 0 if how.commas else _width(own, data, how) for own in data}
    lines: list[list[Variable]] = [[]]
    used = 0
    for own in data:
        used += widths[own.name] + len(gap)
        if used - len(gap) > _LINE and lines[-1] and gap == "  " and not how.wide:
            lines.append([])
            used = widths[own.name] + len(gap)
        lines[-1].append(own)
    with path.open("w", encoding="utf-8", newline="") as stream:
        if how.dictionary:
            stream.writelines(f"{line}\n" for line in _dictionary(lines, how))
        for start in range(0, data.size, _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            texts = [
                map(
                    gap.join,
                    zip(
                        *(_cells(own.take(rows), data, widths[own.name], how) for own in line),
                        strict=True,
                    ),
                )
                for line in lines
            ]
            stream.writelines("\n".join(record) + "\n" for record in zip(*texts, strict=True))


def _dictionary(lines: list[list[Variable]], how: Outline) -> Iterator[str]:
    yield "dictionary {"
    for number, line in enumerate(lines):
        yield from ["_newline"] * bool(number)
        for own in line:
            named = f":{own.value_label}" if own.value_label and how.uses_labels else ""
            label = f'`"{own.label}"\'' if own.label else ""
            yield f"\t{own.storage:<7}{own.name:<16} {named:<12} {label}".rstrip()
    yield "}"


def _width(variable: Variable, data: Dataset, how: Outline) -> int:
    quotes = 2 * how.quotes
    if labels := data.labels_of(variable) if how.uses_labels else {}:
        longest = max(len(text.encode()) for text in labels.values()) + quotes
        return max(longest, parse_format(variable.format).width)
    if variable.is_string and variable.storage != "strL":
        return int(string_width(variable.storage)) + quotes
    return parse_format(variable.format).width


def _cells(variable: Variable, data: Dataset, width: int, how: Outline) -> Iterable[str]:
    shown = replace(parse_format(variable.format), commas=False, decimal_comma=False)
    if shown.kind == "t" and how.dictionary:  # which infile could not read back
        shown = parse_format("%20.0g" if variable.storage == "double" else default_format("long"))
    labels = data.labels_of(variable) if how.uses_labels else {}

    def cell(value: float | str) -> str:
        text = value if isinstance(value, str) else labels.get(value)
        if text is None:
            is_left_out = how.commas and value == MISSING and not how.shows_missing
            return "" if is_left_out else shown.text(value).rjust(width)
        if how.quotes:
            text = f'`"{text}"\'' if '"' in text else f'"{text}"'
        padding = " " * (width - len(text.encode()))
        return text + padding if (how.align or shown.align) == "<" else padding + text

    return map(cell, variable.read().tolist())
