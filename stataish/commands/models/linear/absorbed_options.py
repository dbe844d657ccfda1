"""The options that reghdfe and the ivreg2 family spell alike."""

from stataish.design.terms import resolve_terms
from stataish.errors import not_supported
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.modelling import EstimationOptions
from stataish.modelling.absorbing import read_absorb
from stataish.modelling.options import read_vce
from stataish.modelling.variances import Vce
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom, flag, integer, new_variable, real, text
from stataish.runtime.options import BadArgument

RESIDUALS = "_reghdfe_resid"
_MOST_WAYS = 10
_DOF = ("all", "none", "FIRSTpair", "PAIRwise", "CLusters", "CONTinuous")
_ACCEPTED = "accepted; it steers another algorithm, and no result depends on it"


def _read_ways(items: Items, ws: Workspace) -> str:
    terms = resolve_terms(ws.data, items.text) if items else []
    if any(f.categorical is False or f.levels or str(f.time) for t in terms for f in t.factors):
        raise BadArgument("variables, or interactions such as state#year")
    ways = ["#".join(factor.variable for factor in term.factors) for term in terms]
    if not 0 < len(set(ways)) == len(ways) <= _MOST_WAYS:
        raise BadArgument(f"from one to {_MOST_WAYS} different cluster variables")
    return " ".join(ways)


def _read_vce(items: Items, ws: Workspace) -> Vce:
    if spelling("CLuster").accepts(items[0].text):
        return Vce("cluster", _read_ways(items.part(1), ws))
    found = read_vce(items, ws)
    return Vce("ols") if found.kind == "unadjusted" else found


def _read_dof(items: Items, _: Workspace) -> frozenset[str]:
    words = [
        next((spelling(d).full for d in _DOF if spelling(d).accepts(w)), "") for w in items.words()
    ]
    if "" in words:
        raise BadArgument("none, all, pairwise, clusters or continuous")
    if "firstpair" in words:
        raise not_supported("dofadjustments(firstpair)")
    return frozenset(("pairwise", "clusters") if "all" in words else words)


class ManyClusterOptions(EstimationOptions):
    vce = custom("vce", "unadjusted, robust, cluster varlist, or resampling", "vcetype", _read_vce)
    cluster = custom("CLuster", "cluster in one way or several", "varlist", _read_ways)


class HdfeOptions(Options):
    absorb = custom("Absorb", "give each group of these an effect", "absvars", read_absorb)
    keepsingletons = flag("KEEPSINgletons", "keep rows that are alone in a group")
    residuals = new_variable("RESiduals", f"save them, by default as {RESIDUALS}").or_bare(
        RESIDUALS
    )
    dof = custom("DOFadjustments", "what makes effects redundant", "list", _read_dof).otherwise(
        frozenset(("pairwise", "clusters"))
    )
    tolerance = real("TOLerance", "accepted; the tolerance is always 1e-10", low=0)
    most = integer("ITERate|MAXITerations", _ACCEPTED, low=1)
    technique = text("TECHnique|ACCELeration", _ACCEPTED)
    transform = text("TRAnsform", _ACCEPTED)
    poolsize = integer("POOLsize", _ACCEPTED, low=0)
    verbose = integer("Verbose", "accepted; there is no more to show")
    compact = flag("compact|fast|noSAMPle|noWARN", _ACCEPTED)
