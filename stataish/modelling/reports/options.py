"""The options of every coefficient table."""

from typing import Self

from stataish.data.formats import parse_format
from stataish.errors import StataError
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import (
    choice,
    display_format,
    flag,
    integer,
    real,
)
from stataish.runtime.settings import Settings

_SET_ALIKE = ("cformat", "pformat", "sformat", "fvwrap", "fvwrapon")


class LevelOptions(Options):
    level = real("Level", "confidence level in percent", low=10, high=99.99)

    def confidence(self, ws: Workspace) -> float:
        return ws.settings.level if self.level is None else self.level


class DisplayOptions(LevelOptions):
    legend = flag("COEFLegend", "show each coefficient's name in place of its statistics")
    noci = flag("noci", "leave out the confidence intervals")
    nopvalues = flag("noPValues", "leave out the test statistics and p-values")
    noomitted = flag("noOMITted", "leave out omitted coefficients")
    noemptycells = flag("noEMPTYcells", "leave out empty cells")
    baselevels = flag("BASElevels", "show base levels")
    allbaselevels = flag("ALLBASElevels", "show base levels, those of interactions too")
    vsquish = flag("vsquish", "no blank rows around factor variables")
    nofvlabel = flag("noFVLABel", "show the levels of factors as numbers")
    fvwrap = integer("fvwrap", "let a level's label take up to # lines").otherwise(1)
    fvwrapon = choice("fvwrapon", "where labels break", "word", "width").otherwise("word")
    cformat = display_format("cformat", "format of coefficients and intervals").otherwise("%9.0g")
    pformat = display_format("pformat", "format of p-values").otherwise("%5.3f")
    sformat = display_format("sformat", "format of test statistics").otherwise("%8.2f")
    nolstretch = flag("noLSTRETCH", "do not widen the table for long names")

    omitted = flag("OMITted", "show omitted coefficients, whatever set showomitted says")
    with_empty = flag("EMPTYcells", "show empty cells, whatever set showemptycells says")
    nobaselevels = flag("noBASElevels|noALLBASElevels", "hide base levels, whatever is set")
    fvlabel = flag("FVLABel", "show the labels of levels, whatever set fvlabel says")
    lstretch = flag("LSTRETCH", "widen the table, whatever set lstretch says")

    def under(self, settings: Settings) -> Self:
        """With what set has chosen, where no option says otherwise."""
        bases = "" if self.nobaselevels or self.baselevels else settings.showbaselevels
        hides_empty = settings.showemptycells == "off" or settings.emptycells == "drop"
        chosen = {
            "baselevels": bases == "on",
            "allbaselevels": bases == "all",
            "noomitted": settings.showomitted == "off" and not self.omitted,
            "noemptycells": hides_empty and not self.with_empty,
            "nofvlabel": not (settings.fvlabel or self.fvlabel) or not settings.fvwrap,
            "nolstretch": settings.lstretch == "off" and not self.lstretch,
            **{name: getattr(settings, name) for name in _SET_ALIKE},
        }
        own = self.declared
        presets = {own[name]: value for name, value in chosen.items() if value and name in own}
        return type(self)(presets | self.values)

    def check_formats(self) -> None:
        widest = {
            "cformat": (self.cformat, 9),
            "pformat": (self.pformat, 5),
            "sformat": (self.sformat, 8),
        }
        for name, (typed, width) in widest.items():
            parsed = parse_format(typed)
            if parsed.kind not in "efg" or parsed.width > width:
                hint = f"expected a numeric format at most {width} wide"
                raise StataError(198, f"invalid {name}()", hint=hint)


class ReportOptions(DisplayOptions):
    """What a replay takes."""

    noheader = flag("noHEader", "show only the table")
    nocoef = flag("nocoef|noTABle", "leave out the table")
    nocnsreport = flag("NOCNSReport", "do not list the constraints")
