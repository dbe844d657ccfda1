"""The command line: which way in was asked for, and the exit status."""

import argparse
import atexit
import gc
import io
import logging
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from stataish import __version__

_USAGE = """\
stataish                        the prompt, or commands from standard input
       stataish [do] FILE [ARGS]       run a do-file
       stataish -b [do] FILE [ARGS]    run it with the output going to FILE.log
       stataish -c COMMAND [-c ...]    run these commands
       stataish --check FILE [...]     list what in these do-files is not supported
       stataish --install-kernel       offer stataish as a kernel in Jupyter"""
_CLEANING = 5  # seconds in which a second request to end does not cut the cleaning up short
_ENDING = [own for own in signal.Signals if own.name in ("SIGTERM", "SIGHUP")]
_MANNERS = {
    "--relocate": "look in the do-file's project for missing files and folders",
    "--keep-going": "run on past errors, and list them at the end",
    "--no-shell": "skip shell commands",
}


def main(argv: Sequence[str] | None = None) -> int:
    # Loading numpy and scipy makes many lasting objects, which the collector would keep revisiting.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    request = _read_arguments(argv)
    _prepare_streams()
    if request.no_shell:
        os.environ["STATAISH_NO_SHELL"] = "1"
    _prepare_process()
    try:
        # Imported here, so that --help and --version answer at once.
        from stataish.frontends import scripts

        if request.install_kernel:
            from stataish.frontends.notebook.install import install_kernel

            return install_kernel()
        if request.check:
            return scripts.check_do_files(request.script)
        manner = scripts.Manner(request.relocate, request.keep_going)
        if request.script:
            name, *arguments = request.script
            run = scripts.run_batch if request.batch else scripts.run_do_file
            return run(name, arguments, manner)
        if request.commands:
            return scripts.run_commands(request.commands, manner)
        if sys.stdin.isatty() and sys.stdout.isatty():
            from stataish.frontends.terminal.prompt import run_prompt

            return run_prompt()
        return scripts.run_standard_input(manner)
    except BrokenPipeError:
        # The reader has gone, as in "| head". Python would complain again when it flushes at exit.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 1
    except OSError as error:
        print(f"stataish: cannot write the output: {error.strerror}", file=sys.stderr)
        return 1


def _read_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="stataish",
        usage=_USAGE,
        description="An open interpreter of Stata syntax.",
        epilog="The exit status is 0 on success, 1 if a command fails, 2 for a wrong command line.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"stataish {__version__}")
    parser.add_argument(
        "-b", dest="batch", action="store_true", help="write FILE.log in the current folder"
    )
    parser.add_argument(
        "-c", dest="commands", action="append", metavar="COMMAND", help="run a command; may repeat"
    )
    parser.add_argument(
        "--check", action="store_true", help="run nothing; list what would be refused"
    )
    for flag, meaning in _MANNERS.items():
        parser.add_argument(flag, action="store_true", help=meaning)
    parser.add_argument("--install-kernel", action="store_true", help="register with Jupyter")
    parser.add_argument("script", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
    request = parser.parse_args(argv)
    if request.script[:1] == ["--"]:
        del request.script[0]
    if says_do := request.script[:1] == ["do"]:
        del request.script[0]
    if (says_do or request.batch or request.check) and not request.script:
        parser.error("name the do-file")
    if request.check and request.batch:
        parser.error("--check may not be combined with -b")
    for flag in ("--check", *_MANNERS):
        if flag in request.script[1:] and not vars(request)[flag[2:].replace("-", "_")]:
            parser.error(f"put {flag} before the do-file")
    if request.install_kernel and (request.script or request.commands):
        parser.error("--install-kernel stands alone")
    if request.commands and request.script:
        parser.error("-c may not be combined with a do-file; put the whole command in quotes")
    return request


def _prepare_process() -> None:
    """A request to end unwinds as Ctrl-C does, and other libraries' warnings stay unsaid."""
    for number in _ENDING:
        if signal.getsignal(number) == signal.SIG_DFL:  # not under nohup
            signal.signal(number, _unwind)
    if not (os.environ.get("STATAISH_DEBUG") or sys.warnoptions):
        warnings.simplefilter("ignore")
        logging.getLogger().addHandler(logging.NullHandler())


def _unwind(number: int, _: object) -> NoReturn:
    patience = time.monotonic() + _CLEANING

    def again(number: int, frame: object) -> None:
        if time.monotonic() > patience:
            _unwind(number, frame)

    def if_swallowed(lost: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that arises in a finalizer, as one does during an import."""
        if isinstance(lost.exc_value, SystemExit):
            signal.signal(number, _unwind)
            threading.Timer(0.05, os.kill, (os.getpid(), number)).start()

    for own in _ENDING:
        signal.signal(own, again)
    sys.unraisablehook = if_swallowed
    raise SystemExit(128 + number)


def _prepare_streams() -> None:
    """A stream that the caller closed is None; it becomes an empty one."""
    sys.stdin = sys.stdin or io.TextIOWrapper(io.BytesIO())
    sys.stdout = sys.stdout or io.TextIOWrapper(io.BytesIO())
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
