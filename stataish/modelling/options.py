"""The options that estimation commands share."""

from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.modelling.hac import read_hac
from stataish.modelling.replication.bootstrap import BootstrapPlan
from stataish.modelling.replication.jackknife import JackknifePlan
from stataish.modelling.replication.method import Resampling
from stataish.modelling.replication.options import BootstrapOptions, JackknifeOptions
from stataish.modelling.reports.options import ReportOptions
from stataish.modelling.search.options import SearchOptions
from stataish.modelling.variances import Vce
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import custom, flag, variable
from stataish.runtime.options import BadArgument

_VCE_KINDS = (
    "oim",
    "opg",
    "ols",
    "gnr",
    "analytic",
    "Robust",
    "CLuster",
    "conventional",
    "TWOstep",
    "hac",
    "hc2",
    "hc3",
    "UNadjusted",
)
_RESAMPLING = ("BOOTstrap", "JACKknife", "JKNIFE")


def read_vce(items: Items, ws: Workspace) -> Vce:
    typed, rest = items[0].text, items.part(1)
    if any(spelling(kind).accepts(typed) for kind in _RESAMPLING):
        return _resampling(typed, items, ws)
    kind = next((spelling(kind).full for kind in _VCE_KINDS if spelling(kind).accepts(typed)), "")
    if not kind:
        raise items[0].invalid(f"vcetype '{typed}' not allowed")
    if kind == "cluster":
        names = variable_names(ws.data, rest.text) if rest else []
        if len(names) not in (1, 2) or len(set(names)) < len(names):
            raise BadArgument("one cluster variable, or two different ones")
        return Vce(kind, " ".join(names))
    if kind == "hac":
        return Vce(kind, hac=read_hac(rest.text.split()))
    if rest:
        raise rest[0].invalid()
    return Vce(kind)


def _resampling(typed: str, items: Items, ws: Workspace) -> Vce:
    word, suboptions = items.partition(",")
    if len(word) > 1:
        raise word[1].invalid()
    is_bootstrap = typed.startswith("b")
    options = (BootstrapOptions if is_bootstrap else JackknifeOptions).parse(
        suboptions or Items(), ws
    )
    for name in options.given("reject", "nodrop", "noisily", "idcluster"):
        raise StataError(198, f"option {name} not allowed in vce()", hint="use the prefix")
    plan = BootstrapPlan if is_bootstrap else JackknifePlan
    return Vce(plan.name, method=Resampling(plan, options))


class EstimationOptions(ReportOptions):
    vce = custom(
        "vce",
        "the standard errors, such as robust, cluster varname or bootstrap",
        "vcetype",
        read_vce,
    )
    robust = flag("Robust", "the same as vce(robust)")
    cluster = variable("CLuster", "the same as vce(cluster varname)")

    def prefers_opg(self) -> bool:
        return isinstance(self, SearchOptions) and self.technique_names == {"bhhh"}

    def chosen_vce(self, allowed: tuple[str, ...], weight_kind: str) -> Vce:
        """The first of ``allowed`` is the default. Sampling weights need a robust variance."""
        self.at_most_one("vce", "cluster")
        own = None if self.vce and self.vce.method else self.vce
        vce = own or (Vce("cluster", self.cluster) if self.cluster else None)
        if self.robust and vce and not vce.is_robust:
            raise StataError(184, f"options vce({vce.kind}) and robust may not be combined")
        if weight_kind == "pweight" and vce and not vce.is_robust:
            raise StataError(198, f"vce({vce.kind}) may not be used with pweights")
        usual = "opg" if "opg" in allowed and self.prefers_opg() else allowed[0]
        vce = vce or Vce("robust" if self.robust or weight_kind == "pweight" else usual)
        if vce.kind not in allowed:
            raise StataError(198, f"vcetype '{vce.kind}' not allowed")
        return vce
