"""String functions that count in Unicode characters."""

import re
import sys
import unicodedata
from itertools import accumulate
from typing import Literal

from stataish import limits
from stataish.data.missing import MISSING
from stataish.errors import not_supported
from stataish.expressions.functions.strings import counted_item, span
from stataish.expressions.library import textual

# Unicode's word boundaries for scripts that use spaces; a punctuation mark is a word too.
_WORD = re.compile(r"\w(?:[\w\u0300-\u036f]|(?<=[^\W\d])['\u2019.](?=[^\W\d])|(?<=\d)[.,]\d)*|\S")
_ESCAPE = re.compile(r"\\(u[\da-fA-F]{4}|U[\da-fA-F]{8}|x[\da-fA-F]{1,2}|[0-7]{1,3}|.)")
_CONTROLS = dict(zip("abtnvfre", "\a\b\t\n\v\f\r\x1b", strict=True))
_FORMS: dict[str, Literal["NFC", "NFD", "NFKC", "NFKD"]]
_FORMS = {"nfc": "NFC", "nfd": "NFD", "nfkc": "NFKC", "nfkd": "NFKD", "nfkcc": "NFKC"}


@textual("ustrlen")
def ustrlen(s: str) -> float:
    """The length of s in characters."""
    return len(s)


@textual("udstrlen")
def udstrlen(s: str) -> float:
    """The number of columns that s takes on the screen."""
    return sum(map(_columns, s))


@textual("usubstr")
def usubstr(s: str, start: float, length: float) -> str:
    """Like substr(), counting characters."""
    return s[span(len(s), start, length)]


@textual("udsubstr")
def udsubstr(s: str, start: float, columns: float) -> str:
    """As much of s from character start as fits in so many columns of the screen."""
    rest = usubstr(s, start, MISSING)
    return rest[: sum(used <= columns for used in accumulate(map(_columns, rest)))]


@textual("ustrleft")
def ustrleft(s: str, n: float) -> str:
    """The first n characters of s."""
    return usubstr(s, 1, n)


@textual("ustrright")
def ustrright(s: str, n: float) -> str:
    """The last n characters of s."""
    return usubstr(s, -min(n, len(s)), n)


@textual("ustrpos")
def ustrpos(s: str, wanted: str, start: float = 1) -> float:
    """The character at which wanted first occurs in s, searching from start; or 0."""
    return s.find(wanted, int(max(start, 1)) - 1) + 1 if start <= len(s) else 0


@textual("ustrrpos")
def ustrrpos(s: str, wanted: str, end: float = MISSING) -> float:
    """The character at which wanted last occurs in the first end characters of s, or 0."""
    return ustrleft(s, end).rfind(wanted) + 1


@textual("ustrupper")
def ustrupper(s: str, locale: str = "") -> str:
    """s in upper case, in any script."""
    return (s.replace("i", "\u0130") if _is_turkic(locale) else s).upper()


@textual("ustrlower")
def ustrlower(s: str, locale: str = "") -> str:
    """s in lower case, in any script."""
    return (s.replace("I", "\u0131").replace("\u0130", "i") if _is_turkic(locale) else s).lower()


@textual("ustrtitle")
def ustrtitle(s: str, locale: str = "") -> str:
    """s with a capital at the start of each word and the rest in lower case, in any script."""
    return _WORD.sub(lambda w: ustrupper(w[0][0], locale) + ustrlower(w[0][1:], locale), s)


@textual("ustrtrim")
def ustrtrim(s: str) -> str:
    """s without white space of any kind at either end."""
    return s.strip()


@textual("ustrltrim")
def ustrltrim(s: str) -> str:
    """s without white space of any kind at its start."""
    return s.lstrip()


@textual("ustrrtrim")
def ustrrtrim(s: str) -> str:
    """s without white space of any kind at its end."""
    return s.rstrip()


@textual("ustrword")
def ustrword(s: str, n: float) -> str:
    """Word n of s, where punctuation marks are words too; a negative n counts from the end."""
    return counted_item(_WORD.findall(s), n)


