"""What one svy command asks for."""

from stataish.arrays import Mask
from stataish.design.sample import Sample, Weights
from stataish.errors import StataError
from stataish.language.arguments import parse_arguments
from stataish.modelling.estimates.current import subpopulation
from stataish.modelling.replication.options import ReplicationOptions
from stataish.modelling.reports.options import ReportOptions
from stataish.modelling.survey.declaration import METHODS, Declaration
from stataish.modelling.survey.design import Survey, SurveyPlan, design_rows, sampling_weights
from stataish.records import dataclass
from stataish.runtime import Call, Workspace
from stataish.runtime.option_kinds import choice, custom, flag, real


class SvyOptions(ReplicationOptions, ReportOptions):
    subpop = custom(
        "SUBpop",
        "estimate for these rows, within the whole design",
        "[varname] [if]",
        lambda items, _: items.text,
    )
    vce = choice("vce", "the method, if not the declared one", *METHODS)
    dof = real("dof", "the design degrees of freedom", low=1)
    noadjust = flag("noADJust", "do not adjust the model test for the design degrees of freedom")


@dataclass(frozen=True, eq=False)
class Request:
    """One svy command: the design, the method, and the rows that may enter the estimate."""

    ws: Workspace
    call: Call[SvyOptions]
    declared: Declaration
    method: str
    members: Mask
    outside: Mask

    @staticmethod
    def of(call: Call[SvyOptions], method: str, chosen: Mask) -> "Request":
        ws, options = call.ws, call.options
        declared = Declaration.of(ws.data).checked()
        declared = Declaration(
            declared.settings | ({"dof": repr(options.dof)} if options.dof else {})
        )
        rows = design_rows(ws.data, declared, chosen)
        members = rows & (sampling_weights(ws.data, declared) != 0)
        if options.subpop:
            if named := parse_arguments(options.subpop).main.text:
                rows = Sample(ws.data, rows).complete([ws.data[named].name]).mask
            members = members & rows & subpopulation(ws, options.subpop)
            if not members.any():
                raise StataError(461, "no observations in subpop() subpopulation")
        method = method or options.vce or declared["vce"] or "linearized"
        if method == "linearized" and (
            given := options.given("saving", "mse", "reject", "nodrop", "noisily")
        ):
            raise StataError(198, f"option {given[0]} needs a replication method")
        return Request(ws, call, declared, method, members, rows & ~members)

    @property
    def weighting(self) -> Weights:
        declared = self.declared
        expression = " * ".join(declared.weights) or "1"
        return Weights("pweight", expression, sampling_weights(self.ws.data, declared))

    def survey(self, used: Sample) -> Survey:
        return Survey(self.declared, used, self.outside, bool(self.call.options.subpop))

    def plan(self, survey: Survey) -> SurveyPlan:
        return SurveyPlan(self.ws, self.call.options, survey, self.method)
