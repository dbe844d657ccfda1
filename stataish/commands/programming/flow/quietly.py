"""quietly, noisily and capture."""

from collections.abc import Callable
from dataclasses import replace

from stataish.language.holes import Texts
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.compiled import Step
from stataish.runtime.interpreter import as_stata_error, compile_line, run_line
from stataish.runtime.reporting import report

_BREAK = 1


def _wrapped(text: str) -> str:
    return text.removeprefix(":").strip()


WRAPPER = Syntax(
    Verbatim("[:] command"), by="whole", block="optional", atomic=False, wraps=_wrapped
)


def _compiled_quietly(text: str) -> Step:
    inner = compile_line(_wrapped(text))

    def step(ws: Workspace, texts: Texts, body: object) -> None:
        before, ws.out.quiet = ws.out.quiet, True
        try:
            inner(ws, texts, body)
        finally:
            ws.out.quiet = before

    return step


@command("QUIetly", syntax=replace(WRAPPER, compiles=_compiled_quietly))
def quietly(ws: Workspace, call: Call[Options]) -> None:
    """Run a command or block, showing only its errors.

    Examples:
        sysuse households
        quietly summarize age
        display r(mean)
    """
    with ws.out.volume(quiet=True):
        _run_wrapped(ws, call)


@command("Noisily", syntax=WRAPPER)
def noisily(ws: Workspace, call: Call[Options]) -> None:
    """Run a command or block with its output shown, even within quietly or capture.

    Examples:
        quietly {
            display "hidden"
            noisily display "shown"
        }
    """
    is_captured = ws.out.errors_hidden  # if not, the statement reports the error, with its line
    with ws.out.volume(quiet=False, errors_hidden=False):
        try:
            _run_wrapped(ws, call)
        except Exception as caught:
            if not is_captured or (error := as_stata_error(caught)) is None:
                raise
            report(ws.out, error, call.line)
            raise error from None


def _compiled_capture(text: str) -> Step:
    inner = compile_line(_wrapped(text))
    return lambda ws, texts, body: _captured(ws, inner, texts, body)


@command("CAPture", syntax=replace(WRAPPER, compiles=_compiled_capture))
def capture(ws: Workspace, call: Call[Options]) -> None:
    """Run a command or block silently and put its return code in _rc instead of stopping.

    Examples:
        capture drop no_such_variable
        display _rc
    """
    _captured(ws, _run_wrapped, call)


def _captured(ws: Workspace, run: Callable[..., None], *arguments: object) -> None:
    out, code = ws.out, 0
    before, out.quiet, out.errors_hidden = (out.quiet, out.errors_hidden), True, True
    try:
        run(ws, *arguments)
    except Exception as caught:
        if (error := as_stata_error(caught)) is None or error.code == _BREAK:
            raise
        code = error.code
    finally:
        out.quiet, out.errors_hidden = before
    ws.rc = code


def _run_wrapped(ws: Workspace, call: Call[Options]) -> None:
    run_line(ws, _wrapped(call.text), call.context)
