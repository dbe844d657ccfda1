"""How a graph's options are read. They hold the one exception to never ignoring an option:
a cosmetic one that we lack gives a note.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar, Self, TypeVar

from stataish.errors import StataError
from stataish.language.arguments import OptionClause, parse_items
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom, read_integer
from stataish.runtime.options import Option

T = TypeVar("T")
Inner = TypeVar("Inner", bound=Options)

# With the numbers taken out, as from plot2opts().
_COSMETIC = """
    ALIGNment ALSize ALTshrink ASPECTratio ASTYle BARBSize BARGap BGColor BLColor BLPattern BLWidth
    BColor BFColor BSTYle BTitle BYOPts CAPSize CIOPts CISmooth CLColor CLPattern CLWidth COLORVar
    COMMONscheme CWHISkers DColor DFColor DLColor DOTEXtend DOTs DSIZe DSYMbol EXTENDline FIntensity
    FXSize FYSize GAP GRAPHRegion GRID IMargin INTENsity ISCale Jitter JITTERSEED LALign LINEGap
    LINEOPts LINEs LINETYPE LINTENsity LSTYle LTitle MANGle MARKer MAXes MEDLine MEDMarker MEDType
    MFColor MLABANGle MLABColor MLABFormat MLABGap MLABPosition MLABSize MLABSTYle MLABTextstyle
    MLABVposition MLALign MLWidth MLSTYle MSAngle MSTYle NDOts NODROPbase NOEXTENDline NORMOPts
    KDENOPts OUTERGap PCYCle PLAY PLOTOPts PLOTRegion PSTYle RECTangles RLOPts RTitle RWIDth SCALE
    SCHeme TTitle XALTernate XMLabel XMTIck XOVERHANGs XTIck YALTernate YMLabel YMTIck YOVERHANGs
    YTIck ADDLABOPts OFFset NOOFFSETs HEADings GROUPs CITOP HOLes
"""


def note_lacking(ws: Workspace, what: str) -> None:
    ws.out.line(f"note: {what} is not supported; it changes only the look, so it is left out.")


def split_suboptions(items: Items) -> tuple[Items, Items]:
    main, rest = items.partition(",")
    return main, rest or Items()


class CosmeticOptions(Options):
    """A # in a spelling stands for a number, as in plot#opts(). See ``numbered``."""

    rightmost_wins = True
    goes_past_commas = True
    # Within an option such as title() or legend(), everything that we lack is cosmetic.
    all_cosmetic: ClassVar[bool] = False

    @classmethod
    def find(cls, clause: OptionClause) -> Option[Any]:
        general = re.sub(r"\d+", "#", clause.name)
        for own in cls.declared.values() if "#" in general else ():
            if own.is_named(general):
                return own
        try:
            return super().find(clause)
        except StataError:
            word = general.replace("#", "")
            is_known = any(
                own.is_named(clause.name) and not own.supported for own in cls.declared.values()
            )
            if is_known or not (
                cls.all_cosmetic or any(spelling(own).accepts(word) for own in _COSMETIC.split())
            ):
                raise
        return _lacking(clause.name + "()" * (clause.argument is not None))

    @classmethod
    def match(cls, items: Items, is_replay: bool = False) -> list[tuple[Option[Any], OptionClause]]:
        plain = Items(items.line, [item.span for item in items if item.text != ","])
        return [
            (option, _number_first(clause) if "#" in option.spellings else clause)
            for option, clause in super().match(plain, is_replay)
        ]

    @classmethod
    def parse(cls, items: Items, ws: Workspace, is_replay: bool = False) -> Self:
        options = super().parse(items, ws)
        for option in options.values:
            if option not in cls.declared.values():
                note_lacking(ws, f"option {option.spellings}")
        return options

    @classmethod
    def merged(cls, *several: Options) -> Self:
        """As if they had been typed in a row."""
        values: dict[Option[Any], Any] = {}
        for option, value in (pair for own in several for pair in own.values.items()):
            values[option] = (*values.get(option, ()), *value) if option.repeats else value
        return cls(values)

    def setting(self, **values: Any) -> Self:
        """As if these had been typed too."""
        return type(self)(self.values | {self.declared[name]: own for name, own in values.items()})


class Suboptions(CosmeticOptions):
    all_cosmetic = True


def repeated(
    spellings: str, help: str, argument: str, convert: Callable[[Items, Workspace], T]
) -> Option[tuple[T, ...]]:
    return custom(spellings, help, argument, convert).repeated()


def numbered(
    spellings: str, help: str, inner: type[Inner]
) -> Option[tuple[tuple[int, Inner], ...]]:
    """As bar(2, ...) or plot2opts(...). The number is 0 for all."""

    def convert(items: Items, ws: Workspace) -> tuple[int, Inner]:
        number, rest = split_suboptions(items)
        return 0 if number.text == "_all" else read_integer(number, ws, 0), inner.parse(rest, ws)

    return repeated(spellings, help, "suboptions" if "#" in spellings else "#, suboptions", convert)


def for_series(chosen: tuple[tuple[int, Inner], ...], series: int) -> list[Inner]:
    """What a ``numbered`` option says for all, and then for this series, counted from 0."""
    return [own for wanted in (0, series + 1) for number, own in chosen if number == wanted]


def _number_first(clause: OptionClause) -> OptionClause:
    if not clause.argument:
        return replace(clause, argument=Items())
    number = re.search(r"\d+|$", clause.name)
    return replace(clause, argument=parse_items(f"0{number and number[0]}, {clause.argument.text}"))


@cache
def _lacking(shown: str) -> Option[Any]:
    return Option(shown, "", bare=True)
