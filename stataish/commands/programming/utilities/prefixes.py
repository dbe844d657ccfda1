"""The _prefix_ commands, for programs that run another command many times."""

from stataish.commands.programming.utilities.callers import full_command_name
from stataish.commands.programming.utilities.sorters import contents, sorted_out, typed
from stataish.commands.programming.utilities.splitting import cut_at
from stataish.data.matrix import Matrix, Stripe
from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax
from stataish.language.arguments import option_clauses, parse_arguments, parse_items
from stataish.language.spelling import spelling
from stataish.modelling.replication.statistics import read_statistics, statistic_words
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.matrices import store_matrix
from stataish.runtime.option_kinds import flag, integer, text
from stataish.runtime.registry import first_word
from stataish.runtime.results import Estimates

_LEGEND_WIDTH = 13


@command("_prefix_command", syntax=Syntax(Verbatim("prefix [weight] [if] [in] : command")))
def prefix_command(ws: Workspace, call: Call[Options]) -> None:
    """Take apart the command after a prefix's colon, adding the prefix's own if, in and weight.

    Stores:
        s(command)                    the whole of it
        s(version), s(cmdname), s(anything), s(if), s(in), s(wgt), s(options), s(level)  its parts

    Examples:
        _prefix_command mine : summarize age if works, detail
    """
    before, line = cut_at(call.text, ":")
    line, version = line[1:].strip(), ""
    if spelling("VERSion").accepts(first_word(line)):
        version, line = cut_at(line, ":")
        version, line = f"{version}:", line[1:].strip()
    if not (name := first_word(line)):
        raise invalid_syntax("a command must follow the colon")
    body, rest = cut_at(line.removeprefix(name), ":")
    outer, inner = parse_arguments(before), parse_arguments(body)
    conditions = [own.condition.text for own in (outer, inner) if own.condition]
    if (outer.range and inner.range) or (outer.weight and inner.weight):
        raise invalid_syntax("give in and weights either to the prefix or to the command")
    rows, weight = outer.range or inner.range, outer.weight or inner.weight
    joined = conditions[0] if len(conditions) == 1 else " & ".join(f"({c})" for c in conditions)
    parts = {
        "anything": inner.main.text,
        "using": f"using {inner.using.text}" if inner.using else "",
        "wgt": f"[{weight.kind}={weight.expression}]" if weight else "",
        "if": f"if {joined}" * bool(joined),
        "in": f"in {rows.text}" if rows else "",
    }
    whole = " ".join(filter(None, [version, name, *parts.values()]))
    shown = [*option_clauses(inner.options), *option_clauses(outer.options)]
    ws.s = Results.of(
        parts,
        command=whole + f", {inner.options.text}" * bool(inner.options) + rest,
        version=version,
        cmdname=full_command_name(ws, name),
        wtype=weight.kind if weight else None,
        wexp=f"= {weight.expression}" if weight else None,
        options=inner.options.text,
        rest=rest,
        level=contents(sorted_out(shown, ["Level"])[0], "level") or f"{ws.settings.level:g}",
        efopt=typed(sorted_out(shown, ["EForm"])[0]),
    )


class StubOptions(Options):
    stub = text("stub", "what unnamed expressions are called, before their number").otherwise("_")


@command("_prefix_explist", syntax=Syntax(Anything("[exp_list]", False), options=StubOptions))
def prefix_explist(ws: Workspace, call: Call[StubOptions]) -> None:
    """Sort a list of statistics into expressions, s(explist), and _b and _se, s(eexplist).

    s(idlist) has the expressions' names.

    Examples:
        sysuse households
        quietly probit works kids i.region
        _prefix_explist slope=_b[kids], stub(_my_)
        _prefix_expand b `s(explist)', colnames(`s(idlist)')
    """
    words = list(statistic_words(call.main)) or ["_b"]
    whole = [word for word in words if word.strip("[]") in ("_b", "_se")]
    names, expressions = [], []
    for number, word in enumerate((word for word in words if word not in whole), 1):
        name, equals, expression = word.partition("=")
        is_named = equals and is_name(name) and not expression.startswith("=")
        names.append(name if is_named else f"{call.options.stub}{number}")
        expressions.append(f"({expression if is_named else word})")
    ws.s = Results.of(
        idlist=" ".join(names),
        eqlist=" ".join("_" * len(names)),
        explist=" ".join(expressions),
        eexplist=" ".join(whole),
    )


class ExpandOptions(StubOptions):
    whole = text("eexp", "_b, _se or both").otherwise("")
    names = text("COLNAmes", "the expressions' names").otherwise("")
    equations = text("COLEq", "accepted; expressions have no equation")


