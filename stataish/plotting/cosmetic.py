"""The one exception to never ignoring an option: a cosmetic one that we lack gives a note."""

import re
from functools import cache
from typing import Any, ClassVar, Self

from stataish.errors import StataError
from stataish.language.arguments import OptionClause
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.runtime import Options, Workspace
from stataish.runtime.options import Option

# With the numbers taken out, as from plot2opts() or t1title().
_COSMETIC = """
    ALIGNment ALTshrink ASPECTratio BARGap BGColor BLColor BLPattern BLWidth BColor BFColor BTitle
    BYOPts CAPSize CIOPts CLColor CLPattern CLWidth COMMONscheme FIntensity FXSize FYSize GAP
    GRAPHRegion GRID IMargin INTENsity ISCale Jitter JITTERSEED LALign LINEOPts LINETYPE LSTYle
    LTitle MARKer MEDLine MEDType MFColor MLABANGle MLABColor MLABFormat MLABGap MLABPosition
    MLABSize MLABSTYle MLABVposition MLWidth MLSTYle MSTYle NORMOPts KDENOPts OUTERGap PCYCle
    PLOTOPts PLOTRegion PSTYle RLOPts RTitle SCALE SCHeme TTitle XALTernate XMLabel XMTIck XTIck
    YALTernate YMLabel YMTIck YTIck ADDLABOPts OFFset NOOFFSETs HEADings GROUPs CITOP HOLes
"""


def note_lacking(ws: Workspace, what: str) -> None:
    ws.out.line(f"note: {what} is not supported; it changes only the look, so it is left out.")


class CosmeticOptions(Options):
    rightmost_wins = True
    # Within an option such as title() or legend(), everything that we lack is cosmetic.
    all_cosmetic: ClassVar[bool] = False

    @classmethod
    def find(cls, clause: OptionClause) -> Option[Any]:
        try:
            return super().find(clause)
        except StataError:
            word = re.sub(r"\d", "", clause.name)
            is_known = any(
                own.is_named(clause.name) and not own.supported for own in cls.declared.values()
            )
            if is_known or not (
                cls.all_cosmetic or any(spelling(own).accepts(word) for own in _COSMETIC.split())
            ):
                raise
        return _lacking(clause.name + "()" * (clause.argument is not None))

    @classmethod
    def parse(cls, items: Items, ws: Workspace, is_replay: bool = False) -> Self:
        options = super().parse(items, ws)
        for option in options.values:
            if option not in cls.declared.values():
                note_lacking(ws, f"option {option.spellings}")
        return options


class Suboptions(CosmeticOptions):
    all_cosmetic = True


@cache
def _lacking(shown: str) -> Option[Any]:
    return Option(shown, "", bare=True)
