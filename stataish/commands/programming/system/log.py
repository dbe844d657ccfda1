"""log: copies of the output, in text files."""

import re
from contextlib import suppress
from dataclasses import field
from datetime import datetime
from pathlib import Path
from typing import TextIO

from stataish.commands.programming.system.streams import open_for_writing
from stataish.errors import StataError, invalid_syntax
from stataish.language.statements import Statement
from stataish.records import dataclass
from stataish.render.output import Item, Output, PlainWriter, Text
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime import option_kinds as kinds
from stataish.runtime.call import file_name
from stataish.runtime.options import BadArgument
from stataish.runtime.reporting import echo, report

_UNNAMED = "<unnamed>"
_NAMED = Syntax(Anything("[logname]", required=False))


class LogWriter(PlainWriter):
    """A log that cannot be written closes itself, so that the error can be told."""

    def __init__(self, stream: TextIO, ws: Workspace, name: str) -> None:
        super().__init__(stream)
        self._ws, self._name = ws, name

    def write(self, item: Item) -> None:
        try:
            super().write(item)
        except OSError as error:
            _detach(self._ws, log := self._ws.state(Logs).open.pop(self._name))
            with suppress(OSError):
                self.stream.close()
            hint = f"{(error.strerror or 'it failed').lower()}; the log has been closed"
            failure = StataError(693, f"I/O error writing file {log.path}", hint=hint)
            if not (isinstance(item, Text) and item.style == "error"):
                raise failure from None
            report(self._ws.out, failure)  # beside the error that was being told


@dataclass
class Log:
    name: str
    path: Path
    writer: PlainWriter

    def describe(self, out: Output, event: str, detail: str = "") -> None:
        now = datetime.now()
        detail = detail or f"{now.day:2} {now:%b %Y, %H:%M:%S}"
        facts = {"name": self.name, "log": self.path, "log type": "text", event: detail}
        for title, fact in facts.items():
            out.line(f"{title:>10}:  {fact}")


@dataclass
class Logs:
    open: dict[str, Log] = field(default_factory=dict)
    suffix: str = ".smcl"

    def echo(self, out: Output, statement: Statement) -> None:
        """For the prompt, where the screen already shows what was typed."""
        logs = [log.writer for log in self.open.values()]
        writers = (own for own in out.writers if own in logs or isinstance(own, _CommandWriter))
        echo(Output(*writers), statement)


class LogOptions(Options):
    replace = kinds.flag("replace", "overwrite the file if it exists")
    append = kinds.flag("APPend", "add to the end of the file")
    text = kinds.flag("Text", "give the file the suffix .log")
    smcl = kinds.flag("Smcl", "give the file the suffix .smcl; it holds plain text all the same")
    name = kinds.name("name", "a name, so that several logs can be open")
    nomsg = kinds.flag("nomsg", "leave out the heading")


@command("log", syntax=Syntax(using="optional", options=LogOptions))
def log_using(ws: Workspace, call: Call[LogOptions]) -> None:
    """Copy commands and output to a plain text file. Without using, show the log's status.

    Examples:
        log using results, text replace
        display 1 + 1
        log close
    """
    options, logs = call.options, ws.state(Logs)
    if not call.arguments.using:
        if call.arguments.options:
            raise StataError(100, "using required")
        log_query(ws, call)
        return
    options.at_most_one("replace", "append")
    options.at_most_one("text", "smcl")
    suffix = ".log" if options.text else ".smcl" if options.smcl else logs.suffix
    name, path = options.name or _UNNAMED, ws.path(file_name(call.arguments.using), suffix)
    if name in logs.open or any(log.path == path for log in logs.open.values()):
        raise StataError(604, "log file already open")
    stream = open_for_writing(ws, path, str(path), options.replace, options.append)
    logs.open[name] = log = Log(name, path, LogWriter(stream, ws, name))
    ws.out.writers.append(log.writer)
    if ws.settings.logmsg and not options.nomsg:
        ws.out.line("-" * ws.settings.linesize)
        log.describe(ws.out, "opened on")


@command("log Close", syntax=Syntax(Anything("[logname | _all]", required=False)))
def log_close(ws: Workspace, call: Call[Options]) -> None:
    """Close a log, or all of them."""
    for log in _chosen(ws, call):
        if ws.settings.logmsg:
            log.describe(ws.out, "closed on")
            ws.out.line("-" * ws.settings.linesize)
        _detach(ws, ws.state(Logs).open.pop(log.name))
        log.writer.stream.close()


