"""What the commands that bring in a second dataset share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from stataish.arrays import Array
from stataish.data.dataset import Dataset
from stataish.data.reshaping.combining import Adoption
from stataish.data.variable import Variable
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.files.datasets import read_dataset
from stataish.language.items import Items
from stataish.runtime import Call, Options, Workspace
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import flag


class AdoptionOptions(Options):
    nolabel = flag("NOLabel|NOLabels", "do not copy value labels from the using data")
    nonotes = flag("NONOTEs", "do not copy notes from the using data")
    force = flag("force", "where a string meets a number, treat the using values as missing")

    def adoption(self, ws: Workspace) -> Adoption:
        return Adoption(ws.out.line, self.force, not self.nolabel, not self.nonotes)


class UpdateOptions(Options):
    update = flag("update", "fill missing values in memory from the using data")
    replace = flag("replace", "with update, also replace values that differ")

    def check_update(self) -> None:
        if self.replace and not self.update:
            raise StataError(198, "option replace requires option update")


def read_using(call: Call[Options]) -> Dataset:
    return read_dataset(file_name(call.arguments.using or Items()), call.ws.path, call.ws.out.line)


def narrowed(using: Dataset, varlist: str | None, keys: Sequence[str] = ()) -> Dataset:
    """With only the keys, which it must have, and the varlist if one was typed."""
    for key in keys:
        if key not in using:
            raise StataError(111, f"variable {key} not found", hint="the using data lack it")
    if varlist is None:
        return using
    wanted = {*keys, *variable_names(using, varlist)}
    return using.select(name for name in using.names if name in wanted)


def with_results(
    data: Dataset, results: Array, name: str, labels: Mapping[float, str], label: str = ""
) -> Dataset:
    """With the variable that says where each row came from."""
    width = max(map(len, labels.values()))
    variable = Variable(name, results, "byte", f"%{width}.0g", label, "_merge")
    return replace(data.add(variable), value_labels={**data.value_labels, "_merge": labels})


def without_label(using: Dataset, name: str) -> Dataset:
    return replace(using, value_labels={k: v for k, v in using.value_labels.items() if k != name})
