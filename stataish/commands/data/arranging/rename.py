"""rename and renpfix."""

import re
from collections.abc import Iterator

from stataish.commands.data.arranging.order import sequential_key
from stataish.data.dataset import Dataset
from stataish.design.terms import variable_names
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.language.items import Items
from stataish.render.table import DIVIDER, Column, Table, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer

_CASES = {"upper": str.upper, "lower": str.lower, "proper": str.title}


class RenameOptions(Options):
    upper = flag("Upper", "change the names to upper case")
    lower = flag("Lower", "change the names to lower case")
    proper = flag("Proper", "capitalize each word of the names")
    addnumber = integer("ADDNUMber", "number the # of the new names from #", low=0).or_bare(1)
    renumber = integer("RENUMber", "count anew from # where # stood for digits", low=0).or_bare(1)
    sort = flag("sort", "number the variables in the order of their names")
    dryrun = flag("Dryrun", "show the changes and make none")
    r = flag("r", "store the names")


@command("REName", syntax=Syntax(Anything("old new | (olds) (news)"), options=RenameOptions))
def rename(ws: Workspace, call: Call[RenameOptions]) -> None:
    """Rename one variable or many.

    In the old names * stands for any text, ? for one character and # for digits. In the new
    names they copy what they stood for, a period skips it, and = is the whole old name.

    Stores:
        r(n)  with the option r, the number of variables renamed
        r(oldnames)  their old names
        r(newnames)  their new names

    Examples:
        sysuse households
        rename kids children
        rename * hh_*
        rename hh_*, upper
    """
    options = call.options
    options.at_most_one(*_CASES, "addnumber", "renumber")
    if case := options.given(*_CASES):
        olds = [old for side in _sides(call.main) for one in side for old in matches(ws.data, one)]
        pairs = [(old, _CASES[case[0]](old)) for old in olds]
    else:
        pairs = list(_pairs(ws.data, call.main, options))
    new_names: dict[str, str] = {}
    for old, new in pairs:
        if new_names.setdefault(old, new) != new:
            raise StataError(198, f"{old} may not be renamed twice")
    changes = {old: new for old, new in new_names.items() if old != new}
    renamed = ws.data.renamed(changes) if changes else ws.data
    if options.dryrun:
        _show(ws, changes)
    else:
        ws.data = renamed
    if options.r:
        old_names, names = " ".join(changes), " ".join(changes.values())
        ws.r = Results.of(n=len(changes), oldnames=old_names, newnames=names)


@command("renpfix", syntax=Syntax(Anything("oldstart [newstart]")))
def renpfix(ws: Workspace, call: Call[Options]) -> None:
    """Change or remove the start of variable names; the older form of rename old* new*.

    Examples:
        sysuse households
        renpfix partner_ spouse_
    """
    old, *new = call.main.words()
    if len(new) > 1:
        raise invalid_syntax("expected the old start and the new one")
    names = [name for name in ws.data.names if name.startswith(old)]
    ws.data = ws.data.renamed({name: "".join(new) + name.removeprefix(old) for name in names})


def _sides(typed: Items) -> list[list[str]]:
    """The patterns of each word or group in parentheses."""
    if all(item.kind == "(" for item in typed):
        return [item.inside.words() for item in typed]
    return [
        chunk[0].inside.words() if len(chunk) == 1 and chunk[0].kind == "(" else [chunk.value]
        for chunk in typed.chunks()
    ]


def _pairs(data: Dataset, typed: Items, options: RenameOptions) -> Iterator[tuple[str, str]]:
    sides = _sides(typed)
    if len(sides) != 2 or not all(sides):
        raise invalid_syntax("type rename old new, or rename (old1 old2) (new1 new2)")
    olds, news = sides
    found = [matches(data, pattern) for pattern in olds]
    if len(news) in (1, len(olds)):
        patterns = [news[place % len(news)] for place, names in enumerate(found) for _ in names]
    else:
        patterns = news
    captured = [entry for names in found for entry in names.items()]
    if len(captured) != len(patterns):
        raise StataError(198, f"{len(captured)} old names do not fit {len(patterns)} new names")
    entries = list(zip(captured, patterns, strict=True))
    if options.sort:
        entries.sort(key=lambda entry: sequential_key(entry[0][0]))
    adds = options.addnumber is not None
    start = options.addnumber if adds else options.renumber
    for place, ((old, parts), pattern) in enumerate(entries):
        number = None if start is None else start + place
        yield old, new_name(pattern, old, parts, number, adds=adds)


def _show(ws: Workspace, changes: dict[str, str]) -> None:
    rows = [["Oldname", "Newname"], *([old, new] for old, new in changes.items())]
    left, right = (max(map(len, side)) for side in zip(*rows, strict=True))
    columns = [stub(left), Column(right, "<", before=1)]
    ws.out.line()
    ws.out.emit(Table(columns, [rows[0], DIVIDER, *rows[1:]], indent=2))


_WILDCARD = re.compile(r"(\(#+\)|[*?#.=])")
_CAPTURES = {"*": "(.*?)", "?": "(.)", "#": r"(\d+)"}


def matches(data: Dataset, pattern: str) -> dict[str, tuple[str, ...]]:
    """The variables that an old pattern names, each with what its wildcards stand for."""
    pattern = "*" if pattern == "_all" else pattern
    if not _WILDCARD.search(pattern):
        return dict.fromkeys(variable_names(data, pattern), ())
    expression = re.compile("".join(map(_capturing, _WILDCARD.split(pattern))))
    found = {name: match.groups() for name in data.names if (match := expression.fullmatch(name))}
    if not found and pattern != "*":
        raise StataError(111, f"variable {pattern} not found")
    return found


def new_name(
    pattern: str, old: str, captured: tuple[str, ...], number: int | None, *, adds: bool
) -> str:
    """``number`` replaces the digits of a #; with ``adds`` that # has no partner in the old."""
    if "[" in pattern:
        raise not_supported("a subscript in a rename pattern")
    parts, waiting = [], list(captured)
    for piece in _WILDCARD.split(pattern):
        if piece == "=" or not _WILDCARD.fullmatch(piece):
            parts.append(old if piece == "=" else piece)
            continue
        is_number = "#" in piece
        if not waiting and not (is_number and adds):
            raise StataError(198, f"too many wildcards in {pattern}")
        text = "" if is_number and adds else waiting.pop(0)
        if is_number:
            parts.append(_digits(piece, text if number is None else str(number)))
        elif piece != ".":
            parts.append(text)
    return "".join(parts)


def _capturing(piece: str) -> str:
    if piece.startswith("(#"):
        return rf"(\d{{{piece.count('#')}}})"
    return _CAPTURES.get(piece) or re.escape(piece)


def _digits(piece: str, text: str) -> str:
    if not text.isdecimal():
        raise StataError(198, f"# in the new name must stand for digits, not for {text}")
    return text if piece == "#" else str(int(text)).zfill(piece.count("#"))
