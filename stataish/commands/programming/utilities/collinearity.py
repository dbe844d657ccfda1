"""_rmcoll, _rmdcoll and _binperfect: what a model could not estimate."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from stataish.design.collinearity import omit_collinear
from stataish.design.columns import CONSTANT, Column
from stataish.design.design import build_design
from stataish.design.expansion import expand_terms
from stataish.design.sample import Sample
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError
from stataish.modelling.preparing.identification import (
    rules_matrix,
    without_collinear,
    without_empty_cells,
    without_perfect_predictors,
)
from stataish.runtime import Anything, Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.call import WEIGHT_NAMES
from stataish.runtime.macros import set_global
from stataish.runtime.option_kinds import flag, variable

_FIRST_WITH_FACTORS = 11  # earlier versions had no o. operator, and dropped the variable


class CollinearOptions(Options):
    noconstant = flag("noCONStant", "the model has no constant")
    collinear = flag("COLlinear", "keep collinear variables")
    expand = flag("EXPand", "name each level of a factor")
    forcedrop = flag("FORCEdrop", "remove variables instead of marking them with o.")
    binary = flag("probit|logit", "the first variable is a binary outcome; omit perfect predictors")
    touse = variable("touse", "a marker, which loses the perfectly predicted rows")
    noskipline = flag("NOSKIPLINE", "accepted; no blank line is printed")


def _syntax(least: int) -> Syntax:
    main = Varlist("varlist" if least else "[varlist]", least, numeric=True)
    return Syntax(main, if_in=True, weights=(*WEIGHT_NAMES,), options=CollinearOptions)


@command("_rmcoll", syntax=_syntax(0))
def rmcoll(ws: Workspace, call: Call[CollinearOptions]) -> None:
    """Mark with o. each variable that earlier ones and the constant already span.

    Stores:
        r(varlist), r(k_omitted)  the marked list, and how many are marked

    Examples:
        sysuse households
        generate twice = 2 * age
        _rmcoll age kids twice
    """
    terms = call.terms if call.main else []
    if not terms:
        _store(ws, call, [], [], [])
        return
    outcome, terms = terms[: call.options.binary], terms[call.options.binary :]
    _, columns = _screened(ws, call, terms, str(outcome[0]) if outcome else "")
    _store(ws, call, terms, columns, [str(term) for term in outcome])


@command("_rmdcoll", syntax=_syntax(1))
def rmdcoll(ws: Workspace, call: Call[CollinearOptions]) -> None:
    """As _rmcoll on all but the first variable; r(459) if that one is collinear with them.

    Examples:
        sysuse households
        _rmdcoll age kids schooling
    """
    outcome, *terms = call.terms
    sample, columns = _screened(ws, call, terms)
    given = [*columns, *[CONSTANT] * (not call.options.noconstant)]
    own = expand_terms(sample, [outcome])
    if omit_collinear(build_design(sample, [*given, *own]), own, given)[0].note:
        raise StataError(459, f"{outcome} collinear with {' '.join(map(str, terms)) or '_cons'}")
    _store(ws, call, terms, columns, [])


@command("_rmcollright", syntax=replace(_syntax(0), main=Anything("varlist (block) ...", False)))
def rmcollright(ws: Workspace, call: Call[CollinearOptions]) -> None:
    """Remove each variable that those to its left span, keeping blocks in parentheses apart.

    Stores:
        r(varlist), r(dropped)  what is kept and what is not
        r(k), r(block#), r(blocklist)  the blocks

    Examples:
        sysuse households
        generate twice = 2 * age
        _rmcollright age (twice kids)
    """
    typed = [own[0].inside.text if own[0].kind == "(" else own.text for own in call.main.chunks()]
    blocks = [resolve_terms(ws.data, text) for text in typed]
    terms = [term for block in blocks for term in block]
    sample = call.sample.complete(terms).not_empty()
    columns = expand_terms(sample, terms)
    constant = [CONSTANT] * (not call.options.noconstant)
    marked = without_collinear(ws.out, build_design(sample, columns), columns, constant)
    ends = [len(expand_terms(sample, terms[:n], terms[n:])) for n in accumulate(map(len, blocks))]
    kept = [
        " ".join(own.name for own in marked[start:stop] if own.note in ("", "base"))
        for start, stop in pairwise([0, *ends])
    ]
    ws.r = Results.of(
        {f"block{number}": block for number, block in enumerate(kept, 1)},
        k=len(kept),
        varlist=" ".join(filter(None, kept)),
        blocklist=" ".join(f"({block})" for block in kept if block),
        dropped=" ".join(str(own) for own in marked if own.note == "omitted"),
    )


class PerfectOptions(Options):
    touse = variable("touse", "a marker, which loses the perfectly predicted rows")


@command("_binperfect", syntax=Syntax(Varlist("depvar varlist", 1), options=PerfectOptions))
def binperfect(ws: Workspace, call: Call[PerfectOptions]) -> None:
    """Find the variables that predict a binary outcome perfectly; r(rules) is as e(rules).

    Examples:
        sysuse households
        generate sure = works & age > 60
        _binperfect works sure
        matrix rules = r(rules)
        _binperfout rules
    """
    outcome, *terms = call.terms
    sample = _marked(call.sample, call.options.touse).complete(call.terms).not_empty()
    columns = expand_terms(sample, terms)
    with ws.out.volume(quiet=True):
        sample, _, rules = without_perfect_predictors(
            ws.out, sample, str(outcome), columns, asis=False
        )
    _mark(ws, call.options.touse, sample)
    ws.r = Results.of(rules=rules_matrix(rules))


@command("_binperfout", syntax=Syntax(Anything("matrix")))
def binperfout(ws: Workspace, call: Call[Options]) -> None:
    """Print a note for each row of the rules that _binperfect found."""
    if (rules := ws.matrices.get(call.main.text)) is None:
        raise StataError(111, f"matrix {call.main.text} not found")
    for stripe, row in zip(rules.rows, rules.values, strict=True):
        if row.any():
            ws.out.line(f"note: {stripe} predicts perfectly; {row[-1]:.0f} obs not used.")


def _marked(sample: Sample, marker: str | None) -> Sample:
    return sample.keeping(sample.values(marker) != 0) if marker else sample


def _mark(ws: Workspace, marker: str | None, sample: Sample) -> None:
    if marker:
        ws.data = ws.data.put(ws.data[marker].holding(sample.mask * 1.0))


def _screened(
    ws: Workspace, call: Call[CollinearOptions], terms: Sequence[Term], outcome: str = ""
) -> tuple[Sample, list[Column]]:
    options = call.options
    sample = _marked(call.sample, options.touse).complete(call.terms).not_empty()
    columns = without_empty_cells(ws.out, sample, expand_terms(sample, terms))
    if outcome:
        sample, columns, _ = without_perfect_predictors(
            ws.out, sample, outcome, columns, asis=False
        )
        _mark(ws, options.touse, sample)
    if not options.collinear:
        constant = [CONSTANT] * (not options.noconstant)
        columns = without_collinear(ws.out, build_design(sample, columns), columns, constant)
    return sample, columns


def _store(
    ws: Workspace,
    call: Call[CollinearOptions],
    terms: Sequence[Term],
    columns: Sequence[Column],
    lead: list[str],
) -> None:
    omitted = sum(column.note not in ("", "base") for column in columns)
    if call.options.forcedrop or (ws.frame.version or _FIRST_WITH_FACTORS) < _FIRST_WITH_FACTORS:
        names = [column.name for column in columns if not column.note]
    elif call.options.expand:
        names = [column.name for column in columns]
    else:
        names = _compact(terms, columns)
    ws.r = Results.of(varlist=" ".join([*lead, *names]), k_omitted=omitted)
    set_global(ws, "S_1", ws.r.macro("varlist"))  # where programs older than r() look


def _compact(terms: Sequence[Term], columns: Sequence[Column]) -> list[str]:
    """A factor as one word that names its levels, unless some of its cells are omitted."""
    names: list[str] = []
    for place, column in enumerate(columns):
        cells = [own for own in columns if own.term == column.term]
        if len(cells) == 1 or not column.is_categorical or not _is_whole(cells):
            names.append(column.name)
        elif columns.index(cells[0]) == place:
            names.append(_as_term(terms, cells).typed)
    return names


def _is_whole(cells: Sequence[Column]) -> bool:
    combinations = 1
    for place in range(len(cells[0].parts)):
        combinations *= len({cell.parts[place] for cell in cells})
    return combinations == len(cells) and all(cell.note in ("", "base") for cell in cells)


def _as_term(terms: Sequence[Term], cells: Sequence[Column]) -> Term:
    term = next(
        term
        for term in terms
        if tuple((f.source, bool(f.categorical)) for f in term.factors) == cells[0].term
    )
    factors = []
    for place, factor in enumerate(term.factors):
        parts = dict.fromkeys(cell.parts[place] for cell in cells)
        levels = tuple(part.level for part in parts if part.level is not None)
        base = next((str(part.level) for part in parts if part.mark == "b"), "none")
        factors.append(replace(factor, levels=levels, base=base) if levels else factor)
    return Term(tuple(factors))
