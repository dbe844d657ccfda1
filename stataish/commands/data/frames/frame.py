"""frame: making, choosing and dropping named datasets."""

import re
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from stataish.data.assignment import as_stored, promoted_type
from stataish.data.dataset import Dataset
from stataish.data.storage import is_string_type
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax, not_supported, type_mismatch
from stataish.expressions.values import Scalar
from stataish.language.items import Items
from stataish.runtime import (
    Anything,
    Call,
    Options,
    Results,
    Syntax,
    Varlist,
    Verbatim,
    Workspace,
    command,
)
from stataish.runtime.interpreter import run_line
from stataish.runtime.new_variables import read_new_varlist
from stataish.runtime.option_kinds import flag, name

_PREFIX = re.compile(r"([^\s:]+)\s*(?::\s*(.*))?", re.DOTALL)
_ONE_NAME = Syntax(Anything("name"))
_LACKING = ("save", "use", "describe", "modify")


def _wrapped(text: str) -> str:
    match = _PREFIX.fullmatch(text)
    return (match and match[2]) or ""


@command(
    "frame",
    "frames",
    syntax=Syntax(Verbatim("name: command"), block="optional", atomic=False, wraps=_wrapped),
)
def frame(ws: Workspace, call: Call[Options]) -> None:
    """Run a command or a block in another frame, and come back.

    Examples:
        frame create small
        frame small: set obs 3
        frame small {
            generate x = _n
            list
        }
    """
    match = _PREFIX.fullmatch(call.text)
    if not call.text and call.context.body is None:
        pwf(ws, call)
    elif match and (match[2] or call.context.body is not None):
        with ws.in_frame(match[1]):
            run_line(ws, match[2] or "", call.context)
    elif (word := re.split(r"[\s,]", call.text)[0]) in _LACKING:
        raise not_supported(f"frames {word}")
    else:
        raise invalid_syntax("type frame name: command, or a subcommand such as frame create")


@command("frame pwf", "frames pwf", "pwf")
def pwf(ws: Workspace, call: Call[Options]) -> None:
    """Show the name of the current frame.

    Stores:
        r(currentframe)  that name

    Examples:
        pwf
    """
    ws.r = Results.of(currentframe=ws.shelf.current)
    ws.out.line(f"  (current frame is {ws.shelf.current})")


@command("frame create", "frames create", "mkf", syntax=Syntax(Anything("name [newvarlist]")))
def create(ws: Workspace, call: Call[Options]) -> None:
    """Make a frame without observations, and with the variables that frame post is to fill.

    Examples:
        frame create results str12 model double(b se)
    """
    new = ws.shelf.check_new(call.main[0].text)
    ws.put_dataset(new, Dataset())
    with ws.in_frame(new):
        types = read_new_varlist(ws, call.main.part(1))
        ws.data = Dataset.of(_empty(name, storage) for name, storage in types.items())


@command("frame change", "frames change", "cwf", syntax=_ONE_NAME)
def change(ws: Workspace, call: Call[Options]) -> None:
    """Make another frame the current one.

    Examples:
        frame create other
        frame change other
    """
    ws.change_frame(call.main.text)


class CopyOptions(Options):
    replace = flag("replace", "overwrite the second frame if it exists")


@command("frame copy", "frames copy", syntax=Syntax(Anything("old new"), options=CopyOptions))
def copy(ws: Workspace, call: Call[CopyOptions]) -> None:
    """Copy a frame. The copy takes no memory until one of the two changes.

    Examples:
        sysuse households
        frame copy default spare
    """
    old, new = _two_names(call.main)
    if not (call.options.replace and new in ws.shelf):
        ws.shelf.check_new(new)
    ws.put_dataset(new, ws.dataset(old))


class PutOptions(Options):
    into = name("into", "the name of the new frame").required()


