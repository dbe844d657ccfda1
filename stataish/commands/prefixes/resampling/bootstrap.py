"""bootstrap and bayesboot."""

from stataish.commands.prefixes.resampling.wrapping import resample
from stataish.modelling.replication.bootstrap import BayesPlan, BootstrapPlan
from stataish.modelling.replication.options import (
    BayesOptions,
    BootstrapOptions,
    ReplicationOptions,
)
from stataish.modelling.reports.options import ReportOptions
from stataish.runtime import Anything, Call, Syntax, Workspace, command


class _BootstrapOptions(BootstrapOptions, ReportOptions):
    pass


class _BayesOptions(BayesOptions, ReportOptions):
    pass


def _syntax(options: type[ReplicationOptions]) -> Syntax:
    return Syntax(Anything("[statistics]", False), options=options, prefix=True, replays=True)


@command("bootstrap", "bs", syntax=_syntax(_BootstrapOptions))
def bootstrap(ws: Workspace, call: Call[_BootstrapOptions]) -> None:
    """Estimate standard errors by running a command on samples drawn with replacement.

    The statistics are _b, _se or name = expression; by default, the coefficients.

    Stores:
        e(b), e(V)  the statistics and their variance
        e(N_reps), e(N_misreps)  complete and failed replicates
        e(bias), e(ci_normal), e(ci_percentile), e(ci_bc)  what estat bootstrap shows

    Examples:
        sysuse households
        bootstrap, reps(100) seed(1): probit works schooling kids
        estat bootstrap, all
        bootstrap middle = r(p50), seed(1): summarize other_income, detail
    """
    resample(ws, call, BootstrapPlan)


@command("bayesboot", syntax=_syntax(_BayesOptions))
def bayesboot(ws: Workspace, call: Call[_BayesOptions]) -> None:
    """As bootstrap, but each replicate gives every row a random weight. The command needs iweights.

    Examples:
        sysuse households
        bayesboot, reps(100) rseed(1): probit works schooling kids
    """
    resample(ws, call, BayesPlan)
