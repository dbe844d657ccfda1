"""The options of the commands that repeat another."""

from stataish.errors import StataError
from stataish.inference.random.stream import LARGEST_SEED, RandomStream
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import (
    custom,
    flag,
    integer,
    name,
    text,
    unsupported,
    variable,
    variables,
)


class _FileOptions(Options):
    replace = flag("replace", "overwrite the file")
    double = flag("DOUBle", "store doubles, not floats")
    every = integer("every", "accepted; the file is written once, whole", low=1)


@dataclass(frozen=True)
class Saving:
    name: str
    replace: bool
    double: bool


def _read_saving(items: Items, ws: Workspace) -> Saving:
    name, typed = items.partition(",")
    options = _FileOptions.parse(typed or Items(), ws)
    if not options.replace and ws.path(name.value, ".dta").exists():
        raise StataError(602, f"file {ws.path(name.value, '.dta').name} already exists")
    return Saving(name.value, options.replace, options.double)


class RepeatOptions(Options):
    saving = custom("SAving", "save the results", "filename[, replace double]", _read_saving)
    nodots = flag("noDOTS", "show no progress")
    dots = (
        integer("dots", "show every #th replication", low=0).or_bare(1).otherwise(1).or_set("dots")
    )
    noisily = flag("NOIsily", "show the command's output")
    nolegend = flag("noLegend", "leave out the list of statistics")
    nowarn = flag("noWARN", "do not warn that the command sets no e(sample)")
    trace = unsupported("TRace", "use set trace on")


class SeedOptions(Options):
    seed = integer("seed|RSEED", "set the random-number seed", 0, LARGEST_SEED)


class ReplicationOptions(RepeatOptions):
    mse = flag("mse", "take deviations from the observed value, not from the replicates' mean")
    reject = text("reject", "count a replicate as failed if this is true", "exp")
    nodrop = flag("nodrop", "keep the rows outside e(sample)")
    title = text("TItle", "the title of the table")

    @property
    def needed(self) -> list[str]:
        """Variables that a row must have."""
        return []

    @property
    def needs_command(self) -> bool:
        """Whether each replicate must run the command, even if only coefficients are collected."""
        return bool(self.reject or self.noisily)


class ClusterOptions(ReplicationOptions):
    cluster = variables("CLuster", "resample these groups of rows").otherwise([])
    idcluster = name("IDcluster", "number the clusters of each replicate in this variable")

    @property
    def needed(self) -> list[str]:
        if self.idcluster and not self.cluster:
            raise StataError(198, "idcluster() can only be specified with the cluster() option")
        return self.cluster


class BootstrapOptions(ClusterOptions, SeedOptions):
    reps = integer("Reps", "the number of replications", low=2).otherwise(50)
    strata = variables("STRata", "draw within these groups").otherwise([])
    size = integer("SIze", "draw so many rows or clusters from each stratum", low=1)
    bca = flag("bca", "compute the acceleration, for BCa intervals")
    ties = flag("TIEs", "count half of the replicates that equal the estimate as below it")
    force = flag("force", "allow weights, which stay with their rows and do not bear on the draws")
    group = unsupported("group")

    @property
    def needed(self) -> list[str]:
        return [*super().needed, *self.strata]


class BayesOptions(ReplicationOptions, SeedOptions):
    reps = integer("Reps", "the number of replications", low=2).otherwise(50)
    priorpowers = variable("PRIORPowers", "each row's prior adds this to its Dirichlet parameter")
    generate = unsupported("GENerate")

    @property
    def needed(self) -> list[str]:
        return [self.priorpowers] if self.priorpowers else []


class JackknifeOptions(ClusterOptions):
    keep = flag("keep", "keep the pseudovalues as variables")
    eclass = flag("Eclass", "accepted; the rows are those of e(sample)")
    rclass = flag("Rclass", "accepted; the rows are those where the command finds r(N) rows")
    n = unsupported("n")


def seeded_stream(ws: Workspace, options: SeedOptions) -> RandomStream:
    stream = ws.state(RandomStream)
    if options.seed is not None:
        stream.seed(options.seed)
    return stream