@command("frame put", "frames put", syntax=Syntax(Varlist(), if_in=True, options=PutOptions))
def put(ws: Workspace, call: Call[PutOptions]) -> None:
    """Copy some variables or observations into a new frame.

    Examples:
        sysuse households
        frame put age kids if works, into(working)
    """
    if not call.main and not call.is_restricted:
        raise StataError(100, "varlist, if or in required")
    data = ws.data.select(call.variables)
    data = data.filter(call.selected) if call.is_restricted else data
    ws.put_dataset(ws.shelf.check_new(call.options.into), replace(data, source=""))


@command("frame post", "frames post", syntax=Syntax(Anything("name (exp) (exp) ...")))
def post(ws: Workspace, call: Call[Options]) -> None:
    """Add one observation to a frame, with a value for each of its variables.

    Examples:
        frame create results str12 model double b
        frame post results ("probit") (.25)
    """
    target, groups = call.main[0].text, call.main.part(1)
    data = ws.dataset(target)
    data.check_whole()
    if not groups or any(group.kind != "(" for group in groups):
        raise invalid_syntax("each expression must be in parentheses")
    if len(groups) != len(data.variables):
        raise StataError(198, f"{len(data.variables)} expressions expected, {len(groups)} found")
    row = [ws.evaluate(group.inside.text) for group in groups]
    longer = data.padded(data.size + 1)
    ws.put_dataset(target, longer.put(*map(_ending_with, longer, row)))


@command("frame rename", "frames rename", syntax=Syntax(Anything("old new")))
def rename(ws: Workspace, call: Call[Options]) -> None:
    """Give a frame another name.

    Examples:
        frame rename default main
    """
    ws.shelf = ws.shelf.renamed(*_two_names(call.main))


@command("frame drop", "frames drop", syntax=Syntax(Anything("names")))
def drop(ws: Workspace, call: Call[Options]) -> None:
    """Remove frames other than the current one, saved or not.

    Examples:
        frame create other
        frame drop other
    """
    for pattern in call.main.words():
        for found in [own for own in ws.shelf.names if fnmatchcase(own, pattern)] or [pattern]:
            ws.shelf = ws.shelf.without(found)


@command("frame reset", "frames reset")
def reset(ws: Workspace, call: Call[Options]) -> None:
    """Remove every frame, and start again with an empty one named default.

    Examples:
        frames reset
    """
    ws.reset_frames()


@command("frame dir", "frames dir")
def directory(ws: Workspace, call: Call[Options]) -> None:
    """List the frames.

    Stores:
        r(frames)   their names
        r(changed)  for each, 1 if it has unsaved changes and otherwise 0

    Examples:
        sysuse households
        frames dir
    """
    frames = {name: ws.dataset(name) for name in ws.shelf.names}
    width = max(map(len, frames))
    for own, data in frames.items():
        about = filter(None, [f"{data.size} x {len(data.variables)}", data.label or data.source])
        ws.out.line(f"{'*' if data.changed else ' '} {own:<{width}}  {'; '.join(about)}")
    if any(data.changed for data in frames.values()):
        ws.out.line("\nNote: Frames marked with * contain unsaved data.")
    changed = " ".join(str(int(data.changed)) for data in frames.values())
    ws.r = Results.of(frames=" ".join(frames), changed=changed)


def _two_names(typed: Items) -> tuple[str, str]:
    if len(names := typed.words()) != 2:
        raise invalid_syntax("expected the names of two frames")
    return names[0], names[1]


def _empty(name: str, storage: str) -> Variable:
    make = Variable.from_strings if is_string_type(storage) else Variable.from_numbers
    return make(name, [], storage)


def _ending_with(variable: Variable, value: Scalar) -> Variable:
    """The type widens as it would under replace."""
    if isinstance(value, str) != variable.is_string:
        raise type_mismatch()
    last = np.array([value], dtype=object if variable.is_string else np.float64)
    storage = promoted_type(variable.storage, last)
    earlier = variable.read(slice(None, -1))
    return variable.holding(np.concatenate([earlier, as_stored(last, storage)]), storage)
