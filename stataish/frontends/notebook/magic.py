"""``%%stata`` in Python notebooks."""

import sys
from argparse import ArgumentError, ArgumentParser
from typing import Any

from IPython.core.completer import CompletionContext, SimpleCompletion, context_matcher
from IPython.core.error import UsageError
from IPython.display import publish_display_data

from stataish.frontends.api import Interpreter
from stataish.frontends.completion import completions
from stataish.frontends.notebook.inline import InlineWriter
from stataish.render.output import PlainWriter

_USAGE = "%%stata [-d FRAME_TO_USE] [-o FRAME_TO_MAKE]"


def register(shell: Any) -> None:
    interpreter = Interpreter()
    ws = interpreter._ws
    ws.out.writers = [PlainWriter(sys.stdout), InlineWriter(publish_display_data)]

    def stata(line: str, cell: str | None = None) -> Interpreter | None:
        """Run the cell as a do-file. -d uses a data frame first; -o makes one afterwards.

        As a line, %stata runs one command; alone, it gives the Interpreter.
        """
        if cell is None and not line.strip():
            return interpreter
        source, target = (None, None) if cell is None else _frames(line)
        if source:
            if source not in shell.user_ns:
                raise UsageError(f"there is no data frame named {source}")
            interpreter.use(shell.user_ns[source])
        text = (cell or line).strip()
        interpreter.run(text, echo="\n" in text)
        if target:
            shell.user_ns[target] = interpreter.to_pandas()
        return None

    @context_matcher(priority=100)  # type: ignore[untyped-decorator]
    def complete(context: CompletionContext) -> dict[str, Any]:
        if not (context.full_text.startswith("%%stata") and context.cursor_line):
            return {"completions": []}
        earlier = context.full_text.split("\n")[1 : context.cursor_line]
        typed = "\n".join([*earlier, context.text_until_cursor])
        begun, choices = completions(ws, typed)
        kept = context.token[: max(len(context.token) - begun, 0)]  # as "i." in i.region
        return {
            "completions": [SimpleCompletion(kept + word) for word in choices],
            "suppress": True,
        }

    shell.register_magic_function(stata, "line_cell")
    shell.Completer.custom_matchers.append(complete)


def _frames(line: str) -> tuple[str | None, str | None]:
    parser = ArgumentParser(add_help=False, exit_on_error=False)
    parser.add_argument("-d")
    parser.add_argument("-o")
    try:
        names, unknown = parser.parse_known_args(line.split())
    except ArgumentError:
        raise UsageError(f"type {_USAGE}") from None
    if unknown:
        raise UsageError(f"type {_USAGE}")
    return names.d, names.o
