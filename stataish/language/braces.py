"""Which braces of a line open or close a block, and which are text.

Up to Stata 7, code could follow ``{`` and precede ``}``. Many packages are that old.
"""

import re

PREFIXES = r"(?:(?:qui[etly]*|n|no|noi[sily]*|cap[ture]*|nobreak)\b\s*:?\s*)*"
_HIDES = re.compile(r"""`"|"'|\$\{|[`'"()}]""")
_HEAD = re.compile(
    rf"{PREFIXES}(?:else\b\s*{PREFIXES})?(?:(if|while|foreach|forv[alues]*)\b.*|[@\s]*)", re.DOTALL
)
_COMMAND_AFTER_CONDITION = re.compile(r"[\w.\]]\s+[a-z]")
# Their text may end in a brace of its own, as LaTeX does.
_TAKES_TEXT = re.compile(
    rf"(?:{PREFIXES}|(?:else|if\b.*[\w.\]@])\s+{PREFIXES})"
    r"(?:loc(?:al?)?|gl(?:o(?:b(?:al?)?)?)?|c_local|char|notes?|[es]?ret\w*\s+loc\w*)\s+[\w@]"
)


def opening_brace(text: str) -> int | None:
    """Where the ``{`` stands that starts this command's block, if it has one."""
    if "{" not in text:
        return None
    code = _masked(text)
    first = code.find("{")
    if first >= 0 and (head := _HEAD.fullmatch(code[:first])):
        is_list = head[1] == "foreach" and code.endswith("{")
        is_plain_if = head[1] == "if" and _COMMAND_AFTER_CONDITION.search(code, head.end(1), first)
        if not (is_list or is_plain_if):
            return first
    is_last = text.endswith("{") and not text.endswith("${")
    return len(text) - 1 if is_last and not _TAKES_TEXT.match(code) else None


def closing_brace(text: str, *, in_any_text: bool) -> int | None:
    """Where the first ``}`` stands that no brace of this line has opened."""
    if "}" not in text:
        return None
    code, depth = _masked(text), 0
    for brace in re.finditer("[{}]", code):
        depth += 1 if brace[0] == "{" else -1
        if depth < 0:
            is_last_word = code[brace.start() - 1 :] in (" }", "\t}") and not _TAKES_TEXT.match(
                code
            )
            return brace.start() if in_any_text or is_last_word or not brace.start() else None
    return None


def _masked(text: str) -> str:
    """Strings and parentheses become zeros, and macros @, which may be operators too."""
    closers = {'`"': "\"'", '"': '"', "`": "'", "${": "}", "(": ")"}
    awaited: list[str] = []
    pieces, shown, at = [], 0, 0
    while match := _HIDES.search(text, at):
        mark, at, inner = match[0], match.end(), awaited[-1] if awaited else ""
        if mark == "\"'" and inner != mark:
            mark, at = '"', at - 1
        if mark == inner:
            awaited.pop()
            if not awaited:
                pieces.append(("@" if mark in ("'", "}") else "0") * (at - shown))
                shown = at
        elif mark in closers and inner != '"' and (inner != "\"'" or mark == '`"'):
            if not awaited:
                pieces.append(text[shown : match.start()])
                shown = match.start()
            awaited.append(closers[mark])
    return "".join(pieces) + ("0" * (len(text) - shown) if awaited else text[shown:])
