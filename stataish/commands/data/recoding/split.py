"""split."""

import numpy as np

from stataish.commands.data.recoding.destring import ReadingOptions, convert_to_numbers
from stataish.data.groups import factorize
from stataish.data.strings.coded import gathered
from stataish.data.variable import Variable
from stataish.errors import StataError, no_observations
from stataish.runtime import Call, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import custom, flag, integer, name


class SplitOptions(ReadingOptions):
    generate = name("Generate", "begin the new names with this; by default the variable's name")
    parse_on = custom("Parse", "split at these strings", "strings", lambda items, _: items.words())
    limit = integer("Limit", "make at most # variables", low=1)
    notrim = flag("NOTrim", "keep the outer blanks of the variable")
    destring = flag("destring", "convert the new variables to numbers where possible")


@command("split", syntax=Syntax(Varlist("strvar", 1, 1), if_in=True, options=SplitOptions))
def split(ws: Workspace, call: Call[SplitOptions]) -> None:
    """Split a string variable into parts, at blanks or at other separators.

    Stores:
        r(k_new)    number of new variables
        r(nvars)    the same
        r(varlist)  their names

    Examples:
        set obs 1
        generate day = "2020-03-15"
        split day, parse(-) destring
    """
    source, options = ws.data[call.variables[0]], call.options
    if not source.is_string:
        raise StataError(109, f"{source.name} is not a string variable")
    if not options.destring and (given := options.given(*ReadingOptions.declared)):
        raise StataError(198, f"option {given[0]} requires option destring")
    separators = [separator for separator in options.parse_on or [] if separator] or [" "]
    if options.notrim and separators == [" "]:
        raise StataError(198, "notrim not allowed with parsing on spaces")
    codes, levels = factorize(np.where(call.selected, source.values, ""))
    pieces = [_pieces(level, separators, options.notrim)[: options.limit] for level in levels]
    if not (count := max(map(len, pieces), default=0)):
        raise no_observations()
    table = np.array([row + [""] * (count - len(row)) for row in pieces], dtype=object)
    names = [f"{options.generate or source.name}{place + 1}" for place in range(count)]
    ws.data = ws.data.add(
        *map(Variable.from_strings, names, (gathered(own, codes) for own in table.T))
    )
    verb = "born" if options.destring else "created"
    ws.out.line(f"variable{'s' * (count > 1)} {verb} as string: ")
    ws.out.hanging("", "  ".join(names), ws.settings.linesize)
    for new in names if options.destring else ():
        convert_to_numbers(ws, ws.data[new], new, options)
    ws.r = Results.of(k_new=count, nvars=str(count), varlist=" ".join(names))


def _pieces(text: str, separators: list[str], notrim: bool) -> list[str]:
    """Of separators that start at the same place, the longest applies."""
    rest, pieces = text if notrim else text.strip(" "), []
    while rest:
        found = [separator for separator in separators if separator in rest]
        nearest = min(found, key=lambda s: (rest.index(s), -len(s)), default=separators[0])
        piece, _, rest = rest.partition(nearest)
        pieces.append(piece)
        if nearest == " ":
            rest = rest.lstrip(" ")
    return pieces
