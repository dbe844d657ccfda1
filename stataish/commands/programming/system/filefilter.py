"""filefilter."""

import re

from stataish.errors import StataError, invalid_syntax
from stataish.files.atomic import atomic_path
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, text

_NAMED = {
    **{b"BS": b"\\", b"LQ": b"`", b"RQ": b"'", b"Q": b'"', b"$": b"$"},
    **{b"n": b"\n", b"r": b"\r", b"t": b"\t", b"U": b"\n", b"M": b"\r", b"W": b"\r\n"},
}
_CODE = re.compile(rb"\\(?:(\d{3})d|([0-9a-fA-F]{2})h|(BS|LQ|RQ|[Q$nrtUMW])|)")


class FilterOptions(Options):
    old = text("From", "the pattern to look for", "pattern").required()
    new = text("To", "what takes its place", "pattern").otherwise("")
    replace = flag("Replace", "overwrite the new file if it exists")


@command("FILEFilter", syntax=Syntax(Anything("oldfile newfile"), options=FilterOptions))
def filefilter(ws: Workspace, call: Call[FilterOptions]) -> None:
    r"""Copy a file, replacing one pattern of bytes by another.

    A pattern may hold \n, \r, \t, \BS (backslash), \Q (double quote), \LQ, \RQ (single quotes), \$,
    \U, \W, \M (line ends of Unix, Windows and old Macs), and a byte as \065d or \41h.

    Stores:
        r(occurrences)              how often it was found
        r(bytes_from), r(bytes_to)  the lengths of the patterns

    Examples:
        sysuse households
        export delimited age kids using commas.csv
        filefilter commas.csv tabs.txt, from(",") to("\t")
    """
    if len(names := call.main.words()) != 2:
        raise invalid_syntax(
            "type filefilter oldfile newfile, with quotes around names with blanks"
        )
    source, target = map(ws.path, names)
    old, new = _pattern(call.options.old), _pattern(call.options.new)
    if not old:
        raise StataError(198, "option from() required")
    if not source.is_file():
        raise StataError(601, f"file {names[0]} not found")
    contents = source.read_bytes()
    with atomic_path(target, names[1], replace=call.options.replace) as temporary:
        temporary.write_bytes(contents.replace(old, new))
    ws.r = Results.of(occurrences=contents.count(old), bytes_from=len(old), bytes_to=len(new))


def _pattern(typed: str) -> bytes:
    def byte(code: re.Match[bytes]) -> bytes:
        if code[3]:
            return _NAMED[code[3]]
        if code[2] or (code[1] and int(code[1]) < 256):
            return bytes([int(code[2], 16) if code[2] else int(code[1])])
        raise StataError(198, f"unresolved backslash in {typed}", hint=r"type \BS for a backslash")

    return _CODE.sub(byte, typed.encode(errors="surrogateescape"))
