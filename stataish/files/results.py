"""Saved estimates: versioned JSON, described in docs/guides/hypotheses.md.

Every name in a file is a string literal, here or where a model stores it, and must never change.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stataish.data.matrix import Matrix, Stripe
from stataish.data.missing import MISSING, MISSING_BY_NAME, missing_name, number_or_missing
from stataish.errors import StataError
from stataish.files.atomic import atomic_path
from stataish.records import dataclass

FORMAT, VERSION = "stataish estimates", 1
Entries = Mapping[str, float | str | Matrix]


@dataclass(frozen=True)
class SavedSet:
    results: Entries
    hidden: Entries


def write_results(path: Path, shown: str, sets: Sequence[SavedSet], *, replace: bool) -> None:
    estimates = [{"results": _encoded(own.results), "hidden": _encoded(own.hidden)} for own in sets]
    text = json.dumps(
        {"format": FORMAT, "version": VERSION, "estimates": estimates}, allow_nan=False
    )
    with atomic_path(path, shown, replace=replace) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")


def read_results(path: Path, shown: str) -> list[SavedSet]:
    if not path.is_file():
        raise StataError(601, f"file {shown} not found")
    return parse_results(path.read_bytes(), shown)


def parse_results(raw: bytes, shown: str) -> list[SavedSet]:
    try:
        saved = json.loads(raw)
        if saved["format"] != FORMAT:
            raise ValueError
        if saved["version"] > VERSION:
            message = f"file {shown} has format version {saved['version']}"
            raise StataError(610, message, hint="a newer stataish wrote it; upgrade to read it")
        return [
            _checked(SavedSet(_decoded(own["results"]), _decoded(own["hidden"])))
            for own in saved["estimates"]
        ]
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        hint = "it is damaged, or it is one of Stata's own .ster files, whose format is not public"
        raise StataError(
            610, f"file {shown} is not a file of stataish estimates", hint=hint
        ) from None


def _encoded(entries: Entries) -> dict[str, Any]:
    encoded: dict[str, Any] = {}
    for name, value in entries.items():
        if isinstance(value, Matrix):
            encoded[name] = {
                "matrix": [list(map(_written, row)) for row in value.values.tolist()],
                "rows": [[s.equation, s.name, s.note] for s in value.rows],
                "columns": [[s.equation, s.name, s.note] for s in value.columns],
            }
        else:
            encoded[name] = (
                {"macro": value} if isinstance(value, str) else {"scalar": _written(value)}
            )
    return encoded


def _decoded(encoded: dict[str, Any]) -> Entries:
    return {name: _value(entry) for name, entry in encoded.items()}


def _value(entry: dict[str, Any]) -> float | str | Matrix:
    if "macro" in entry:
        return str(entry["macro"])
    if "scalar" in entry:
        return _read(entry["scalar"])
    rows, columns = (
        [Stripe(str(name), str(equation), str(note)) for equation, name, note in entry[side]]
        for side in ("rows", "columns")
    )
    values = np.array([list(map(_read, row)) for row in entry["matrix"]])
    if values.shape != (len(rows), len(columns)) or not values.size:
        raise ValueError
    return Matrix.of(values, rows, columns)


def _checked(saved: SavedSet) -> SavedSet:
    b, variance = saved.results.get("b"), saved.results.get("V")
    if (
        isinstance(b, Matrix)
        and isinstance(variance, Matrix)
        and variance.values.shape != (b.values.size,) * 2
    ):
        raise ValueError
    return saved


def _written(number: float) -> float | str:
    return missing_name(number) if number >= MISSING else number


def _read(number: float | str) -> float:
    return MISSING_BY_NAME[number] if isinstance(number, str) else number_or_missing(float(number))
