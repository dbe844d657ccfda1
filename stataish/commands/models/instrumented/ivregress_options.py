"""The options of ivregress."""

from stataish.commands.models.instrumented.ivregress_report import IvregressReportOptions
from stataish.modelling import EstimationOptions
from stataish.modelling.options import read_vce
from stataish.runtime.option_kinds import custom, flag, integer, real, unsupported


class IvregressOptions(EstimationOptions, IvregressReportOptions):
    noconstant = flag("noCONstant", "leave out the constant")
    hascons = flag("Hascons", "the regressors amount to a constant")
    small = flag("small", "divide by N - k, and report t and F statistics")
    perfect = flag("PERfect", "allow endogenous variables that the instruments fit exactly")
    wmatrix = custom("WMATrix", "GMM's weight matrix; robust by default", "wmtype", read_vce)
    igmm = flag("Igmm", "iterate GMM until it converges")
    eps = real("eps", "igmm's tolerance for the coefficients", low=0).otherwise(1e-6)
    weps = real("weps", "igmm's tolerance for the weight matrix", low=0).otherwise(1e-6)
    most = integer("ITERate", "igmm's most iterations", low=1).otherwise(300)
    nolog = flag("noLOg", "leave out igmm's iteration log")
    center = flag("Center", "centre the moments in GMM's weight matrix")
    absorb = unsupported("ABSorb", "list the variable as i.varname")
