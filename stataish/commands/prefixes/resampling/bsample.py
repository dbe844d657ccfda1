"""bsample."""

from dataclasses import replace

import numpy as np

from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.inference.random.stream import RandomStream
from stataish.modelling.replication.bootstrap import Units
from stataish.modelling.replication.rerun import Drawn
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import new_variable, variable, variables


class SampleOptions(Options):
    strata = variables("STRata", "draw within these groups").otherwise([])
    cluster = variables("CLuster", "draw these groups of rows").otherwise([])
    idcluster = new_variable("IDcluster", "number the drawn clusters in this variable")
    weight = variable("Weight", "leave the rows, and put in this variable how often each is drawn")


@command("bsample", syntax=Syntax(Anything("[size]", False), if_in=True, options=SampleOptions))
def bsample(ws: Workspace, call: Call[SampleOptions]) -> None:
    """Replace the data with a sample drawn with replacement.

    Examples:
        sysuse households
        bsample, cluster(village) idcluster(drawn)
    """
    options, sample = call.options, call.sample.not_empty()
    options.at_most_one("idcluster", "weight")
    if options.idcluster and not options.cluster:
        raise StataError(198, "idcluster() can only be specified with the cluster() option")
    size = None if call.main.text in ("", "_N") else ws.number(call.main.text)
    if size is not None and (size < 1 or size % 1):
        raise StataError(498, "resampling size must be a positive integer")
    units = Units(sample, options.strata, options.cluster, int(size) if size else None)
    counts = units.draw(ws.state(RandomStream))
    if options.weight:
        own = ws.data[options.weight]
        counted = Variable.from_numbers(own.name, np.nan_to_num(sample.spread(counts)))
        ws.data = ws.data.put(replace(own, values=counted.values, storage=counted.storage))
    else:
        drawn = Drawn.of(sample, counts)
        ws.data = replace(drawn.data, drawn_from=None)
        if options.idcluster:
            ws.data = drawn.with_ids(ws.data, options.cluster, options.idcluster)
