"""nlogitgen and nlogittree."""

from dataclasses import replace

import numpy as np

from stataish.commands.models.choice.outcomes import outcome_names, outcome_place
from stataish.data.formats import formatted, with_commas
from stataish.data.groups import factorize, group_codes
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax
from stataish.render.table import BORDER, Column, Row, Table
from stataish.runtime import Anything, Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, variable


class GenOptions(Options):
    nolog = flag("noLOg", "do not list the new labels")


@command(
    "nlogitgen",
    syntax=Syntax(Anything("newvar = varname([label:] a | b, ...)"), options=GenOptions),
)
def nlogitgen(ws: Workspace, call: Call[GenOptions]) -> None:
    """Make the variable that numbers the nests of nlogit. Alternatives are values or labels.

    Examples:
        sysuse firms
        nlogitgen era = year(early: 2016 | 2017 | 2018, late: 2019 | 2020)
    """
    ws.data.check_whole("nlogitgen")
    new, rest = call.main.partition("=")
    if not rest or len(rest) != 2 or rest[1].kind != "(":
        raise invalid_syntax("expected newvar = varname(label: a | b, label: c | d)")
    name, old = ws.data.check_new(new.text), ws.data[rest[0].text]
    codes, found = factorize(old.read())
    levels = found.tolist()
    names, nests, labels = (
        outcome_names(ws.data, old.name, levels),
        np.full(len(levels), np.nan),
        {},
    )
    for number, branch in enumerate(rest[1].inside.split(","), 1):
        label, _, members = branch.text.rpartition(":")
        labels[float(number)] = label.strip().strip('"') or f"{name}{number}"
        for typed in members.split("|"):
            if not np.isnan(nests[place := outcome_place(typed, levels, names)]):
                raise StataError(198, f"{typed.strip()} is in more than one nest")
            nests[place] = number
    made = replace(Variable.from_numbers(name, nests[codes]), value_label=f"lb_{name}")
    ws.data = ws.data.add(made).edited(value_labels={**ws.data.value_labels, f"lb_{name}": labels})
    if not call.options.nolog:
        ws.out.line(f"New variable {name} is generated with {len(labels)} groups\nlb_{name}:")
        for value, label in labels.items():
            ws.out.line(f"{value:12.0f} {label}")


class TreeOptions(Options):
    choice = variable("CHOice", "also count how often each alternative is chosen")
    case = variable("case", "accepted; nlogit checks the cases")


_TREE = Syntax(
    Varlist("alternatives nests", 2), if_in=True, weights=("fweight",), options=TreeOptions
)


@command("nlogittree", syntax=_TREE)
def nlogittree(ws: Workspace, call: Call[TreeOptions]) -> None:
    """List the alternatives by nest, with their numbers of rows.

    Examples:
        sysuse firms
        generate late = year > 2018
        nlogittree year late
    """
    ws.data.check_whole("nlogittree")
    names, choice = call.variables[::-1], call.options.choice
    sample = call.sample.complete([*names, *filter(None, [choice])]).not_empty()
    columns = [ws.data[name].take(sample.rows) for name in names]
    codes, count = group_codes([own.values for own in columns])
    if count > len(factorize(columns[-1].values)[1]):
        raise StataError(459, f"an alternative of {names[-1]} is in more than one nest")
    weights = np.ones(sample.size) if sample.weights is None else sample.weights
    counts = [np.bincount(codes, weights)]
    counts += [np.bincount(codes, weights * (sample.values(choice) != 0))] if choice else []
    firsts = np.unique(codes, return_index=True)[1]
    texts = [
        [
            v if isinstance(v, str) else ws.data.labels_of(own).get(v) or formatted(v)
            for v in own.read(firsts).tolist()
        ]
        for own in columns
    ]
    figures = [[*map(with_commas, own)] for own in counts]
    rows: list[Row] = [list(own) for own in zip(*texts, *figures, strict=True)]
    total = ["Total", *[""] * (len(names) - 1), *(with_commas(own.sum()) for own in counts)]
    layout = [Column(16, "<")] * len(names) + [Column(10)] * len(counts)
    ws.out.line()
    ws.out.emit(
        Table(
            layout,
            [*rows, BORDER, total],
            heading=[[*names, *["N", "Chosen"][: len(counts)]], BORDER],
        )
    )
