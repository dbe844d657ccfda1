"""Writing a file so that it appears whole or not at all."""

import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from stataish.errors import StataError


@contextmanager
def atomic_path(path: Path, shown: str, *, replace: bool) -> Iterator[Path]:
    """An empty temporary file to write to, which takes the place of ``path`` if all goes well.

    It has the same folder and suffix. ``shown`` names the file in errors.
    """
    with _reporting(603, f"file {shown} could not be opened"):
        target = Path(os.path.realpath(path))  # a link stays, and its file is replaced
        _check_replaceable(target, shown, replace)
        temporary = target.with_name(f".stataish-{os.urandom(6).hex()}{path.suffix}")
        # What is private stays so while it is written.
        mode = target.stat().st_mode & 0o777 | 0o600 if target.exists() else 0o666
        temporary.touch(mode, exist_ok=False)
    try:
        with _reporting(693, f"I/O error writing file {shown}"):
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
        with _reporting(603, f"file {shown} could not be opened"):
            _check_replaceable(target, shown, replace)  # another process may have made it since
            with suppress(OSError):  # no old file, or a file system without modes
                shutil.copymode(target, temporary)
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def atomic_folder(path: Path, shown: str, suffix: str, *, replace: bool) -> Iterator[Path]:
    """Likewise for a folder. One that holds anything but files of that suffix is never replaced."""
    with _reporting(603, f"folder {shown} could not be opened"):
        target = Path(os.path.realpath(path))
        held = list(target.iterdir()) if target.exists() else []
        if any(own.suffix != suffix or not own.is_file() for own in held):
            raise StataError(602, f"folder {shown} holds files other than {suffix}")
        if held and not replace:
            hint = "add the option replace to overwrite it"
            raise StataError(602, f"file {shown} already exists", hint=hint)
        temporary, old = (target.with_name(f".stataish-{os.urandom(6).hex()}") for _ in range(2))
        temporary.mkdir(target.stat().st_mode & 0o777 | 0o700 if target.exists() else 0o777)
    try:
        with _reporting(693, f"I/O error writing file {shown}"):
            yield temporary
            if target.exists():
                target.rename(old)
            temporary.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        for leftover in (temporary, old):
            shutil.rmtree(leftover, ignore_errors=True)


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """For reading a file to add to it: other processes that do the same wait their turn.

    Windows, and file systems without locks, go on unlocked.
    """
    target = Path(os.path.realpath(path))
    lock = target.parent / f".stataish-{zlib.crc32(os.fsencode(target.name)):08x}.lock"
    with ExitStack() as held:
        with suppress(OSError, ImportError):
            import fcntl

            while True:
                stream = held.enter_context(lock.open("ab"))
                fcntl.flock(stream, fcntl.LOCK_EX)
                if os.fstat(stream.fileno()).st_nlink:  # else its last holder has removed it
                    break
                held.close()
            held.callback(lock.unlink, missing_ok=True)
        yield


def _check_replaceable(target: Path, shown: str, replace: bool) -> None:
    if not target.exists():
        return
    if not target.is_file():
        raise StataError(603, f"file {shown} could not be opened", hint="it is not a regular file")
    if not replace:
        hint = "add the option replace to overwrite it"
        raise StataError(602, f"file {shown} already exists", hint=hint)
    if not os.access(target, os.W_OK):
        raise StataError(608, f"file {shown} is read-only; cannot be modified or erased")


@contextmanager
def _reporting(code: int, message: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StataError(code, message, hint=(error.strerror or str(error)).lower()) from None
