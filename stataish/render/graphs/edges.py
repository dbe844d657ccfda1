"""What stands around the plots: titles and the legend, each at an hour of the clock."""

from collections.abc import Sequence
from dataclasses import field
from typing import Any

from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from stataish.records import dataclass
from stataish.render.graphs.model import SIDES, Legend, Lettering, Titles
from stataish.render.graphs.panels import fit_text
from stataish.render.graphs.pen import Pen

# The size and the hour of each title.
_TITLES = {"title": (12.5, 12), "subtitle": (10.5, 12), "note": (8, 7), "caption": (9, 7)}
_TITLES |= {side: (10, {"t": 12, "b": 6, "l": 9, "r": 3}[side[0]]) for side in SIDES}
# For each hour, the shares of the width and the height.
_SPOTS = {0: (0.5, 0.5), 12: (0.5, 1), 1: (1, 1), 2: (1, 1), 3: (1, 0.5), 4: (1, 0), 5: (1, 0)}
_SPOTS |= {6: (0.5, 0), 7: (0, 0), 8: (0, 0), 9: (0, 0.5), 10: (0, 1), 11: (0, 1)}
_AT_THE_SIDES = (2, 3, 4, 8, 9, 10)


def inset(box: Bbox, margins: Any) -> Bbox:
    """Less the margins left, right, below and above. Some room always stays."""
    left, right, below, above = margins
    across = min(1, 0.7 * box.width / max(left + right, 1e-9))
    down = min(1, 0.7 * box.height / max(below + above, 1e-9))
    return Bbox.from_extents(
        box.x0 + left * across,
        box.y0 + below * down,
        box.x1 - right * across,
        box.y1 - above * down,
    )


@dataclass
class Edges:
    """``box`` is what is still free. Things are put in place once the plots' area is known."""

    figure: Any
    box: Bbox
    pen: Pen
    _waiting: list[tuple[Any, int, Bbox | None, bool]] = field(default_factory=list)

    def add_titles(self, titles: Titles, names: Sequence[str] = SIDES) -> None:
        for name in names:
            text = titles.sides.get(name, "") if name in SIDES else getattr(titles, name)
            self.add_text(text, titles.letterings.get(name, Lettering()), *_TITLES[name])

    def add_text(self, text: str, lettering: Lettering, size: float, clock: int) -> None:
        if not text:
            return
        clock = clock if lettering.clock is None else lettering.clock
        is_inside = lettering.is_inside or not clock
        is_upright = clock in _AT_THE_SIDES and not is_inside
        usual = {
            "rotation": 90 * is_upright,
            "multialignment": ("left", "center", "right")[int(2 * _SPOTS[clock][0])],
        }
        look = usual | self.pen.text(text, lettering, size)
        artist = self.figure.text(0, 0, look.pop("text"), ha="left", va="bottom", **look)
        fit_text(artist, self.box.height if look["rotation"] else self.box.width)
        margin = sum((lettering.box.margins or (0,) * 4)[2:]) / 2
        self._add(artist, clock, is_inside, margin, lettering.spans)

    def add_legend(self, legend: Legend, keys: Sequence[Any]) -> None:
        if not legend.entries:
            return
        is_narrow = legend.is_inside or legend.clock in _AT_THE_SIDES
        columns = min(legend.columns or (1 if is_narrow else 6), len(legend.entries))
        artist = self._legend(legend, keys, columns)
        while not legend.columns and columns > 1:
            if (excess := artist.get_window_extent().width / self.box.width) <= 1:
                break
            artist.remove()
            rows = -(-len(legend.entries) // max(min(int(columns / excess), columns - 1), 1))
            columns = -(-len(legend.entries) // rows)
            artist = self._legend(legend, keys, columns)
        if (excess := self._excess(artist)) > 1:
            artist.remove()
            artist = self._legend(legend, keys, columns, max(1 / excess, 0.4))
        self._add(artist, legend.clock if legend.is_inside else legend.clock or 6, legend.is_inside)

    def align(self, area: Bbox) -> None:
        """With the plots, as far as the edge's own room allows."""
        gap = 4 * self.pen.scale
        for artist, clock, room, spans in self._waiting:
            size, (across, up) = artist.get_window_extent(), _SPOTS[clock]
            target = (room if spans else area) if room else inset(area, [gap] * 4)
            x = target.x0 + across * (target.width - size.width)
            y = target.y0 + up * (target.height - size.height)
            if room and clock in _AT_THE_SIDES:
                x = room.x0 + across * (room.width - size.width)
                y = max(min(y, room.y1 - size.height), room.y0)
            elif room:
                x = max(min(x, room.x1 - size.width), room.x0)
                y = room.y0 + up * (room.height - size.height)
            place = self.figure.transFigure.inverted().transform((x, y))
            (artist.set_position if isinstance(artist, Text) else artist.set_bbox_to_anchor)(place)

    def _add(
        self, artist: Any, clock: int, is_inside: bool, margin: float = 0, spans: bool = False
    ) -> None:
        self._waiting.append((artist, clock, None if is_inside else self.box, spans))
        if is_inside:
            return
        size, (across, up) = artist.get_window_extent(), _SPOTS[clock]
        margins, gap = [0.0] * 4, (4 + margin) * self.pen.scale
        if clock in _AT_THE_SIDES:
            margins[int(across)] = size.width + gap
        else:
            margins[2 + int(up)] = size.height + gap
        self.box = inset(self.box, margins)

    def _excess(self, artist: Any) -> float:
        size = artist.get_window_extent()
        return float(max(size.width / self.box.width, size.height / self.box.height))

    def _legend(self, legend: Legend, keys: Sequence[Any], columns: int, shrink: float = 1) -> Any:
        pen, entries = self.pen, list(legend.entries)
        if not legend.by_columns:  # matplotlib fills column after column
            entries = [entry for column in range(columns) for entry in entries[column::columns]]
        looks = [pen.text(text, legend.lettering, 9) for _, text in entries]
        size = looks[0]["fontsize"] * shrink
        artist = self.figure.legend(
            [keys[place] if place >= 0 else Line2D([], [], linestyle="") for place, _ in entries],
            ["-"] * len(entries),
            loc="lower left",
            bbox_to_anchor=(0, 0),
            borderaxespad=0,
            ncols=columns,
            fontsize=size,
            fancybox=False,
            framealpha=None,
            markerfirst=not legend.text_first,
            handlelength=pen.length(legend.key_width, 18) * shrink / size,
            labelspacing=pen.length(legend.row_gap, 4) * shrink / size,
            columnspacing=pen.length(legend.column_gap, 16) * shrink / size,
            handletextpad=pen.length(legend.key_gap, 6) * shrink / size,
        )
        for text, look in zip(artist.get_texts(), looks, strict=True):
            text.set(**look | {"fontsize": max(size, 1)})
        if legend.title:
            artist.set_title("-")
            artist.get_title().set(**pen.text(legend.title, legend.title_lettering, 9.5))
        fill = "#ffffff" if legend.is_inside else None
        artist.get_frame().set(alpha=None, **pen.region(legend.region, fill, None))
        return artist
