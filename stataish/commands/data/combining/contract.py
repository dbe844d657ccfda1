"""contract."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.data.distributed.groups import contracted
from stataish.data.reshaping.rows import Groups, every_combination, with_only
from stataish.data.variable import Variable
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import display_format, flag, name


class ContractOptions(Options):
    freq = name("Freq", "name the frequency; _freq by default").otherwise("_freq")
    cfreq = name("CFreq", "add the cumulative frequency")
    percent = name("Percent", "add the percentage")
    cpercent = name("CPercent", "add the cumulative percentage")
    as_float = flag("FLOAT", "store percentages as float, not double")
    format = display_format("FORMat", "the format of percentages").otherwise("%8.2f")
    zero = flag("Zero", "include the combinations that do not occur")
    nomiss = flag("NOMISS", "leave out observations with missing values")


@command(
    "contract",
    syntax=Syntax(
        Varlist("varlist", least=1), if_in=True, weights=("fweight",), options=ContractOptions
    ),
)
def contract(ws: Workspace, call: Call[ContractOptions]) -> None:
    """Replace the data by each combination of some variables and its frequency.

    Examples:
        sysuse households
        contract region works, percent(share)
    """
    keys = list(dict.fromkeys(call.variables))
    sample = (call.sample.complete(keys) if call.options.nomiss else call.sample).not_empty()
    data = ws.data.select(keys).filter(sample.mask)
    weights = sample.weights
    if data.partitions:
        data, weights = contracted(data, weights)
    if call.options.zero:
        codes, columns = every_combination(data, keys)
    else:
        groups = Groups.of(data, keys)
        codes, columns = groups.codes, [variable.take(groups.firsts) for variable in data]
    counts = np.bincount(codes, weights, len(columns[0].values)).astype(np.float64)
    ws.data = with_only(data, [*columns, *_frequencies(counts, call.options)], keys)


def _frequencies(counts: Floats, options: ContractOptions) -> list[Variable]:
    def count(name: str, values: Floats, label: str) -> Variable:
        return replace(Variable.from_numbers(name, values, label=label), format="%12.0g")

    def share(name: str, values: Floats, label: str) -> Variable:
        storage = "float" if options.as_float else "double"
        shares = Variable.from_numbers(name, 100 * values / counts.sum(), storage, label)
        return replace(shares, format=options.format)

    offered = [
        (count, options.freq, counts, "Frequency"),
        (count, options.cfreq, counts.cumsum(), "Cumulative frequency"),
        (share, options.percent, counts, "Percent"),
        (share, options.cpercent, counts.cumsum(), "Cumulative percent"),
    ]
    return [make(name, values, label) for make, name, values, label in offered if name]
