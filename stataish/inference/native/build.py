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
INSTRUCTIONS = {
    "portable": (),
    "avx2": ("-mavx2", "-mfma"),
    "avx512": ("-mavx2", "-mfma", "-mavx512f", "-mavx512dq"),
}


def library_name(instructions: str) -> str:
    """It holds a checksum of the source, so a library built from any other is never found."""
    checksum = zlib.crc32(SOURCE.read_bytes() + repr((_FLAGS, INSTRUCTIONS)).encode())
    return f"kernel.{checksum:08x}.{instructions}.so"


def build(folder: Path = SOURCE.parent) -> list[Path]:
    """A library for each set of instructions. None, and a note, if the compiler fails."""
    import platform
    import shlex
    import shutil
    import subprocess

    usual = next(filter(shutil.which, ("cc", "gcc", "clang")), "cc")
    compiler = shlex.split(os.environ.get("CC", ""), posix=os.name == "posix") or [usual]
    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    built, draft = [], folder / f"draft.{os.getpid()}.so"
    try:
        for name, flags in list(INSTRUCTIONS.items())[: None if is_x86 else 1]:
            subprocess.run([*compiler, *_FLAGS, *flags, "-o", draft, SOURCE], check=True)
            # Renamed, not overwritten: a running process may have the old file open.
            built.append(draft.replace(folder / library_name(name)))
        for stale in set(folder.glob("kernel.*.so")) - set(built):
            stale.unlink()
    except (OSError, subprocess.SubprocessError) as error:
        draft.unlink(missing_ok=True)
        outcome = "has only part of its kernel" if built else "will compute with numpy"
        print(f"stataish {outcome}: {error}", file=sys.stderr)
    return built


if __name__ == "__main__":
    sys.exit(not build())
