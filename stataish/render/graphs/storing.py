"""Saved graphs: versioned JSON, which opens without running any code."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from stataish import limits
from stataish.data.formats import parse_format
from stataish.errors import StataError
from stataish.render.graphs import model
from stataish.render.graphs.model import Axis, Graph, Layer, Panel, Ticks
from stataish.render.graphs.schemes import COLOUR

_FORMAT, _VERSION = "stataish graph", 2
# The names in files, which never change. If the source renames a field, write stored=attribute.
# Each text after the class holds the fields that a version added; they need defaults in the model.
# Markers and dashes are stored as matplotlib's codes.
STORED: dict[str, tuple[Any, ...]] = {
    "Axis": (
        Axis,
        "title ticks labels format reach lines angle grid is_log is_reversed is_hidden",
        "count at_extremes value_labels shows_value_labels is_labelled is_staggered is_opposite "
        "is_mirror tick_length title_lettering lettering line_style tick_style grid_style more "
        "groups",
    ),
    "Graph": (
        Graph,
        "panels parts titles legend columns shares size",
        "outer_only holes by_columns gaps scale inner_scale inner_factor shares_of_page region "
        "scheme font",
    ),
    "Groups": (model.Groups, "", "places labels lettering"),
    "Layer": (
        Layer,
        "kind x y low label style series width texts areas is_horizontal on_right",
        "on_top to_x clocks texts_at_end",
    ),
    "Legend": (
        model.Legend,
        "entries title columns clock is_inside",
        "by_columns text_first key_width row_gap column_gap key_gap lettering title_lettering "
        "region",
    ),
    "Lettering": (
        model.Lettering,
        "",
        "size factor colour angle clock gap justification is_inside spans is_boxed box",
    ),
    "Panel": (Panel, "layers x y right title", "top region aspect lettering"),
    "Region": (model.Region, "", "colour line_colour line_width margins"),
    "Style": (
        model.Style,
        "marker_colour line_colour fill_colour marker is_hollow marker_size line_width "
        "line_pattern",
        "outline_colour outline_width intensity steps series lettering",
    ),
    "Ticks": (
        Ticks,
        "",
        "values labels count between is_minor is_marked is_labelled grid lettering grid_style",
    ),
    "Titles": (model.Titles, "title subtitle note", "caption sides letterings"),
}
_KINDS = {kind: name for name, (kind, *_) in STORED.items()}
_PATTERN = re.compile(r"-|--|-\.|:|None|(\d+(\.\d+)? \d+(\.\d+)? ?)+")
# What a field of that name may hold, beyond its type. A name also covers those that end in it.
_ALLOWED: dict[str, Callable[[Any], object]] = {
    "colour": COLOUR.fullmatch,
    "line_pattern": _PATTERN.fullmatch,
    "marker": lambda code: code in ("", *"osD^vPX*x+.|_12"),
    "steps": lambda word: word in ("pre", "post"),
    "justification": lambda word: word in ("left", "center", "right"),
    "kind": lambda word: word in model.KINDS,
    "format": lambda text: not text or parse_format(text),
    "clock": lambda hour: 0 <= hour <= 12,
    **dict.fromkeys(("count", "between"), lambda number: 0 <= number <= limits.TICKS),
    **dict.fromkeys(("columns", "intensity"), lambda number: number >= 0),
    **dict.fromkeys(("scale", "factor", "aspect"), lambda number: 0 < number <= 1000),
    **dict.fromkeys(("marker_size", "line_width", "outline_width"), lambda n: 0 <= n <= 10_000),
}


def attributes(kind: str) -> dict[str, str]:
    """By their names in files."""
    names = " ".join(STORED[kind][1:]).split()
    return {own.partition("=")[0]: own.rpartition("=")[2] for own in names}


def graph_text(graph: Graph) -> str:
    def plain(value: Any) -> Any:
        if kind := _KINDS.get(type(value)):
            return {"type": kind} | {k: getattr(value, own) for k, own in attributes(kind).items()}
        return {"type": "array", "values": value.tolist()} if np.ndim(value) else value.item()

    return json.dumps({"format": _FORMAT, "version": _VERSION, "graph": graph}, default=plain)


def read_graph(raw: bytes, shown: str) -> Graph:
    try:
        saved = json.loads(raw)
        version = saved["version"] if saved["format"] == _FORMAT else None
    except (ValueError, KeyError, TypeError, RecursionError):
        version = None
    if not isinstance(version, int) or version < 1:
        hint = "stataish cannot read Stata's own .gph files" * raw.startswith(b"Stata")
        raise StataError(610, f"file {shown} is not a graph that stataish saved", hint=hint)
    if version > _VERSION:
        message = f"file {shown} was written by a newer stataish, in graph format {version}"
        raise StataError(610, message, hint="upgrade stataish to open it")
    try:
        graph: Graph = _read(saved["graph"], Graph)
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError, StataError):
        raise StataError(610, f"file {shown} is damaged: it holds no whole graph") from None
    return graph


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _read(value: Any, hint: Any) -> Any:
    """What JSON gave, as the type that the model declares."""
    origin, inner = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return None if value is None and NoneType in inner else _read(value, inner[0])
    if hint in _KINDS:
        return _read_record(value, _KINDS[hint])
    if origin is Mapping:
        return {key: _read(own, inner[1]) for key, own in dict(value).items()}
    if origin is Sequence:
        _require(isinstance(value, list))
        return [_read(own, inner[0]) for own in value]
    if origin is tuple:
        return tuple(_read(own, kind) for own, kind in zip(value, inner, strict=True))
    if hint in (float, int, bool, str):
        _require(isinstance(value, (int, float) if hint is float else hint))
        return hint(value)
    return np.array(value["values"], dtype=np.float64, ndmin=1)


def _read_record(stored: Any, kind: str) -> Any:
    _require(isinstance(stored, dict) and stored["type"] == kind)
    if kind == "Panel" and "texts" in stored:
        stored = _with_text_layers(stored)
    names, hints = attributes(kind), _hints(kind)
    fields = {names[k]: _read(own, hints[names[k]]) for k, own in stored.items() if k != "type"}
    for name, value in fields.items():
        allowed = _ALLOWED.get(name) or _ALLOWED.get(name.rpartition("_")[2])
        _require(value is None or isinstance(value, bool) or not allowed or allowed(value))
    record = STORED[kind][0](**fields)
    _require(_is_whole(record))
    return record


@cache
def _hints(kind: str) -> dict[str, Any]:
    return get_type_hints(STORED[kind][0])


def _with_text_layers(panel: dict[str, Any]) -> dict[str, Any]:
    """Format 1 kept a panel's free texts apart from its layers."""
    layers = [
        {
            "type": "Layer",
            "kind": "text",
            "x": {"values": [x]},
            "y": {"values": [y]},
            "texts": [own],
        }
        for y, x, own in panel["texts"]
    ]
    kept = {key: value for key, value in panel.items() if key != "texts"}
    return kept | {"layers": panel["layers"] + layers}


def _is_whole(record: Any) -> bool:
    """Whether its fields agree with one another."""
    match record:
        case Layer(kind=kind, x=x):
            each = [own for own in (record.areas, record.to_x, record.clocks) if own is not None]
            return (
                x.ndim == 1
                and record.y.shape == ((5, len(x)) if kind == "box" else x.shape)
                and record.low.shape in ((1,), x.shape)
                and all(own.shape == x.shape for own in each)
                and len(record.texts) in (0, len(x) * (kind != "box"))
                and (record.to_x is not None or kind not in model.PAIRS)
            )
        case model.Groups():
            return len(record.places) == len(record.labels)
        case Graph(panels=panels):
            layers = len(panels[0].layers) if panels else 0
            return (
                bool(panels or record.parts)
                and all(-1 <= place < layers for place, _ in record.legend.entries)
                and all(0 < side <= 1000 for side in record.size)
                and all(0 <= share <= 1 for share in record.shares_of_page)
            )
    return True
