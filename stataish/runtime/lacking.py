"""Commands that Stata or a well-known add-on has and stataish lacks.

They are refused as "not supported", so that nobody hunts for a spelling mistake.
"""

from stataish.errors import StataError, not_supported
from stataish.language.spelling import spelling

_INSTEAD = {
    "fralias": "use frget or frval()",
    "ivreg2": "use ivregress",
    "fre": "use tabulate",
    "mdesc": "use misstable summarize",
    "unique distinct": "use codebook, or levelsof and r(r)",
}
_OTHERS = """
    adjust assertnested checksum datasignature splitsample tabodds ac arch arfima arima asdoc
    asmprobit betareg binreg binscatter blogit boottest boxcox bprobit brier ca canon cc cci
    cluster cmmprobit cmp colorpalette cs csdid csi dfgls diff discrim drdid dyndoc eivreg
    esize eteffects etpoisson exlogistic fcast forecast frontier gladder glogit gnbreg
    gprobit grstyle gsem heckpoisson hetoprobit hetregress hexdump hotelling icc icd10 icd9
    irf irt ivqregress java jdbc kap kappa ksmirnov ktau ladder lasso ltable manova mca mcc mds
    mecloglog median mediate meologit meoprobit meta mgarch mvreg nlsur npregress
    nptrend oaxaca odbc orthog orthpoly outreg pac pcorr power pperron ppmlhdfe pscore psmatch2
    pstest putpdf pwmean python ratio rdbwselect rddensity rdplot rdrobust robvar roccomp rocreg
    roctab rologit rreg runtest rwgen sem sfrancia signtest slogit spmap spregress
    sum2docx svar symmetry synth tabi
    tabout tetrachoric tnbreg tpoisson tsfilter tssmooth var varbasic vargranger
    varsoc vec vecrank vwls winsor winsor2 wntestq xcorr xtabond2 xtfrontier xtgls
    xthtaylor xtintreg xtnbreg xtpcse xtregar xtunitroot zioprobit
"""


def lacking_command(word: str) -> StataError | None:
    for names, instead in (*_INSTEAD.items(), (_OTHERS, "")):
        for declared in map(spelling, names.split()):
            if declared.accepts(word):
                error = not_supported(f"command {declared.full}", 199)
                error.hint = instead
                return error
    return None
