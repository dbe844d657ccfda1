"""Saved graphs: versioned JSON, which opens without running any code."""

import json
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from stataish.errors import StataError
from stataish.render.graphs.model import Axis, Graph, Layer, Legend, Panel, Style, Titles

_FORMAT, _VERSION = "stataish graph", 1
_KINDS: dict[str, Any] = {
    kind.__name__: kind for kind in (Axis, Graph, Layer, Legend, Panel, Style, Titles)
}


def graph_text(graph: Graph) -> str:
    def plain(value: Any) -> Any:
        if is_dataclass(value):
            return {"type": type(value).__name__, **vars(value)}
        return {"type": "array", "values": value.tolist()} if np.ndim(value) else value.item()

    return json.dumps({"format": _FORMAT, "version": _VERSION, "graph": graph}, default=plain)


def read_graph(raw: bytes, shown: str) -> Graph:
    def typed(fields: dict[str, Any]) -> Any:
        if (kind := fields.pop("type", None)) == "array":
            return np.array(fields["values"], dtype=np.float64)
        return _KINDS[kind](**fields) if kind else fields

    try:
        saved = json.loads(raw, object_hook=typed)
        if (saved["format"], saved["version"]) == (_FORMAT, _VERSION) and isinstance(
            saved["graph"], Graph
        ):
            return saved["graph"]
    except (ValueError, KeyError, TypeError):
        pass
    raise StataError(610, f"file {shown} is not a graph that this stataish saved")