@command("log OFf", syntax=_NAMED)
def log_off(ws: Workspace, call: Call[Options]) -> None:
    """Pause a log.

    Examples:
        log using mine, text
        log off
        display "not logged"
        log on
        log query
        log close
    """
    for log in _chosen(ws, call):
        log.describe(ws.out, "paused on")
        _detach(ws, log)


@command("log on", syntax=_NAMED)
def log_on(ws: Workspace, call: Call[Options]) -> None:
    """Resume a paused log."""
    for log in _chosen(ws, call):
        _detach(ws, log)
        ws.out.writers.append(log.writer)
        log.describe(ws.out, "resumed on")


@command("log Query", syntax=_NAMED)
def log_query(ws: Workspace, call: Call[Options]) -> None:
    """Show whether a log is open.

    Stores:
        r(name)  its name
        r(filename)  its file
        r(status)  on or off
        r(type)  text
    """
    name, ws.r = call.main.text or _UNNAMED, Results()
    logs = [log for log in ws.state(Logs).open.values() if name in ("_all", log.name)]
    for log in logs:
        status = "on" if log.writer in ws.out.writers else "off"
        log.describe(ws.out, "status", status)
        ws.r = Results.of(name=log.name, filename=str(log.path), status=status, type="text")
    if not logs:
        ws.out.line("(closed)")


class _CommandWriter:
    """Keeps the commands of what it is shown, without their prompts."""

    stream: TextIO | None = None

    def write(self, item: Item) -> None:
        if self.stream and isinstance(item, Text) and item.style == "input":
            self.stream.write(re.sub(r"(?m)^(?:\.|>| *\d+\.) ", "", item.text))
            self.stream.flush()


class CmdlogOptions(Options):
    replace = LogOptions.declared["replace"]
    append = LogOptions.declared["append"]


@command(
    "cmdlog",
    syntax=Syntax(Anything("[on | off | close]", False), using="optional", options=CmdlogOptions),
)
def cmdlog(ws: Workspace, call: Call[CmdlogOptions]) -> None:
    """Copy the commands alone to a file.

    Examples:
        cmdlog using typed
        display 1
        cmdlog close
    """
    writer, word, options = ws.state(_CommandWriter), call.main.text, call.options
    if call.arguments.using:
        if writer.stream:
            raise StataError(604, "log file already open")
        path, word = ws.path(file_name(call.arguments.using), ".txt"), "on"
        writer.stream = open_for_writing(ws, path, str(path), options.replace, options.append)
    if word not in ("", "on", "of", "off") and not "close".startswith(word):
        raise call.main[0].invalid()
    if not writer.stream:
        ws.out.line("(cmdlog closed)")
    elif word:
        ws.out.writers = [own for own in ws.out.writers if own is not writer] + [writer] * (
            word == "on"
        )
        if word.startswith("c"):
            writer.stream.close()
            writer.stream = None


class LogtypeOptions(Options):
    permanently = kinds.flag("PERManently", "accepted, but a setting lasts for this run only")


@command("SEt LOGType", syntax=Syntax(Anything("text | smcl"), options=LogtypeOptions))
def set_logtype(ws: Workspace, call: Call[LogtypeOptions]) -> None:
    """Set whether a log's default suffix is .log or .smcl.

    Examples:
        set logtype text
    """
    try:
        kind = kinds.read_choice(call.main.text, "Text", "Smcl")
    except BadArgument as expected:
        raise invalid_syntax(f"set logtype takes {expected}") from None
    ws.state(Logs).suffix = ".log" if kind == "text" else ".smcl"
    if call.options.permanently:
        ws.out.line("(set logtype lasts for this run only)")


def _chosen(ws: Workspace, call: Call[Options]) -> list[Log]:
    logs, name = ws.state(Logs).open, call.main.text or _UNNAMED
    if name == "_all":
        return list(logs.values())
    if name not in logs:
        raise StataError(606, "no log file open")
    return [logs[name]]


def _detach(ws: Workspace, log: Log) -> None:
    ws.out.writers = [writer for writer in ws.out.writers if writer is not log.writer]
