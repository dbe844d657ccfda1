"""String functions that count in bytes and know the case of ASCII letters only."""

import re
from string import ascii_lowercase, ascii_uppercase

from stataish import limits
from stataish.data.missing import MISSING
from stataish.expressions.distinct import map_distinct
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import special, textual
from stataish.expressions.values import Value, as_numbers, as_strings, settled
from stataish.language.expression import Expression

_WORD = re.compile("[^ ]+")
_SOUNDS = str.maketrans(ascii_uppercase, "01230120022455012623010202")
_TO_UPPER = str.maketrans(ascii_lowercase, ascii_uppercase)
_TO_LOWER = str.maketrans(ascii_uppercase, ascii_lowercase)


def span(size: int, start: float, length: float) -> slice:
    """What substr() takes from so many bytes or characters."""
    first = int(start) - 1 if start >= 0 else size + int(start)
    if not 0 <= first < size or length < 1:
        return slice(0, 0)
    return slice(first, first + int(min(length, size)))


def counted_item(items: list[str], n: float) -> str:
    """Item n, counted from the end if n is negative; "" if there is none."""
    return "".join(items[span(len(items), n, 1)])


@textual("strlen", "length")
def strlen(s: str) -> float:
    """The length of s in bytes."""
    return len(s.encode())


@textual("substr", "bsubstr")
def substr(s: str, start: float, length: float) -> str:
    """So many bytes of s from start; a negative start counts from the end, length . is the rest."""
    raw = s.encode()
    part = span(len(raw), start, length)
    # Text here is always valid UTF-8, so a character goes whole with its first byte.
    stop = part.stop
    while 0 < stop < len(raw) and raw[stop] & 0xC0 == 0x80:
        stop += 1
    return raw[part.start : stop].decode(errors="ignore")


@textual("strpos", "index")
def strpos(s: str, wanted: str) -> float:
    """The byte at which wanted first occurs in s, or 0."""
    return s.encode().find(wanted.encode()) + 1 if s else 0


@textual("strrpos")
def strrpos(s: str, wanted: str) -> float:
    """The byte at which wanted last occurs in s, or 0."""
    return s.encode().rfind(wanted.encode()) + 1 if wanted else strpos(s, wanted)


@textual("indexnot")
def indexnot(s: str, allowed: str) -> float:
    """The place of the first byte of s that is not in allowed, or 0."""
    raw = s.encode()
    rest = raw.lstrip(allowed.encode())
    return len(raw) - len(rest) + 1 if rest else 0


@textual("strlower", "lower")
def strlower(s: str) -> str:
    """s with its ASCII letters in lower case."""
    return s.translate(_TO_LOWER)


@textual("strupper", "upper")
def strupper(s: str) -> str:
    """s with its ASCII letters in upper case."""
    return s.translate(_TO_UPPER)


@textual("strproper", "proper")
def strproper(s: str) -> str:
    """s with a capital at the start of each run of ASCII letters, and the rest in lower case."""
    return s.encode().title().decode()


@textual("strtrim", "trim")
def strtrim(s: str) -> str:
    """s without blanks at either end."""
    return s.strip(" ")


@textual("strltrim", "ltrim")
def strltrim(s: str) -> str:
    """s without blanks at its start."""
    return s.lstrip(" ")


@textual("strrtrim", "rtrim")
def strrtrim(s: str) -> str:
    """s without blanks at its end."""
    return s.rstrip(" ")


@textual("stritrim", "itrim")
def stritrim(s: str) -> str:
    """s with each run of blanks between words cut to one."""
    return re.sub("(?<=[^ ]) +(?=[^ ])", " ", s)


@textual("strreverse", "reverse", "ustrreverse")
def strreverse(s: str) -> str:
    """The characters of s from last to first."""
    return s[::-1]


@textual("subinstr", "usubinstr")
def subinstr(s: str, old: str, new: str, n: float) -> str:
    """s with the first n occurrences of old changed to new; all of them if n is missing."""
    return s.replace(old, new, int(min(n, len(s)))) if old and n >= 1 else s


@textual("subinword")
def subinword(s: str, old: str, new: str, n: float) -> str:
    """Like subinstr(), but only where old stands as a word between blanks."""
    if not old or n < 1:
        return s
    return re.sub(f"(?<![^ ]){re.escape(old)}(?![^ ])", lambda _: new, s, count=int(min(n, len(s))))


@textual("word")
def word(s: str, n: float) -> str:
    """Word n of s, where blanks separate words; a negative n counts from the end."""
    return counted_item(_WORD.findall(s), n)


@textual("wordcount")
def wordcount(s: str) -> float:
    """The number of words in s, where blanks separate words."""
    return len(_WORD.findall(s))


@textual("strmatch", "match")
def strmatch(s: str, pattern: str) -> float:
    """1 if s fits the pattern, in which * is any text and ? is one character; otherwise 0."""
    from fnmatch import fnmatchcase

    return fnmatchcase(s, pattern.replace("[", "[[]"))


@special("abbrev")
def abbrev(on: Evaluator, s: Expression, n: Expression) -> Value:
    """The name s shortened with ~ to n characters: at least 5, or 8 if it holds a period.

    A variable's name keeps enough of its end to fit no other variable.

    Examples:
        display abbrev("displacement", 8)
    """

    def shortened(name: str, width: float) -> str:
        return on.data.shortened(name, max(int(min(width, len(name))), 8 if "." in name else 5))

    arguments = [as_strings(on.value(s)), as_numbers(on.value(n))]
    return settled(map_distinct(shortened, arguments, object))


@textual("char")
def char(n: float) -> str:
    """The character with ASCII code n; codes 128 to 255 are read as Latin-1."""
    return chr(int(n)) if 0 <= n < 256 else ""


@textual("plural")
def plural(n: float, s: str, form: str = "+s") -> str:
    """s if n is 1 or -1; otherwise its plural: s + "s", a given word, "+suffix" or "-suffix"."""
    if abs(n) == 1:
        return s
    if form.startswith("+"):
        return s + form[1:]
    return s.removesuffix(form[1:]) if form.startswith("-") else form


@textual("strtoname")
def strtoname(s: str, prefix: float = 1) -> str:
    """s as a name of 32 bytes at most: _ for other signs, and before a digit unless prefix is 0."""
    name = re.sub(r"[^\w\x80-\U0010ffff]", "_", s)
    name = "_" + name if prefix and name[:1].isdigit() else name
    return name.encode()[: limits.NAME_LENGTH].decode(errors="ignore")


@textual("strcat")
def strcat(first: str, second: str) -> str:
    """The two strings joined, as by +."""
    return first + second


@textual("soundex")
def soundex(s: str) -> str:
    """The soundex code of s: a letter and three digits."""
    return _soundex(s, silent="")


@textual("soundex_nara")
def soundex_nara(s: str) -> str:
    """The United States census soundex code of s, in which h and w separate no sounds."""
    return _soundex(s, silent="HW")


@textual("strdup")
def strdup(s: str, n: float) -> str:
    """n copies of s, as by *."""
    return s * int(n) if 0 < n < MISSING and n * len(s) < 2**31 else ""


def _soundex(s: str, silent: str) -> str:
    letters = re.sub("[^A-Z]", "", strupper(s))
    if not letters:
        return ""
    sounded = letters[0] + "".join(letter for letter in letters[1:] if letter not in silent)
    digits = re.sub(r"(.)\1+", r"\1", sounded.translate(_SOUNDS))
    return (letters[0] + digits[1:].replace("0", "") + "000")[:4]
