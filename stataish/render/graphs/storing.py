"""Saved graphs: versioned JSON, which opens without running any code."""

import json
from typing import Any

import numpy as np

from stataish.errors import StataError
from stataish.render.graphs.model import Axis, Graph, Layer, Legend, Panel, Style, Titles

_FORMAT, _VERSION = "stataish graph", 1
# The names in files, which never change. If the source renames a field, write stored=attribute.
# Markers and dashes are stored as matplotlib's codes.
STORED: dict[str, tuple[type, str]] = {
    "Axis": (
        Axis,
        "title ticks labels format reach lines angle grid is_log is_reversed is_hidden",
    ),
    "Graph": (Graph, "panels parts titles legend columns shares size"),
    "Layer": (Layer, "kind x y low label style series width texts areas is_horizontal on_right"),
    "Legend": (Legend, "entries title columns clock is_inside"),
    "Panel": (Panel, "layers x y right title texts"),
    "Style": (
        Style,
        "marker_colour line_colour fill_colour marker is_hollow marker_size line_width "
        "line_pattern",
    ),
    "Titles": (Titles, "title subtitle note"),
}
_KINDS = {kind: name for name, (kind, _) in STORED.items()}


def attributes(kind: str) -> dict[str, str]:
    """By their names in files."""
    return {own.partition("=")[0]: own.rpartition("=")[2] for own in STORED[kind][1].split()}


def graph_text(graph: Graph) -> str:
    def plain(value: Any) -> Any:
        if kind := _KINDS.get(type(value)):
            return {"type": kind} | {k: getattr(value, own) for k, own in attributes(kind).items()}
        return {"type": "array", "values": value.tolist()} if np.ndim(value) else value.item()

    return json.dumps({"format": _FORMAT, "version": _VERSION, "graph": graph}, default=plain)


def read_graph(raw: bytes, shown: str) -> Graph:
    def typed(fields: dict[str, Any]) -> Any:
        if (kind := fields.pop("type", None)) == "array":
            return np.array(fields["values"], dtype=np.float64)
        if not kind:
            return fields
        return STORED[kind][0](**{attributes(kind)[key]: own for key, own in fields.items()})

    try:
        saved = json.loads(raw, object_hook=typed)
        if (saved["format"], saved["version"]) == (_FORMAT, _VERSION) and isinstance(
            saved["graph"], Graph
        ):
            return saved["graph"]
    except (ValueError, KeyError, TypeError):
        pass
    raise StataError(610, f"file {shown} is not a graph that this stataish saved")
