"""The Jupyter kernel."""

import sys
from contextlib import suppress
from typing import Any

import numpy as np
from ipykernel.kernelapp import IPKernelApp
from ipykernel.kernelbase import Kernel

from stataish import __version__
from stataish.errors import StataError
from stataish.frontends.completion import completions
from stataish.frontends.notebook.inline import InlineWriter
from stataish.language.statements import StatementReader, read_statements
from stataish.render.output import Output, PlainWriter
from stataish.runtime.interpreter import Exit, run_script
from stataish.runtime.reporting import report
from stataish.runtime.workspace import Workspace

Reply = dict[str, Any]


class StataishKernel(Kernel):
    implementation = "stataish"
    implementation_version = __version__
    banner = f"stataish {__version__}"
    language_info = {"name": "stata", "mimetype": "text/x-stata", "file_extension": ".do"}  # noqa: RUF012

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)  # type: ignore[no-untyped-call]
        self._ws = Workspace(Output(PlainWriter(sys.stdout), InlineWriter(self._display)))

    async def do_execute(self, code: str, silent: bool, *_: Any, **__: Any) -> Reply:
        ws, reply = self._ws, {"execution_count": self.execution_count}
        sys.stdout.set_parent(self.get_parent())  # type: ignore[union-attr, no-untyped-call]
        lines = code.strip().split("\n")
        try:
            with ws.out.volume(quiet=silent), suppress(Exit), np.errstate(all="ignore"):
                run_script(ws, read_statements(lines), echoed=len(lines) > 1)
        except StataError as error:
            report(ws.out, error)
            failure = {"ename": f"r({error.code})", "evalue": error.message}
            details = failure | {"traceback": [f"r({error.code});"]}
            self._publish("error", details)
            return {**reply, **details, "status": "error"}
        ws.out.end_line()
        return {**reply, "status": "ok", "payload": [], "user_expressions": {}}

    async def do_complete(self, code: str, cursor_pos: int) -> Reply:
        begun, choices = completions(self._ws, code[:cursor_pos])
        place = {"cursor_start": cursor_pos - begun, "cursor_end": cursor_pos}
        return {"status": "ok", "matches": list(choices), "metadata": {}, **place}

    async def do_is_complete(self, code: str) -> Reply:
        reader = StatementReader()
        try:
            for line in code.split("\n"):
                list(reader.feed(line))
        except StataError:
            return {"status": "invalid"}
        return (
            {"status": "incomplete", "indent": ""} if reader.is_waiting else {"status": "complete"}
        )

    async def do_shutdown(self, restart: bool) -> Reply:
        self._ws.close()
        return {"status": "ok", "restart": restart}

    def _display(self, data: dict[str, str], metadata: Reply) -> None:
        self._publish("display_data", {"data": data, "metadata": metadata})

    def _publish(self, kind: str, content: Reply) -> None:
        self.send_response(self.iopub_socket, kind, content)  # type: ignore[no-untyped-call]


if __name__ == "__main__":
    IPKernelApp.launch_instance(kernel_class=StataishKernel)
