"""The command line."""

import sys

from stataish.commands.programming.do import run_file
from stataish.errors import StataError
from stataish.language.statements import read_statements
from stataish.render.output import Output, PlainWriter
from stataish.runtime.interpreter import run_script
from stataish.runtime.reporting import report_code
from stataish.runtime.workspace import Workspace


def main() -> int:
    ws = Workspace(Output(PlainWriter(sys.stdout)))
    try:
        if len(sys.argv) > 1:
            run_file(ws, sys.argv[1], sys.argv[2:], " ".join(sys.argv[2:]))
        else:
            run_script(ws, read_statements(sys.stdin))
    except StataError as error:
        report_code(ws.out, error)
        return 1
    return 0