@command("_prefix_expand", syntax=Syntax(Anything("matrix [(exp) ...]"), options=ExpandOptions))
def prefix_expand(ws: Workspace, call: Call[ExpandOptions]) -> None:
    """After the command's first run, put its statistics in a matrix, and their texts in s(exp#)."""
    options, expressions = call.options, [item.text for item in call.main.part(1)]
    names = options.names.split() or [f"{options.stub}{n + 1}" for n in range(len(expressions))]
    if len(names) != len(expressions):
        raise invalid_syntax("colnames() needs a name for each expression")
    listed = [
        options.whole,
        *(f"{name}={own}" for name, own in zip(names, expressions, strict=True)),
    ]
    stub = options.stub.rstrip("_")
    found = read_statistics(ws, parse_items(" ".join(listed)), stub, Estimates())
    stripes: list[Stripe] = [own.stripe for own in found]
    store_matrix(
        ws, call.main[0].text, Matrix.of([own.value(ws) for own in found], ["y1"], stripes)
    )
    entries = {f"exp{number}": own.expression for number, own in enumerate(found, 1)}
    for lead, count in (("e", "k_eexp"), ("", "k_exp")):
        part = [own for own in found if bool(own.coefficient) == bool(lead)]
        entries |= {
            count: str(len(part)),
            f"{lead}names": " ".join(own.variable for own in part),
            f"{lead}coleq": " ".join(own.stripe.equation or "_" for own in part),
            f"{lead}colna": " ".join(own.stripe.name for own in part),
        }
    ws.s = Results.of(entries, k_eq=str(len({own.equation for own in stripes})), k_extra="0")


class LegendOptions(Options):
    rclass = flag("rclass", "read r() and not e()")
    verbose = flag("Verbose", "list the coefficients too")


@command("_prefix_legend", syntax=Syntax(Anything("prefix"), options=LegendOptions))
def prefix_legend(ws: Workspace, call: Call[LegendOptions]) -> None:
    """List the command and expressions behind stored statistics; s(col1) is the stub's width.

    Examples:
        sysuse households
        quietly probit works kids i.region
        quietly bootstrap ll=e(ll), reps(2) seed(1): probit works kids
        _prefix_legend bootstrap
    """
    results = ws.r if call.options.rclass else ws.e
    ws.out.line(f"\n{'Command':>{_LEGEND_WIDTH}}: {results.macro('command')}")
    for number, stripe in enumerate(results.matrix("b").columns, 1):
        if call.options.verbose or not number <= results.scalar("k_eexp"):
            ws.out.line(f"{stripe!s:>{_LEGEND_WIDTH}}: {results.macro(f'exp{number}')}")
    ws.s = Results.of(col1=str(_LEGEND_WIDTH))


class NoteOptions(Options):
    nodots = flag("noDOTS", "say nothing")


@command("_prefix_note", syntax=Syntax(Anything("command"), options=NoteOptions))
def prefix_note(ws: Workspace, call: Call[NoteOptions]) -> None:
    """Say that a command is being run on the estimation sample.

    Examples:
        _prefix_note regress
    """
    if not call.options.nodots:
        ws.out.line(f"(running {call.main.text} on estimation sample)")


class ClearOptions(Options):
    e = flag("Eclass", "empty e()")
    r = flag("Rclass", "empty r()")
    s = flag("Sclass", "empty s()")


@command("_prefix_clear", syntax=Syntax(options=ClearOptions))
def prefix_clear(ws: Workspace, call: Call[ClearOptions]) -> None:
    """Empty e(), r() or s().

    Examples:
        _prefix_clear, e r
    """
    ws.e = Estimates() if call.options.e else ws.e
    ws.r = Results() if call.options.r else ws.r
    ws.s = Results() if call.options.s else ws.s


class SavingOptions(Options):
    replace = flag("replace", "overwrite the file")
    double = flag("DOUBle", "store doubles")
    every = integer("EVery", "write after every # results", low=1)


@command("_prefix_saving", syntax=Syntax(Anything("filename"), options=SavingOptions))
def prefix_saving(ws: Workspace, call: Call[SavingOptions]) -> None:
    """Read what saving() holds into s(filename), s(replace), s(double) and s(every).

    Examples:
        _prefix_saving draws, double replace
    """
    options, name = call.options, call.main.value
    if ws.path(name, ".dta").exists() and not options.replace:
        raise StataError(602, f"file {name} already exists")
    ws.s = Results.of(
        filename=name,
        replace="replace" * options.replace,
        double="double" * options.double,
        every=f"every({options.every})" * bool(options.every),
    )


@command("_prefix_reject", syntax=Syntax(Verbatim("prefix command : exp")))
def prefix_reject(ws: Workspace, call: Call[Options]) -> None:
    """Stop if reject()'s expression is true of the full sample; otherwise put it in s(reject).

    Examples:
        _prefix_reject mine regress : e(N) < 10
    """
    names, expression = cut_at(call.text, ":")
    if ws.number(expression[1:]):
        raise StataError(9, f"{names.split()[0]} rejected the results from the entire dataset")
    ws.s = Results.of(reject=expression[1:].strip())
