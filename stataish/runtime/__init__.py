"""The workspace, the declarations and the interpreter. Here is what a command starts with."""

from stataish.runtime.call import Call
from stataish.runtime.options import Options
from stataish.runtime.registry import command
from stataish.runtime.results import Results
from stataish.runtime.syntax import Anything, Syntax, Varlist, Verbatim
from stataish.runtime.workspace import Workspace

__all__ = [
    "Anything",
    "Call",
    "Options",
    "Results",
    "Syntax",
    "Varlist",
    "Verbatim",
    "Workspace",
    "command",
]
