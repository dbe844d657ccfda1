"""Kinds of option that the table commands share."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise, zip_longest
from typing import Any, Generic, TypeVar

from stataish.language.items import Items
from stataish.modelling.reports.comparison.layout import checked_style
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom
from stataish.runtime.options import BadArgument, Option

Inner = TypeVar("Inner", bound=Options)


@dataclass(frozen=True)
class Listed(Generic[Inner]):
    """``word word ... [, suboptions]``"""

    items: Items
    options: Inner

    @property
    def words(self) -> list[str]:
        return quoted_words(self.items)


def listed(
    spellings: str, help: str, kind: type[Inner], argument: str = "list [, suboptions]"
) -> Option[Listed[Inner] | None]:
    return custom(spellings, help, argument, read_listed(kind))


def read_listed(kind: type[Inner]) -> Callable[[Items, Workspace], Listed[Inner]]:
    def convert(items: Items, ws: Workspace) -> Listed[Inner]:
        first, rest = items.partition(",")
        return Listed(first, kind.parse(rest or Items(), ws))

    return convert


def quoted_words(items: Items) -> list[str]:
    """As ``Items.words``, but ``"a""b"`` and ``x"b"`` are two words each."""
    found: list[str] = []
    for chunk in items.chunks():
        cuts = [place for place, item in enumerate(chunk) if item.kind == "string"]
        edges = sorted({0, len(chunk), *cuts, *(cut + 1 for cut in cuts)})
        found += [chunk.part(*ends).value for ends in pairwise(edges)]
    return found


def texts(spellings: str, help: str, argument: str = "list") -> Option[list[str] | None]:
    """Words, some of which may be in quotes."""
    return custom(spellings, help, argument, lambda items, _: quoted_words(items))


def styles(spellings: str, help: str) -> Option[list[str] | None]:
    """A format for text may hold the place of a statistic that is a macro."""

    def convert(items: Items, ws: Workspace) -> list[str]:
        return ["%9.0g" if own.endswith("s") else checked_style(own) for own in items.words()]

    return custom(spellings, help, "formats", convert)


def pairs(spellings: str, help: str, argument: str) -> Option[dict[str, str] | None]:
    return custom(spellings, help, argument, lambda items, _: read_pairs(quoted_words(items)))


def read_pairs(words: Sequence[str]) -> dict[str, str]:
    """As in the add-ons, a last word without a partner has an empty one."""
    return dict(zip_longest(words[::2], words[1::2], fillvalue=""))


def read_colour(typed: str) -> str:
    """A name, six hexadecimal digits, or red, green and blue up to 255, as six digits."""
    from matplotlib.colors import CSS4_COLORS

    parts = typed.split()
    if len(parts) == 3 and all(own.isdecimal() and int(own) < 256 for own in parts):
        return bytes(map(int, parts)).hex().upper()
    code = str(CSS4_COLORS.get(typed.lower(), typed)).removeprefix("#")
    if not re.fullmatch("[0-9A-Fa-f]{6}", code):
        raise BadArgument('a colour such as navy, 000080 or "0 0 128"')
    return code.upper()


def comma_parts(items: Items, blanks_part: bool = False) -> list[str]:
    """``a, "b c", d``. With ``blanks_part``, a blank outside quotes does as well as a comma."""
    parts = items.split(",")
    if blanks_part and len(parts) == 1:
        return items.words()
    return [own.value for own in parts]


def read_font_parts(items: Items, ws: Workspace) -> dict[str, Any]:
    """``name [, size [, colour]]`` as fields of a Look."""
    name, size, colour, *_ = *comma_parts(items), "", ""
    if not re.fullmatch(r"([1-9]\d{0,2}(\.\d+)?)?", size := size.removesuffix("pt")):
        raise BadArgument("a name, a size and a colour")
    found = {"font": name, "size": float(size or 0), "colour": colour and read_colour(colour)}
    return {field: value for field, value in found.items() if value}
