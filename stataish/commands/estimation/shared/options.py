"""The options that estimation commands share."""

from dataclasses import dataclass

from stataish.commands.estimation.shared.hac import read_hac
from stataish.commands.estimation.shared.maximize_options import SearchOptions
from stataish.errors import StataError, not_supported
from stataish.inference.autocorrelation import Hac
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.reports.options import DisplayOptions
from stataish.runtime.option_kinds import custom, flag, read_variable, variable
from stataish.runtime.workspace import Workspace

_VCE_KINDS = (
    "oim",
    "opg",
    "ols",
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


@dataclass(frozen=True)
class Vce:
    """The kind of variance asked for."""

    kind: str
    cluster: str = ""
    hac: Hac | None = None

    @property
    def is_robust(self) -> bool:
        return self.kind in ("robust", "cluster", "hac", "hc2", "hc3")


def read_vce(items: Items, ws: Workspace) -> Vce:
    typed, rest = items[0].text, items.part(1)
    if any(spelling(kind).accepts(typed) for kind in _RESAMPLING):
        raise not_supported(f"vce({typed})")
    kind = next((spelling(kind).full for kind in _VCE_KINDS if spelling(kind).accepts(typed)), "")
    if not kind:
        raise items[0].invalid(f"vcetype '{typed}' not allowed")
    if kind == "cluster":
        return Vce(kind, read_variable(rest.text, ws))
    if kind == "hac":
        return Vce(kind, hac=read_hac(rest.text.split()))
    if rest:
        raise rest[0].invalid()
    return Vce(kind)


class ReportOptions(DisplayOptions):
    """What a replay takes."""

    noheader = flag("noHEADer", "show only the table")
    nocoef = flag("nocoef|noTABle", "leave out the table")
    nocnsreport = flag("NOCNSReport", "do not list the constraints")


class EstimationOptions(ReportOptions):
    vce = custom("vce", "the kind of standard errors", "vcetype", read_vce)
    robust = flag("Robust", "the same as vce(robust)")
    cluster = variable("CLuster", "the same as vce(cluster varname)")

    def prefers_opg(self) -> bool:
        return isinstance(self, SearchOptions) and self.technique_names == {"bhhh"}

    def chosen_vce(self, allowed: tuple[str, ...], weight_kind: str) -> Vce:
        """The first of ``allowed`` is the default. Sampling weights need a robust variance."""
        self.at_most_one("vce", "cluster")
        vce = self.vce or (Vce("cluster", self.cluster) if self.cluster else None)
        if self.robust and vce and not vce.is_robust:
            raise StataError(184, f"options vce({vce.kind}) and robust may not be combined")
        if weight_kind == "pweight" and vce and not vce.is_robust:
            raise StataError(198, f"vce({vce.kind}) may not be used with pweights")
        usual = "opg" if "opg" in allowed and self.prefers_opg() else allowed[0]
        vce = vce or Vce("robust" if self.robust or weight_kind == "pweight" else usual)
        if vce.kind not in allowed:
            raise StataError(198, f"vcetype '{vce.kind}' not allowed")
        return vce
