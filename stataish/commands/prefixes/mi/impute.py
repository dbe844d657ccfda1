"""mi impute."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.prefixes.mi.imputations import Imputations
from stataish.data.dataset import Dataset
from stataish.data.formats import with_commas
from stataish.data.missing import MISSING
from stataish.data.storage import common_type, smallest_numeric_type
from stataish.design.columns import estimated
from stataish.design.expansion import expand_terms
from stataish.design.sample import Sample
from stataish.design.terms import Term, resolve_terms, variable_names
from stataish.errors import StataError, not_supported
from stataish.estimators.imputation import imputed, jointly_normal
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.modelling.replication.options import SeedOptions, seeded_stream
from stataish.records import dataclass
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer, unsupported

_METHODS = ("REGress", "LOGIt", "pmm", "MLOGit", "OLOGit", "poisson", "mvn")


class MethodOptions(Options):
    knn = integer("knn", "pmm draws from so many nearest rows", low=1)


class ImputeOptions(MethodOptions, SeedOptions):
    add = integer("add", "the number of imputations to add", 1, 1000).otherwise(0)
    replace = flag("replace", "impute anew in the imputations that exist")
    burnin = integer("BURNin", "the rounds before values count: 10, or for mvn 100", low=1)
    force = flag("force", "leave values missing where a regressor is")
    dots = flag("dots", "show a dot for each imputation")
    dryrun = unsupported("dryrun")
    by = unsupported("by")
    augment = unsupported("AUGment", "use pmm")


@dataclass(frozen=True)
class Target:
    name: str
    method: str
    neighbours: int

    @staticmethod
    def of(name: str, typed: str, options: MethodOptions) -> "Target":
        method = next((own.lower() for own in _METHODS if spelling(own).accepts(typed)), "")
        if not method:
            raise not_supported(f"imputation by {typed}")
        if (method == "pmm") != bool(options.knn):
            raise StataError(198, "option knn() is required with pmm, and allowed only there")
        return Target(name, method, options.knn or 0)

    def columns(self, values: Floats) -> list[Floats]:
        """As a regressor of the other variables."""
        if self.method in ("mlogit", "ologit"):
            return [1.0 * (values == level) for level in np.unique(values)[1:]]
        return [values]


@command(
    "mi IMPute",
    syntax=Syntax(
        Anything("method ivar [indepvars] | chained (method) ivars ... [= indepvars]"),
        if_in=True,
        options=ImputeOptions,
    ),
)
def impute(ws: Workspace, call: Call[ImputeOptions]) -> None:
    """Fill in missing values several times, by one model, by chained equations or by mvn.

    The models are regress, pmm, logit, ologit, mlogit and poisson. mvn takes ivars = indepvars.

    Examples:
        sysuse households
        replace schooling = . if mod(id, 7) == 0
        replace works = . if mod(id, 9) == 0
        mi set mlong
        mi register imputed schooling works
        mi impute chained (regress) schooling (logit) works = age i.region, add(3) rseed(1)
    """
    options, found = call.options, Imputations.of(ws.data)
    ws.data = original = found.original
    targets, regressors = _read_models(ws, call)
    for name in (own.name for own in targets if own.name not in found.registered("imputed")):
        raise StataError(198, f"{name} must be registered as imputed")
    if not (options.add or (options.replace and found.filled)):
        raise StataError(198, "option add() or replace is required")
    generator = seeded_stream(ws, options).generator()
    filled = [*found.filled, *[original] * options.add]
    for place in range(0 if options.replace else len(found.filled), len(filled)):
        data = filled[place].put(*(original[own.name] for own in targets))
        filled[place] = _completed(
            Sample(data, call.selected), targets, regressors, options, generator
        )
        ws.out.write("." * options.dots)
    ws.out.end_line()
    rows: list[Row] = []
    for name in (own.name for own in targets):
        gaps = (original[name].read() == MISSING) & call.selected
        counts = (
            call.selected & ~original[name].is_missing(),
            gaps,
            gaps & ~filled[-1][name].is_missing(),
            call.selected,
        )
        rows.append([ws.data.shortened(name, 18), *(with_commas(own.sum()) for own in counts)])
    ws.out.line(f"\nImputations = {len(filled)}, of which {options.add} added\n")
    heading: list[Row] = [
        BORDER,
        ["Variable", "Complete", "Incomplete", "Imputed", "Total"],
        Rule(),
    ]
    ws.out.emit(Table([stub(18), *[Column(12)] * 4], [*rows, BORDER], heading=heading))
    ws.data = replace(found, filled=filled).laid_out()
    ws.r = Results.of(M=len(filled), M_add=options.add)


def _read_models(ws: Workspace, call: Call[ImputeOptions]) -> tuple[list[Target], list[Term]]:
    method, rest = call.main[0].text, call.main.part(1)
    if method == "mvn":
        typed, given = rest.partition("=")
        names = variable_names(ws.data, typed.text)
        fixed = resolve_terms(ws.data, given.text) if given else []
        return [Target.of(name, method, call.options) for name in names], fixed
    if not spelling("CHAINed").accepts(method):
        others = rest.part(2 if len(rest) > 1 and rest[1].text == "=" else 1)
        return [Target.of(ws.data[rest[0].text].name, method, call.options)], resolve_terms(
            ws.data, others.text
        ) if others else []
    (models, regressors), targets, current = rest.partition("="), [], Items()
    for item in models:
        if item.kind == "(":
            current = item.inside
            continue
        word, more = current.partition(",")
        if len(word) > 1 or word.text == "mvn":
            raise not_supported(f"({word.text}) in chained equations")
        own = MethodOptions.parse(more or Items(), ws)
        targets += [
            Target.of(name, word[0].text, own) for name in variable_names(ws.data, item.text)
        ]
    if not targets:
        raise StataError(100, "varlist required")
    return targets, resolve_terms(ws.data, regressors.text) if regressors else []


def _completed(
    chosen: Sample,
    targets: Sequence[Target],
    regressors: Sequence[Term],
    options: ImputeOptions,
    generator: np.random.Generator,
) -> Dataset:
    data, sample = chosen.data, chosen.complete(regressors).not_empty()
    if any(f.variable == own.name for term in regressors for f in term.factors for own in targets):
        raise StataError(198, "an imputed variable may not be among the regressors")
    if not options.force and any(
        (data[own.name].read() == MISSING)[chosen.mask & ~sample.mask].any() for own in targets
    ):
        raise StataError(
            498,
            "missing imputed values produced",
            hint="a regressor is missing there; impute it too, or add force",
        )
    fixed = [
        np.ones(sample.size),
        *(c.values(sample.values) for c in estimated(expand_terms(sample, regressors))),
    ]
    if targets[0].method == "mvn":
        lacking = np.array([sample.values(own.name) for own in targets])
        drawn = jointly_normal(np.array(fixed), lacking, options.burnin or 100, generator)
        current = dict(zip(targets, drawn, strict=True))
    else:
        current = _chained(sample, targets, fixed, options.burnin or 10, generator)
    for own, values in current.items():
        before = data[own.name]
        after = np.where(
            sample.mask & (before.read() == MISSING), sample.spread(values), before.read()
        )
        needed = common_type(before.storage, smallest_numeric_type(values))
        data = data.put(
            before.holding(after, "double" if own.method in ("regress", "mvn") else needed)
        )
    return data


def _chained(
    sample: Sample,
    targets: Sequence[Target],
    fixed: list[Floats],
    burnin: int,
    generator: np.random.Generator,
) -> dict[Target, Floats]:
    """Each variable in turn is drawn given the others, from the most complete to the least."""
    known = {own: ~np.isnan(sample.values(own.name)) for own in targets}
    current: dict[Target, Floats] = {}
    rounds = 1 + burnin * (len(targets) > 1)
    for own in sorted(targets, key=lambda own: -known[own].sum()) * rounds:
        others = (other.columns(values) for other, values in current.items() if other != own)
        x = np.array([*fixed, *(column for columns in others for column in columns)])
        y = sample.values(own.name).copy()
        y[~known[own]] = imputed(
            own.method,
            x[:, known[own]],
            y[known[own]],
            x[:, ~known[own]],
            generator,
            own.neighbours,
        )
        current[own] = y
    return current