@textual("ustrwordcount")
def ustrwordcount(s: str) -> float:
    """The number of words in s, where punctuation marks are words too."""
    return len(_WORD.findall(s))


@textual("uchar")
def uchar(n: float) -> str:
    """The character with Unicode code point n."""
    return chr(int(n)) if 0 <= n <= sys.maxunicode and not 0xD800 <= n < 0xE000 else ""


@textual("uisdigit")
def uisdigit(s: str) -> float:
    """1 if s starts with a decimal digit of any script, otherwise 0."""
    return s[:1].isdecimal()


@textual("uisletter")
def uisletter(s: str) -> float:
    """1 if s starts with a letter of any script, otherwise 0."""
    return s[:1].isalpha()


@textual("ustrnormalize")
def ustrnormalize(s: str, form: str) -> str:
    """s in the normal form nfc, nfd, nfkc, nfkd or nfkcc; "" for any other form.

    Examples:
        display ustrnormalize("café", "nfc")
    """
    if form not in _FORMS:
        return ""
    return unicodedata.normalize(_FORMS[form], s.casefold() if form == "nfkcc" else s)


@textual("ustrto")
def ustrto(s: str, encoding: str, mode: float) -> str:
    """s in ASCII or UTF-8. Other characters are replaced (mode 1), dropped (2) or escaped (4).

    Examples:
        display ustrto("café", "ascii", 2)
    """
    if not _is_ascii(encoding) or s.isascii():
        return s
    if mode not in (1, 2, 4):
        return ""
    stand_in = "\x1a" if mode == 1 else ""
    return "".join(c if c.isascii() else _escaped(c, "X") if mode == 4 else stand_in for c in s)


@textual("ustrtoname")
def ustrtoname(s: str, prefix: float = 1) -> str:
    """Like strtoname(), keeping letters of any script and up to 32 characters."""
    name = re.sub(r"\W", "_", s)
    return ("_" + name if prefix and name[:1].isdigit() else name)[: limits.NAME_LENGTH]


@textual("ustrtohex")
def ustrtohex(s: str, start: float = 1) -> str:
    """The escaped code points of up to 200 characters of s from start."""
    return "".join(map(_escaped, usubstr(s, start, 200)))


@textual("ustrunescape")
def ustrunescape(s: str) -> str:
    """s with its backslash escapes turned into the characters that they stand for."""
    return _ESCAPE.sub(lambda escape: _unescaped(escape[1]), s)


@textual("tobytes")
def tobytes(s: str, hexadecimal: float = 0) -> str:
    """Up to 200 bytes of s as escaped decimal codes, or hexadecimal ones if asked."""
    return "".join(f"\\x{b:02x}" if hexadecimal else f"\\d{b:03}" for b in s.encode()[:200])


@textual("ustrinvalidcnt")
def ustrinvalidcnt(s: str) -> float:
    """The number of places where s held invalid UTF-8, now the replacement character."""
    return s.count("\ufffd")


@textual("ustrfix")
def ustrfix(s: str, replacement: str = "\ufffd") -> str:
    """s with the replacement wherever it held invalid UTF-8."""
    return s.replace("\ufffd", replacement)


def _is_ascii(encoding: str) -> bool:
    name = encoding.lower().replace("-", "")
    if name not in ("ascii", "usascii", "utf8"):
        raise not_supported(f"ustrto() with encoding {encoding}")
    return name != "utf8"


def _is_turkic(locale: str) -> bool:
    return locale.lower().partition("_")[0] in ("tr", "az")


def _columns(character: str) -> int:
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def _escaped(character: str, case: str = "x") -> str:
    point = ord(character)
    return f"\\u{point:04{case}}" if point <= 0xFFFF else f"\\U{point:08{case}}"


def _unescaped(code: str) -> str:
    if code[0] in "01234567":
        return uchar(int(code, 8))
    return uchar(int(code[1:], 16)) if code[1:] else _CONTROLS.get(code, code)
