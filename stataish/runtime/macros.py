"""What macro references stand for in a workspace."""

from dataclasses import dataclass

from stataish.data.formats import macro_text
from stataish.errors import not_supported
from stataish.language.macros import expand_macros
from stataish.runtime.workspace import Workspace


def expand(ws: Workspace, text: str) -> str:
    return expand_macros(text, _Macros(ws))


@dataclass
class _Macros:
    ws: Workspace

    def local_text(self, reference: str) -> str:
        if reference.startswith("="):
            return macro_text(self.ws.evaluate(reference[1:]))
        if reference and not f"_{reference}".isidentifier():
            raise not_supported(f"the macro form `{reference}'")
        return self.ws.frame.macros.get(reference, "")

    def global_text(self, reference: str) -> str:
        return self.ws.globals.get(reference, "")
