"""Running past errors, and marking the output that a failed command may have spoilt.

A failed command spoils what it should have changed. So does one that reads something spoilt.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import field
from itertools import islice

from stataish.errors import StataError
from stataish.language.statements import Statement
from stataish.records import dataclass
from stataish.render.output import Item
from stataish.runtime.help import topic_of
from stataish.runtime.interpreter import run_script
from stataish.runtime.registry import find_command
from stataish.runtime.reporting import report_code
from stataish.runtime.workspace import Workspace

# What can be spoilt, besides a macro, scalar or matrix by its name and a file by its path.
DATA, FIT, STORED, RESULTS, FILES, ASIDE = "<data>", "<e>", "<stored>", "<r>", "<files>", "<aside>"
_ANYTHING = {DATA, FIT, STORED, RESULTS}
_BY_TOPIC = {
    "data: viewing": {RESULTS},
    "data": {DATA},
    "statistics: posting": {FIT},
    "statistics": {RESULTS},
    "models": {FIT},
    "postestimation": {RESULTS},
    "prefixes": {FIT},
    "publishing": set(),
    "programming": set(),
}
_BY_NAME = {
    r"save.*|export .*|cd|copy|post.*|file .*|shell|estimates save": {FILES},
    r"eststo.*|estadd.*|estimates (store|restore|use)": {FIT, STORED},
    r"_?predict.*|restore|set obs|svmat|mark.*|statsby|rolling|simulate|bsample|mi .*": {DATA},
    r"do|run|include|mata.*|set (seed|type|level)|svyset|constraint": _ANYTHING,
    r"estat .*": {RESULTS},
}
_LOADS = re.compile(r"(sys|web|bc)?use|import .*|insheet|infi(le|x)|clear")
_SETS_ASIDE = re.compile(r"preserve|restore|frame.*|cwf")
_NAMING = re.compile(r"local|global|scalar|matrix|forvalues|foreach")
_WORD = re.compile(r"\w+")


@dataclass
class KeepingOn:
    is_on: bool = False
    failures: list[StataError] = field(default_factory=list)
    spoilt: dict[object, str] = field(default_factory=dict)  # with the place of the failure

    def run(self, ws: Workspace, statements: Iterator[Statement], echoed: bool = True) -> None:
        for statement in statements:
            if self._run(ws, statement, echoed) and echoed:
                ws.out.line()

    def summary(self) -> list[str]:
        count = len(self.failures)
        lines = (
            f"{error.location}: {' '.join(error.message.split()) or 'error'}  r({error.code})"
            for error in self.failures
        )
        return [f"\n{count} command{'s' * (count > 1)} failed:", *lines] if count else []

    def _run(self, ws: Workspace, statement: Statement, echoed: bool) -> bool:
        """Whether it printed a line of its own at the end."""
        commands = list(_commands(statement))
        before, listener, asked = _contents(ws), _Listener(), ws.nearby.asked
        asked.clear()
        ws.nearby.remembers = True
        ws.out.writers.append(listener)
        try:
            run_script(ws, [statement], echoed=echoed)
        except StataError as error:
            if error.code == 1:
                raise
            error.location = error.location or statement.location
            report_code(ws.out, error)
            self.failures.append(error)
            changed = {key for own in commands for key in _changes(*own)}
            self.spoilt |= dict.fromkeys([*changed, *asked * (FILES in changed)], error.location)
            return True
        finally:
            ws.out.writers = [writer for writer in ws.out.writers if writer is not listener]
        if any(name in ("do", "run", "include") for name, _, _ in commands[-1:]):
            return False  # each of its commands has been dealt with
        cause = self._spread(ws, commands, before)
        if cause and listener.heard:
            ws.out.line(
                f"(!) this may be wrong: it rests on the failed command at {cause}", "error"
            )
        return bool(cause and listener.heard)

    def _spread(
        self, ws: Workspace, commands: list[tuple[str, str, str]], before: dict[object, object]
    ) -> str:
        """Where the failure was that has reached these commands, if any has."""
        paths = ws.nearby.asked
        changes = {key for own in commands for key in _changes(*own)}
        is_saving = FILES in changes
        read: list[object] = [key for own in commands for key in sorted(_reads(*own))]
        read += [] if changes == {FILES} or not paths else [*paths, FILES]
        cause = next((self.spoilt[key] for key in read if key in self.spoilt), "")
        changed = [key for key, now in _contents(ws).items() if before.get(key) is not now]
        if not cause:
            for key in [*changed, *paths * is_saving]:
                if key != STORED or not ws.stored_estimates:
                    self.spoilt.pop(key, None)
            return ""
        changed += [ASIDE] * (ASIDE in read) + [*paths] * is_saving
        self.spoilt |= dict.fromkeys(changed, cause)
        return cause


class _Listener:
    heard = False

    def write(self, item: Item) -> None:
        is_echo = getattr(item, "style", "") == "input" or getattr(item, "text", "") == "\n"
        self.heard |= not is_echo


def _contents(ws: Workspace) -> dict[object, object]:
    """All are immutable, so what has changed is another object."""
    last_stored = next(reversed(ws.stored_estimates.values()), None)
    named = {**ws.globals, **ws.frame.macros, **ws.scalars, **ws.matrices}
    wholes = {DATA: ws.data.variables, FIT: ws.e, RESULTS: ws.r, STORED: last_stored}
    return dict([*named.items(), *wholes.items()])


def _commands(statement: Statement) -> Iterator[tuple[str, str, str]]:
    """The name, topic and text of each command in it; one that we do not know has no topic."""
    line = statement.text
    while line:
        try:
            command, text = find_command(line)
        except StataError:
            yield "", "", line
            break
        yield command.name, topic_of(command), text
        try:
            line = command.syntax.inner(text)
        except StataError:
            yield "", "", text
            break
    for inner in () if statement.is_verbatim else statement.body or ():
        yield from _commands(inner)


def _changes(name: str, topic: str, text: str) -> set[str]:
    """What the command is there to change."""
    if name in ("by", "bysort"):
        return set()
    for pattern, keys in _BY_NAME.items():
        if re.fullmatch(pattern, name):
            return keys
    keys = next((keys for own, keys in _BY_TOPIC.items() if topic.startswith(own)), _ANYTHING)
    if topic in ("programming: macros", "programming: matrices") or _NAMING.match(name):
        words = (word[0] for word in _WORD.finditer(text))
        keys = {*islice(words, 1)} if _NAMING.match(name) else {*words, RESULTS}
    options = text.partition(",")[2]
    keys = keys | ({DATA} if re.search(r"\bg(en\w*)?\(", options) else set())
    return keys | ({FIT} if re.search(r"\bpost\b", options) else set())


def _reads(name: str, topic: str, text: str) -> set[str]:
    keys = set(_WORD.findall(text))
    is_plain = topic.startswith("programming") and name not in ("display", "assert", "levelsof")
    is_plain &= topic != "programming: matrices" and "=" not in text
    if not (_LOADS.fullmatch(name) or is_plain):
        keys.add(DATA)
    is_replay = topic.startswith("models") and (name.startswith("estat") or text[:1] in ("", ","))
    follows_fit = topic.startswith(("postestimation", "publishing: tables")) or not topic
    follows_fit |= name in ("coefplot", "marginsplot", "lroc", "lsens", "suest", "ereturn list")
    if is_replay or follows_fit or re.search(r"\be\(|\b_(b|se|coef)\[", text):
        keys.add(FIT)
    if follows_fit and not re.fullmatch(r"_?predict.*|margins|test.*|(lin|nl)com|estat.*", name):
        keys.add(STORED)
    if name in ("marginsplot", "return list") or re.search(r"\br\(", text):
        keys.add(RESULTS)
    if name == "eststo" and ":" in text:  # the model after the colon is new
        keys -= {FIT, STORED}
    if name in ("eststo", "estimates store"):
        keys.discard(STORED)
    return keys | ({ASIDE} if _SETS_ASIDE.fullmatch(name) else set())
