"""The dictionaries of infile and infix, and the specifications typed after infix."""

import re
from dataclasses import field, replace

from stataish.data.names import check_name, numbered_names
from stataish.data.storage import is_storage_type, is_string_type
from stataish.errors import StataError
from stataish.files.tables.fixed.fields import Field
from stataish.files.tables.fixed.free import unquoted
from stataish.language.spelling import spelling
from stataish.records import dataclass

_COMMENT = r"/\*(?s:.*?)(?:\*/|\Z)|(?:\*|//)[^\r\n]*"
_OPENING = re.compile(
    rf'(?:\s|{_COMMENT})*+(infile\s+|infix\s+)?dictionary(?:\s+using\s+("[^"\n]*"|[^\s{{]+))?\s*\{{'
)
_TOKEN = re.compile(
    rf"""{_COMMENT}|(`"[^\n]*?"'|"[^"\r\n]*"?|_[a-z]+\s*\(\s*-?\d+\s*\)|%[\w.]*|\w+-[^\W\d]\w*"""
    r"|\d+[ \t]*-[ \t]*\d+|\w+|\S)"
)
_DIRECTIVE = re.compile(r"(_[a-z]+)(?:\s*\(\s*(-?\d{1,9})\s*\))?")
_DIRECTIVES = ("_COLumn", "_SKIP", "_NEWLINE", "_LINE", "_LINES", "_FIRSTlineoffile", "_LRECL")
_FORMAT = re.compile(r"%(\d{0,9})(?:\.(\d{1,3}))?([fgesS])")
_COLUMNS = re.compile(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?")
_NO_DICTIONARY = 613


@dataclass
class Dictionary:
    fields: list[Field] = field(default_factory=list)
    lines: int = 1  # of one record
    first_line: int = 1
    record_length: int = 0  # for a file without line ends
    data_file: str = ""
    data: str = ""  # what follows the dictionary in its own file


def read_dictionary(text: str, shown: str, command: str) -> Dictionary:
    if not (opening := _OPENING.match(text)):
        hint = f"it should start: {command} dictionary {{"
        raise StataError(_NO_DICTIONARY, f"file {shown} does not contain a dictionary", hint=hint)
    if (kind := (opening[1] or "infile").strip()) != command:
        message = f"file {shown} holds a dictionary for {kind}"
        raise StataError(_NO_DICTIONARY, message, hint=f"type {kind} using {shown}")
    tokens: list[str] = []
    for token in _TOKEN.finditer(text, opening.end()):
        if token[1] == "}":
            found = (_infix if command == "infix" else _infile)(tokens)
            rest = re.sub(r"[^\r\n]*(\r\n?|\n)?", "", text[token.end() :], count=1)
            return replace(found, data_file=unquoted(opening[2] or ""), data=rest)
        tokens += filter(None, [token[1]])
    raise StataError(_NO_DICTIONARY, f"the dictionary in {shown} has no closing brace")


def read_specifications(typed: str) -> Dictionary:
    return _infix(list(filter(None, _TOKEN.findall(typed))))


def _infile(tokens: list[str]) -> Dictionary:
    found, coming, words = Dictionary(), Field("", column=0), iter(tokens)
    fields = found.fields
    for token in words:
        if directive := _directive(token):
            coming = _moved(coming, found, *directive)
        elif fields and token == ":":
            fields[-1] = replace(fields[-1], value_label=check_name(next(words, "")))
        elif fields and token.startswith("%"):
            fields[-1] = _formatted(fields[-1], token)
        elif fields and token.startswith(('"', '`"')):
            fields[-1] = replace(fields[-1], label=unquoted(token))
        elif not coming.storage and (token == "str" or is_storage_type(token)):
            coming = replace(coming, storage=token)
        else:
            fields.append(replace(coming, name=_name(token)))
            coming = Field("", line=coming.line)
    found.lines = max(found.lines, coming.line + 1)
    return _finished(found)


def _directive(token: str) -> tuple[str, int] | None:
    match = _DIRECTIVE.fullmatch(token)
    for declared in map(spelling, _DIRECTIVES):
        if (
            match
            and declared.accepts(match[1])
            and (match[2] or declared.full in ("_skip", "_newline"))
        ):
            if (number := int(match[2] or 1)) < 1 and declared.full != "_skip":
                raise _invalid(token)
            return declared.full, number
    return None


def _moved(coming: Field, found: Dictionary, directive: str, number: int) -> Field:
    match directive:
        case "_column":
            return replace(coming, column=number - 1, skip=0)
        case "_skip":
            return replace(coming, skip=coming.skip + number)
        case "_newline":
            return replace(coming, line=coming.line + number, column=0, skip=0)
        case "_line":
            return replace(coming, line=number - 1, column=0, skip=0)
        case "_lines":
            found.lines = number
        case "_firstlineoffile":
            found.first_line = number
        case _:
            found.record_length = number
    return coming


def _formatted(own: Field, token: str) -> Field:
    if not (match := _FORMAT.fullmatch(token)):
        raise _invalid(token)
    is_text = match[3] in "sS"
    if own.storage and is_text != is_string_type(own.storage) and not is_text:
        raise StataError(109, f"the format {token} does not fit the string {own.name}")
    return replace(
        own,
        storage=own.storage or "str" * is_text,
        width=int(match[1] or 0) or None,
        decimals=int(match[2] or 0),
        keeps_blanks=match[3] == "S",
    )


def _infix(tokens: list[str]) -> Dictionary:
    found, line, storage, names = Dictionary(), 0, "", list[str]()
    left = tokens[::-1]
    while left:
        token, following = left.pop(), left[-1] if left else ""
        columns = _COLUMNS.fullmatch(token)
        number = int(columns[1]) if columns else 0
        if number and following == ":":
            line = number - 1
            left.pop()
        elif number and not names and spelling("LINEs").accepts(following):
            found.lines = number
            left.pop()
        elif number and not names and spelling("FIRSTlineoffile").accepts(following):
            found.first_line = number
            left.pop()
        elif columns and number and names:
            width, over = divmod(int(columns[2] or number) - number + 1, len(names))
            if width < 1 or over:
                raise StataError(198, f"the columns {token} do not fit {' '.join(names)}")
            found.fields += [
                Field(name, storage, line=line, column=number - 1 + place * width, width=width)
                for place, name in enumerate(names)
            ]
            storage, names = "", []
        elif token == "/":
            line += 1
        elif not (storage or names) and (token == "str" or is_storage_type(token)):
            storage = token
        elif token not in ("(", ")"):
            names += map(_name, numbered_names(token))
    if names or storage:
        raise StataError(198, f"{' '.join(names) or storage} needs its columns, such as 1-3")
    found.lines = max(found.lines, line + 1)
    return _finished(found)


def _finished(found: Dictionary) -> Dictionary:
    if not found.fields:
        raise StataError(102, "no variables specified")
    found.lines = max(found.lines, *(own.line + 1 for own in found.fields))
    return found


def _name(token: str) -> str:
    if not token.isidentifier():
        raise _invalid(token)
    return check_name(token)


def _invalid(token: str) -> StataError:
    return StataError(198, f"invalid '{token[:80]}' among the fields")
