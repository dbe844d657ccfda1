"""Functions travel to the workers by name, so other code there might compute other things."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import stataish

OtherBuild = ReferenceError  # a built-in kind, which any worker can raise and nothing else does


@cache
def build() -> str:
    """The version, with a digest of the sources that tells two commits apart."""
    digest = hashlib.sha256()
    for path in sorted(Path(stataish.__file__).parent.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{stataish.__version__}+{digest.hexdigest()[:8]}"


def guarded(task: Callable[..., Any]) -> Callable[..., Any]:
    """The task, refused by a worker of another build, such as one that joins later."""
    wanted = build()

    # This travels by value, so it must need nothing that an older build lacks.
    def run(*given: Any, **named: Any) -> Any:
        from importlib import import_module

        try:
            found = import_module("stataish.cluster.versions").build()
        except ImportError:
            found = "an older one, or none"
        if found != wanted:
            raise OtherBuild(f"every worker needs stataish {wanted}", found)
        return task(*given, **named)

    return run


def library_versions() -> dict[str, str]:
    return {"python": "{}.{}".format(*sys.version_info), "distributed": version("distributed")}
