"""postfile: building a dataset on disk a row at a time."""

from dataclasses import field
from pathlib import Path

import numpy as np

from stataish.data.assignment import clipped
from stataish.data.dataset import Dataset
from stataish.data.names import check_name
from stataish.data.storage import is_storage_type, is_string_type
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax, type_mismatch
from stataish.expressions.drawing import draws_at_random
from stataish.expressions.scalar import Declined
from stataish.expressions.values import Scalar
from stataish.files.datasets import dta_name, write_dataset
from stataish.language.arguments import parse_arguments
from stataish.language.expression import parse_expression
from stataish.language.holes import Texts, as_format
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.compiled import Step
from stataish.runtime.computed import computed
from stataish.runtime.option_kinds import flag, integer, read_choice
from stataish.runtime.options import BadArgument


@dataclass
class Posting:
    shown: str
    path: Path
    types: dict[str, str]
    every: int | None
    rows: list[list[Scalar]] = field(default_factory=list)

    def add(self, row: list[Scalar]) -> None:
        for value, storage in zip(row, self.types.values(), strict=True):
            if isinstance(value, str) != is_string_type(storage):
                raise type_mismatch()
        self.rows.append(row)
        if self.every and len(self.rows) % self.every == 0:
            self.write()

    def write(self, *, overwrite: bool = True) -> None:
        data = Dataset.of(
            _variable(name, storage, [row[place] for row in self.rows])
            for place, (name, storage) in enumerate(self.types.items())
        )
        write_dataset(data, self.shown, lambda *_: self.path, replace=overwrite)


@dataclass
class Postings:
    open: dict[str, Posting] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Posting:
        if name not in self.open:
            raise StataError(111, f"post {name} not found")
        return self.open[name]

    def clear_all(self) -> None:
        for name in list(self.open):
            posting = self.open.pop(name)
            if posting.path.exists():  # a temporary file may have gone with its do-file
                posting.write()


class PostfileOptions(Options):
    replace = flag("replace", "overwrite the file if it exists")
    every = integer("EVery", "write to disk after every # posts", 1)


_SYNTAX = Syntax(Anything("postname newvarlist"), using="required", options=PostfileOptions)


@command("postfile", syntax=_SYNTAX)
def postfile(ws: Workspace, call: Call[PostfileOptions]) -> None:
    """Start a dataset on disk, to which post adds observations.

    Examples:
        postfile results str8 model double(b se) using results, replace
        post results ("probit") (.25) (.1)
        postclose results
        use results
    """
    postings = ws.state(Postings)
    if (name := check_name(call.main[0].text)) in postings.open:
        raise StataError(110, f"post {name} already exists")
    shown = dta_name(file_name(call.arguments.using or Items()))
    types = _declared_types(call.main.part(1), ws.settings.type)
    posting = Posting(shown, ws.path(shown), types, call.options.every)
    is_new = not posting.path.exists()
    posting.write(overwrite=call.options.replace)
    postings.open[name] = posting
    ws.frames[0].cleanup.callback(postings.clear_all)
    if is_new and call.options.replace:
        ws.out.line(f"(file {shown} not found)")


def _compiled_post(text: str) -> Step:
    main = parse_arguments(text).main
    if main.text != text or len(main) < 2 or any(own.kind != "(" for own in main.part(1)):
        raise Declined
    name, values = as_format(main[0].text).format, [own.inside.text for own in main.part(1)]
    steps = list(map(computed, values))
    if any(draws_at_random(parse_expression(own)) for own in values):  # a later one may decline
        raise Declined

    def step(ws: Workspace, texts: Texts, _: object) -> None:
        posting = ws.state(Postings)[name(*texts)]
        if len(steps) != len(posting.types):
            raise Declined
        posting.add([value(ws, texts, 0) for value in steps])

    return step


@command("post", syntax=Syntax(Anything("postname (exp) (exp) ..."), compiles=_compiled_post))
def post(ws: Workspace, call: Call[Options]) -> None:
    """Add an observation to a dataset that postfile started."""
    posting, groups = ws.state(Postings)[call.main[0].text], call.main.part(1)
    if any(group.kind != "(" for group in groups):
        raise invalid_syntax("each expression must be in parentheses")
    if len(groups) != len(posting.types):
        message = f"post:  {len(posting.types)} expressions expected, {len(groups)} found"
        raise StataError(198, message)
    posting.add([ws.evaluate(group.inside.text) for group in groups])


@command("postclose", syntax=Syntax(Anything("postname")))
def postclose(ws: Workspace, call: Call[Options]) -> None:
    """Finish a dataset that postfile started."""
    ws.state(Postings)[call.main.text].write()
    del ws.state(Postings).open[call.main.text]


@command("postutil", syntax=Syntax(Anything("dir | clear")))
def postutil(ws: Workspace, call: Call[Options]) -> None:
    """List the open postfiles, or close them all.

    Examples:
        postutil dir
    """
    postings = ws.state(Postings)
    try:
        action = read_choice(call.main.text, "dir", "clear")
    except BadArgument as expected:
        raise invalid_syntax(f"postutil takes {expected}") from None
    if action == "clear":
        postings.clear_all()
    else:
        lines = [f"  {name}  {posting.shown}" for name, posting in postings.open.items()]
        ws.out.line("\n".join(lines) or "(no open postfiles)")


def _declared_types(typed: Items, default: str) -> dict[str, str]:
    """``id str8 name double(b se)``"""
    types: dict[str, str] = {}
    storage = ""
    for item in typed:
        if not storage and is_storage_type(item.text):
            storage = item.text
            continue
        for name in item.inside.words() if item.kind == "(" else [item.text]:
            if name in types:
                raise StataError(110, f"variable {name} already defined")
            types[check_name(name)] = storage or default
        storage = ""
    if storage or not types:
        raise StataError(100, "varlist required")
    return types


def _variable(name: str, storage: str, values: list[Scalar]) -> Variable:
    if is_string_type(storage):
        strings = clipped(np.array(values, dtype=object), storage)
        return Variable.from_strings(name, strings, storage)
    return Variable.from_numbers(name, np.array(values, dtype=np.float64), storage)
