"""Whose command a name means when stataish and the user both have one; and known packages."""

from functools import lru_cache

from stataish.language.spelling import spelling

# Ours stand in for these unless `set addons installed` was typed, as in every release so far.
IMITATED = frozenset(
    ("esttab", "estout", "eststo", "_eststo", "estadd", "estpost", "coefplot", "outreg2")
) | {"reghdfe", "ivreg2", "ivreghdfe", "xtivreg2", "grc1leg"}

# Each package at the SSC archive, with its commands that have other names.
_PACKAGES = """
    estout:esttab,eststo,_eststo,estadd,estpost coefplot outreg2 outreg:frmttable asdoc avar
    bacondecomp bcuse binscatter binsreg boottest carryforward catplot center cibar cmp
    csdid:csdid_plot,csdid_stats did_imputation did_multiplegt diff distinct drdid egenmore
    event_plot eventstudyinteract fitstat fre ftools:fcollapse,fmerge,fegen,fisid,flevelsof
    gologit2 grc1leg groups grstyle gtools:gcollapse,gegen,gquantiles,greshape heatplot
    ietoolkit:iebaltab,ieboilstart,iegraph,ieddtab ineqdeco ivreg2 ivreghdfe khb
    labutil:labmask lassopack:lasso2,cvlasso,rlasso listtab margeff mdesc missings mixlogit
    mvprobit oaxaca oglm overid palettes:colorpalette parmest:parmby ppmlhdfe
    psmatch2:pstest,psgraph rangestat ranktest rddensity rdrobust:rdplot,rdbwselect reghdfe
    regsave ritest rwolf sencode spmap sum2docx synth tabout texsave tsspell tuples unique weakiv
    winsor winsor2 wyoung xtabond2 xtivreg2 xtoverid xtscc xttest3
"""
PACKAGE_OF = {
    name: entry.partition(":")[0]
    for entry in _PACKAGES.split()
    for name in entry.replace(":", ",").split(",")
}

# Part of Stata's executable or of its language, so that no program can stand in for them.
_CORE = """
    APpend args ASSert by BYSort CAPture cd char clear CONFirm continue CORrelate COUnt Describe
    DIsplay do drop else ENcode DECode ERETurn ERRor ESTimates Exit expand file FOReach FORMat
    FORValues Generate gettoken GLobal if INPut keep LAbel List LOCal LOGIt MAcro mark markout
    marksample mata MATrix MERge ml Noisily predict preserve PROBit PRogram QUIetly REGress REName
    replace restore RETurn RUn SAve SCAlar SEt SOrt SRETurn SUmmarize syntax TAbulate tempfile
    tempname tempvar TEst tokenize Use VERSion while
"""


@lru_cache(maxsize=1024)
def is_core(name: str) -> bool:
    return any(spelling(declared).accepts(name) for declared in _CORE.split())


def install_hint(name: str) -> str:
    package = PACKAGE_OF.get(name)
    return f"it is a community package: type ssc install {package}" if package else ""
