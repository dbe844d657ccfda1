"""The forms of _parse with which graph programs take their plots and options apart."""

import re

from stataish.commands.programming.utilities.sorters import sorted_out, typed
from stataish.errors import invalid_syntax
from stataish.language.arguments import OptionClause, option_clauses, parse_arguments, parse_items
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.macros import set_local
from stataish.runtime.option_kinds import flag, integer, text


class FactorOptions(Options):
    option = text("OPtion", "the option whose words are for one plot each").required()
    template = text("to", "what each becomes, with X for the word").required()


@command("_parse factor", syntax=Syntax(Anything("new : old"), options=FactorOptions))
def factor(ws: Workspace, call: Call[FactorOptions]) -> None:
    """Turn an option such as color(red blue) into p1(color(red)) p2(color(blue)).

    A word . is skipped, = repeats the one before, and ... leaves its repeats to _parse factordot.

    Examples:
        local typed , color(red blue ...)
        _parse factor typed : typed, option(color) to(lcolor(X))
        _parse factordot typed : typed, n(3)
    """
    (new,), lead, clauses = _options_in(ws, call, 1)
    own, others = sorted_out(clauses, [call.options.option])
    made, last = [typed([*others, *(clause for clause in own if clause.argument is None)])], "."
    for listed in (clause.argument for clause in own if clause.argument):
        for number, word in enumerate((chunk.text for chunk in listed.chunks()), 1):
            is_rest = word in ("..", "...")
            last = last if is_rest or word == "=" else word
            if last != ".":
                made.append(
                    f"p{'dot' * is_rest}{number}({call.options.template.replace('X', last)})"
                )
    set_local(ws, new, " ".join(filter(None, [lead, *made])))


class RepeatOptions(Options):
    count = integer("n", "the number of plots", low=0).required()


@command("_parse factordot", syntax=Syntax(Anything("new : old"), options=RepeatOptions))
def factor_repeats(ws: Workspace, call: Call[RepeatOptions]) -> None:
    """Give what _parse factor found before ... to each of the remaining plots."""
    (new,), lead, clauses = _options_in(ws, call, 1)
    made = []
    for clause in clauses:
        first = re.fullmatch(r"pdot(\d+)", clause.name)
        names = [f"p{n}" for n in range(int(first[1]), call.options.count + 1)] if first else []
        made += [OptionClause(name, clause.argument, clause.at) for name in names]
        made += [clause] * (not first)
    set_local(ws, new, f"{lead} {typed(made)}".strip())


class CombineOptions(Options):
    option = text("OPtion", "the option that may be repeated").required()
    merged = flag("opsin", "it holds options, which are put together")
    rightmost = flag("Rightmost", "otherwise the last one wins")


@command("_parse combop", syntax=Syntax(Anything("new : old"), options=CombineOptions))
def combine(ws: Workspace, call: Call[CombineOptions]) -> None:
    """Make one option of several of the same name.

    Examples:
        local typed title(a) title(b)
        _parse combop one : typed, option(title) rightmost
    """
    (new,), lead, clauses = _options_in(ws, call, 1)
    own, others = sorted_out(clauses, [call.options.option])
    held = [clause.argument.text for clause in own if clause.argument is not None]
    held = held[-1:] if call.options.rightmost and not call.options.merged else held
    one = own[0].name + f"({' '.join(held)})" * bool(held) if own else ""
    set_local(ws, new, " ".join(filter(None, [lead, typed(others), one])))


class ExpandOptions(Options):
    common = text("COMmon", "options that belong to the whole, wherever they stand").otherwise("")
    weight = flag("GWeight", "accepted; a weight may always belong to the whole")


@command("_parse expand", syntax=Syntax(Anything("part whole : old"), options=ExpandOptions))
def expand(ws: Workspace, call: Call[ExpandOptions]) -> None:
    """Split plots at || or parentheses, into part_1, part_2... and their number part_n.

    What belongs to them all goes to whole_if, whole_in, whole_wt and whole_op.

    Examples:
        local typed (line y x) (scatter y x), name(both)
        _parse expand plot whole : typed
    """
    (part, whole), line = _source(ws, call, 2)
    plots, shared = list[str](), ""
    for piece in parse_items(line.replace("||", " __or__ ")).split("__or__"):
        groups = next((n for n, item in enumerate(piece) if item.kind != "("), len(piece))
        plots += [item.inside.text for item in piece.part(0, groups)]
        if parse_arguments(rest := piece.part(groups).text).main:
            plots.append(rest)
        else:
            shared += f" {rest}"
    arguments, common = parse_arguments(shared), re.sub(r"\(\)", "", call.options.common).split()
    options = option_clauses(arguments.options)
    for number, plot in enumerate(plots, 1):
        main, own = parse_items(plot).partition(",")
        lifted, kept = sorted_out(option_clauses(own) if own else [], common)
        options += lifted
        set_local(ws, f"{part}_{number}", main.text + f", {typed(kept)}" * bool(kept))
    weight = arguments.weight
    found = {
        f"{part}_n": str(len(plots)),
        f"{whole}_if": f"if {arguments.condition.text}" if arguments.condition else "",
        f"{whole}_in": f"in {arguments.range.text}" if arguments.range else "",
        f"{whole}_wt": f"[{weight.kind}={weight.expression}]" if weight else "",
        f"{whole}_op": typed(options),
    }
    for name, contents in found.items():
        set_local(ws, name, contents)


def _source(ws: Workspace, call: Call[Options], count: int) -> tuple[list[str], str]:
    targets, source = call.main.partition(":")
    if len(targets) != count or not source:
        raise invalid_syntax("name the locals to fill, a colon, and the local to read")
    return targets.words(), ws.frame.macros.get(source.text, "")


def _options_in(
    ws: Workspace, call: Call[Options], count: int
) -> tuple[list[str], str, list[OptionClause]]:
    """The targets, what stands up to any comma, and the options."""
    targets, line = _source(ws, call, count)
    before, after = (items := parse_items(line)).partition(",")
    lead = "" if after is None else f"{before.text},"
    return targets, lead, option_clauses(items if after is None else after)
