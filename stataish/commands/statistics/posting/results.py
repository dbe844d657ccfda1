"""What every estpost command does with its row vectors: show them, and put them in e()."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby

from numpy.typing import ArrayLike

from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.data.names import abbreviate
from stataish.design.sample import Sample
from stataish.modelling.reports.comparison.lines import BLANK
from stataish.render.table import Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Options, Results, Workspace
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag
from stataish.runtime.results import Entry, Estimates

TOTAL = "Total"
_STUB, _WIDTH = 12, 10


class PostOptions(Options):
    quietly = flag("Quietly", "show nothing")
    esample = flag("ESample", "set e(sample)")


class ListwiseOptions(PostOptions):
    listwise = flag("LISTwise|CASEwise", "use only rows in which no variable is missing")


def results_of(ws: Workspace, sample: Sample, command: str, options: Sequence[str] = ()) -> Results:
    """The r() of a command on this sample. The workspace's own stays as it was."""
    weight = f"[{sample.weight_kind}={sample.weighting.expression}]" if sample.weighting else ""
    before = ws.r
    with ws.out.volume(quiet=True):
        dispatch(ws, f"{command} {weight}, {' '.join(options)}", Context(within=sample.mask))
    found, ws.r = ws.r, before
    return found


def row_vectors(rows: Mapping[str, ArrayLike], stripes: Sequence[Stripe]) -> dict[str, Matrix]:
    return {name: Matrix.of(values, [name], stripes) for name, values in rows.items()}


def category_names(labels: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """Names that line up across models as the labels do, and the labels of those that differ."""
    names, taken = [], {TOTAL}
    for label in labels:
        name = re.sub(r"""[.:#@"`'/]""", "_", label) if label.strip(". ") else "_missing_"
        while name.replace(" ", "") in taken:
            name += "_"
        names.append(name)
        taken.add(name.replace(" ", ""))
    pairs = zip(names, labels, strict=True)
    return names, {name: label for name, label in pairs if label and name != label}


def labels_macro(labels: Mapping[str, str]) -> str:
    """For e(labels), in the form that varlabels() takes. A quote in a label must not end it."""
    safe = {name: label.replace('"', "”").replace("`", "‘") for name, label in labels.items()}
    return " ".join(f'"{name}" "{label}"' for name, label in safe.items())


def post(
    ws: Workspace,
    options: PostOptions,
    sample: Sample,
    vectors: Mapping[str, Matrix],
    corner: str = "",
    ruled: bool = True,
    **more: Entry,
) -> None:
    """``ruled`` says whether a line parts the equations."""
    if not options.quietly:
        names, count = list(vectors), max((ws.settings.linesize - _STUB - 3) // (_WIDTH + 1), 1)
        for start in range(0, len(names), count):
            ws.out.line()
            ws.out.emit(
                _table(ws, {n: vectors[n] for n in names[start : start + count]}, corner, ruled)
            )
    is_marked = options.esample or (isinstance(options, ListwiseOptions) and options.listwise)
    e = Estimates.of(vectors, N=sample.observations, cmd="estpost").updated(more)
    ws.post(e, sample.mask if is_marked else None)


def _table(ws: Workspace, vectors: Mapping[str, Matrix], corner: str, ruled: bool) -> Table:
    stripes = next(iter(vectors.values())).columns
    rows: list[Row] = []
    for equation, own in groupby(enumerate(stripes), lambda pair: pair[1].equation):
        rows += [Rule()] * (ruled or not rows)
        rows += [[Cell(ws.data.shortened(equation, _STUB), "<")]] * bool(equation)
        for place, stripe in own:
            values = (float(vector.values[0, place]) for vector in vectors.values())
            texts = ["" if value == BLANK else formatted(value, "%9.0g") for value in values]
            rows.append([ws.data.shortened(stripe.name, _STUB), *texts])
    heading = [abbreviate(corner, _STUB), *(abbreviate(f"e({n})", _WIDTH - 1) for n in vectors)]
    return Table([stub(_STUB), *[Column(_WIDTH, after=1)] * len(vectors)], rows, heading=[heading])
