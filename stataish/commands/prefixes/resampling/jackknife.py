"""jackknife."""

from stataish.commands.prefixes.resampling.wrapping import resample
from stataish.modelling.replication.jackknife import JackknifePlan
from stataish.modelling.replication.options import JackknifeOptions
from stataish.modelling.reports.options import ReportOptions
from stataish.runtime import Anything, Call, Syntax, Workspace, command


class _Options(JackknifeOptions, ReportOptions):
    pass


@command(
    "JACKknife",
    "jknife",
    syntax=Syntax(Anything("[statistics]", False), options=_Options, prefix=True, replays=True),
)
def jackknife(ws: Workspace, call: Call[_Options]) -> None:
    """Estimate standard errors by leaving out one row or cluster at a time.

    Stores:
        e(b), e(V)  the statistics and their variance
        e(N_reps), e(N_misreps), e(df_r)  complete and failed replicates, and degrees of freedom

    Examples:
        sysuse households
        jackknife, cluster(village): probit works schooling kids
        jackknife spread = r(sd): summarize age if id <= 50
    """
    resample(ws, call, JackknifePlan)
