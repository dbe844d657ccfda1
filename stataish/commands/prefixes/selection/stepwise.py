"""stepwise and sw."""

from collections.abc import Sequence

from stataish.commands.prefixes.selection.family import Family
from stataish.commands.prefixes.selection.search import Search
from stataish.commands.prefixes.selection.significance import (
    Significance,
    check_likelihood,
    likelihood_ratio,
    wald,
)
from stataish.commands.prefixes.selection.terms import Block, single_columns
from stataish.errors import StataError
from stataish.language.arguments import option_clauses, parse_arguments, parse_items
from stataish.language.items import Items
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, real
from stataish.runtime.registry import first_word


class StepwiseOptions(Options):
    pr = real("pr", "remove terms whose p-value is at least this", low=0, high=1)
    pe = real("pe", "add terms whose p-value is below this", low=0, high=1)
    forward = flag("FORWard", "with both levels, begin with the empty model")
    hierarchical = flag("HIERarchical", "take the terms in the order typed")
    lockterm1 = flag("LOCkterm1", "keep the first term in every model")
    lr = flag("lr", "use likelihood-ratio tests instead of Wald tests")


@command("stepwise", syntax=Syntax(options=StepwiseOptions, prefix=True, by="each"))
def stepwise(ws: Workspace, call: Call[StepwiseOptions]) -> None:
    """Choose a model's terms by removing or adding one at a time.

    Variables in parentheses are one term. The final model's p-values ignore the search.

    Stores:
        e(stepwise)  stepwise, beside the results of the final model

    Examples:
        sysuse households
        stepwise, pr(.2): regress earnings schooling age kids (i.region)
        stepwise, pe(.05) lockterm1 lr: probit works schooling age kids
    """
    options = call.options
    _check(options)
    if first_word(call.inner) == "svy":
        raise StataError(199, "svy is not supported by stepwise")
    family = Family(call)
    if options.lr:
        check_likelihood(family, "lr")

    def test(model: Sequence[Block], block: Block) -> Significance:
        if not options.lr:
            return wald(family.fit(model), block)
        without = [other for other in model if other != block]
        return likelihood_ratio(family.fit(model), family.fit(without), block)

    locked, candidates = _terms(family, lock=options.lockterm1)
    forward = options.forward or options.pr is None
    start = ("term 1" if locked else "empty") if forward else "full"
    ws.out.gap()
    ws.out.line(f"{'LR' if options.lr else 'Wald'} test, begin with {start} model:")
    model = Search(
        ws.out, test, locked, candidates, options.pr, options.pe, forward, options.hierarchical
    ).run()
    _show(family, model)
    ws.e = ws.e.updated(stepwise="stepwise")


@command("sw", syntax=Syntax(Verbatim("[, options :] command"), by="each"))
def sw(ws: Workspace, call: Call[Options]) -> None:
    """The older name of stepwise, whose options may also stand among the estimator's.

    Examples:
        sysuse households
        sw regress earnings schooling age kids, pr(.2)
    """
    text = call.text
    if not any(item.text == ":" for item in parse_items(text)):
        options = parse_arguments(text).options
        own, others = _divide(options, StepwiseOptions)
        model = parse_items(text).partition(",")[0].text
        text = f", {own}: {model}, {others}".removesuffix(", ")
    dispatch(ws, f"stepwise {text}", call.context)


def _check(options: StepwiseOptions) -> None:
    if options.pr is None and options.pe is None:
        raise StataError(198, "at least one of options pr() and pe() must be specified")
    if options.forward and options.pe is None:
        raise StataError(198, "option forward requires option pe()")
    if options.pr is not None and options.pe is not None:
        if options.hierarchical:
            raise StataError(198, "option hierarchical allows only one of pr() and pe()")
        if options.pe >= options.pr:
            raise StataError(198, "pr() must be greater than pe()")


def _terms(family: Family, *, lock: bool) -> tuple[list[Block], list[Block]]:
    """The locked terms and the candidates. Outside parentheses each indicator is a term."""
    data, e = family.ws.data, family.full.e
    blocks = family.estimable_blocks()
    if lock and not set(blocks[0].terms) <= set(family.typed[0].terms):
        raise StataError(498, f"the locked term {family.typed[0]} cannot be estimated")
    terms = []
    for place, block in enumerate(blocks):
        if block.parenthesised or (lock and not place):
            # An interaction names its cells, lest they change as main effects come and go.
            pinned = (
                single_columns(data, e, t) if len(t.factors) > 1 else [t] for t in block.terms
            )
            terms.append(Block(tuple(term for group in pinned for term in group)))
        else:
            terms += [Block((term,)) for term in single_columns(data, e, block.terms[0])]
    terms = list(dict.fromkeys(terms))
    return terms[:lock], terms[lock:]


def _show(family: Family, model: Sequence[Block]) -> None:
    """By replay, which has no iteration log. A user's program may not replay, so it runs again."""
    estimator = family.inner.command
    if replay_options := getattr(estimator.target, "replay_options", None):
        family.ws.post(family.fit(model), family.full.sample)
        shown, _ = _divide(family.arguments.options, replay_options)
        dispatch(family.ws, f"{estimator.name}, {shown}".removesuffix(", "))
    else:
        family.run(model)


def _divide(typed: Items, declared: type[Options]) -> tuple[str, str]:
    """The typed options that are among those declared, and the others."""
    known, others = [], []
    for clause in option_clauses(typed):
        text = clause.name + ("" if clause.argument is None else f"({clause.argument.text})")
        try:
            declared.find(clause)
        except StataError:
            others.append(text)
        else:
            known.append(text)
    return " ".join(known), " ".join(others)
