"""The options of teffects, and of each of its two models."""

from stataish.errors import not_supported
from stataish.language.items import Items
from stataish.modelling import EstimationOptions, ReportOptions
from stataish.modelling.options import read_vce
from stataish.modelling.variances import Vce
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime import option_kinds as kinds
from stataish.runtime.option_kinds import flag, integer, text, unsupported


@dataclass(frozen=True)
class MatchingVce(Vce):
    neighbours: int = 2


class _VceOptions(Options):
    nn = integer("nn", "the neighbours behind each row's variance", 2).otherwise(2)


def _read_vce(items: Items, ws: Workspace) -> Vce:
    kind, rest = items.partition(",")
    if kind.text == "iid":
        raise not_supported("vce(iid)", 198)
    if rest is not None and kind and "robust".startswith(kind.text):
        return MatchingVce("robust", neighbours=_VceOptions.parse(rest, ws).nn)
    return read_vce(items, ws)


class LinkOptions(Options):
    linear = flag("linear", "a linear outcome, the default")
    logit = flag("logit", "a logit, the default for the treatment")
    probit = flag("probit", "a probit")
    poisson = flag("poisson", "an exponential mean of the outcome")
    flogit = flag("flogit", "a logit for a fractional outcome")
    fprobit = flag("fprobit", "a probit for a fractional outcome")
    noconstant = flag("noCONstant", "leave out the constant")
    hetprobit = unsupported("hetprobit")
    fhetprobit = unsupported("fhetprobit")

    def link(self, default: str) -> str:
        names = "linear", "logit", "probit", "poisson", "flogit", "fprobit"
        self.at_most_one(*names)
        return next((name for name in names if self.given(name)), default)


class EffectReportOptions(ReportOptions):
    aequations = flag("AEQuations", "show the outcome and treatment models too")


class TeffectsOptions(EstimationOptions, EffectReportOptions):
    vce = kinds.custom("vce", "robust[, nn(#)], cluster varname or bootstrap", "vcetype", _read_vce)
    ate = flag("ate", "the average treatment effect, the default")
    atet = flag("atet", "the average effect on the treated")
    pomeans = flag("POMeans", "the mean outcome at each level of treatment")
    control = text("CONtrol", "the level of treatment that is the control", "#|label")
    tlevel = text("TLEvel", "with atet, the level that counts as treated", "#|label")
    pstolerance = kinds.real("PSTOLerance", "the least propensity score", 0, 1).otherwise(1e-5)
    nneighbor = integer("NNeighbor", "the matches for each row", 1).otherwise(1)
    ematch = kinds.terms("Ematch", "nnmatch: match exactly on these")
    biasadj = kinds.terms("BIASadj", "nnmatch: adjust for the differences left in these")
    metric = kinds.choice(
        "Metric", "nnmatch: the distance", "MAHAlanobis", "IVARiance", "EUCLidean"
    )
    caliper = kinds.real("CALiper", "the greatest distance of a match", 0)
    nolog = flag("noLOg", "accepted; there is no iteration log")
    iterate = integer("ITERate", "accepted; the equations are solved exactly or not at all", 1)
    osample = kinds.name("OSample", "a new variable that marks the rows without overlap")
    generate = kinds.name("GENerate", "matching: keep the matches' row numbers in name1, name2 ...")
