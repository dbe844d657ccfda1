"""Compiles kernel.c: ``python -m stataish.inference.native.build``.

The installer runs this file before any dependency is there, so it needs only the standard library.
"""

import os
import sys
import zlib
from pathlib import Path

SOURCE = Path(__file__).with_name("kernel.c")
# Nothing that reorders arithmetic, as -ffast-math does: the kernel relies on how it rounds.
_FLAGS = ("-O3", "-fno-trapping-math", "-shared", "-fPIC")


def library_name() -> str:
    """It holds a checksum of the source, so a library built from any other is never found."""
    return f"kernel.{zlib.crc32(SOURCE.read_bytes() + ' '.join(_FLAGS).encode()):08x}.so"


def build(folder: Path = SOURCE.parent) -> Path | None:
    """With the compiler that CC names, or else the usual one. None, and a note, if that fails."""
    import shlex
    import shutil
    import subprocess

    usual = next(filter(shutil.which, ("cc", "gcc", "clang")), "cc")
    compiler = shlex.split(os.environ.get("CC", ""), posix=os.name == "posix") or [usual]
    library, draft = folder / library_name(), folder / f"draft.{os.getpid()}.so"
    try:
        subprocess.run([*compiler, *_FLAGS, "-o", draft, SOURCE], check=True)
        draft.replace(library)  # a process that has the old file open keeps it
    except (OSError, subprocess.SubprocessError) as error:
        draft.unlink(missing_ok=True)
        print(f"stataish will compute with numpy; no kernel was built: {error}", file=sys.stderr)
        return None
    for stale in set(folder.glob("kernel.*.so")) - {library}:
        stale.unlink()
    return library


if __name__ == "__main__":
    sys.exit(not build())
