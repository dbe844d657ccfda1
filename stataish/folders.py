"""Where the shipped files and the user's cache live."""

import os
import sys
from pathlib import Path

PACKAGE = Path(__file__).parent


def shipped_folder(name: str) -> Path:
    """``docs``, ``grammar`` or ``sample_data``: inside the package if installed, else beside it."""
    inside = PACKAGE / name
    return inside if inside.is_dir() else PACKAGE.parent / name


def cache_folder() -> Path:
    """The user's folder for files that can be made again. It may not exist yet."""
    if chosen := os.environ.get("STATAISH_CACHE"):
        return Path(chosen)
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises without a home)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home) / "stataish"
    if sys.platform == "darwin":
        return home / "Library" / "Caches" / "stataish"
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache") / "stataish"
