"""legend()."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from stataish.plotting import words
from stataish.plotting.cosmetic import Suboptions, repeated, split_suboptions
from stataish.plotting.styles import (
    numbered_texts,
    read_region,
    read_title,
    styled,
    text_size,
    titled,
)
from stataish.render.graphs.model import Layer, Legend, Lettering, Region, overlaid
from stataish.runtime.option_kinds import custom, flag, integer, real


class LegendOptions(Suboptions):
    off = flag("off", "show no legend")
    on = flag("on|all", "show a legend")
    label = repeated(
        "LABel", "a key's text", "# text", lambda own, _: numbered_texts(split_suboptions(own)[0])
    )
    order = custom("ORDer", "the keys to show", "# [text] ...", numbered_texts)
    position = styled("POSition|BPLACEment", "where it stands, as on a clock", words.clock)
    ring = real("ring", "0 puts it inside the plot")
    rows = integer("Rows", "the number of rows", low=0)
    cols = integer("Cols|COLumns", "the number of columns", low=0)
    colfirst = flag("COLFirst", "fill column after column")
    textfirst = flag("TEXTFirst", "put each text before its symbol")
    title = repeated("TItle|SUBtitle", "its title", "text", read_title)
    size = styled("SIze", "the texts' size", text_size)
    color = styled("COLOr", "their colour", words.colour)
    symxsize = styled("SYMXsize", "the symbols' width", words.key_width)
    rowgap = styled("ROWGap", "the room between rows", words.gap)
    colgap = styled("COLGap", "the room between columns", words.gap)
    keygap = styled("KEYGap", "the room between a symbol and its text", words.gap)
    region = repeated("REGion", "its background and outline", "suboptions", read_region)
    nobox = flag("NOBOX", "draw no outline, as by default")

    def legend(self, layers: Sequence[Layer]) -> Legend:
        """Keys have the numbers of their layers. Without a label, a layer has a key on request."""
        texts = {number: layer.label for number, layer in enumerate(layers, 1) if layer.label}
        if self.off or not (len(texts) > 1 or self.on or self.order):
            return Legend()
        texts |= {number: own or "" for pairs in self.label for number, own in pairs}
        entries = [
            (number - 1, texts.get(number, "") if own is None else own)
            for number, own in self.order or [(number, None) for number in sorted(texts)]
            if number <= len(layers)
        ]
        title, title_lettering = titled(self.title, "", Lettering())
        return Legend(
            entries,
            title,
            self.cols or (-(-len(entries) // self.rows) if self.rows else 0),
            6 if self.position is None else self.position,
            self.ring == 0 or self.position == 0,
            by_columns=self.colfirst,
            text_first=self.textfirst,
            key_width=self.symxsize,
            row_gap=self.rowgap,
            column_gap=self.colgap,
            key_gap=self.keygap,
            lettering=replace(self.size or Lettering(), colour=self.color),
            title_lettering=title_lettering,
            region=reduce(overlaid, self.region, Region()),
        )
