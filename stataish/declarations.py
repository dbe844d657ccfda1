"""Finding which module declares a command or function, without importing any of them."""

import os
import re
from collections.abc import Iterator

from stataish.folders import PACKAGE


def declared_names(package: str, decorators: str) -> dict[str, str]:
    """Each name that opens a decorator call, such as ``@command("Count", ...)``, and its module.

    Reading the sources takes milliseconds where importing them would take a second, and it
    leaves no central list to keep in step.
    """
    declaration = re.compile(rf'\n@(?:{decorators})\(\s*((?:"[^"\n]+",?\s*)+)'.encode())
    modules: dict[str, str] = {}
    for module, source in _sources(str(PACKAGE.parent.joinpath(*package.split("."))), package):
        for names in declaration.findall(source):
            for name in names.decode().split('"')[1::2]:
                assert name not in modules, f"{name} is declared twice"
                modules[name] = module
    return modules


def _sources(folder: str, package: str) -> Iterator[tuple[str, bytes]]:
    """Each module's name and text. pathlib would take three times as long."""
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            with open(entry, "rb", buffering=0) as file:  # noqa: PTH123
                yield f"{package}.{entry.name[:-3]}", file.read()
        elif entry.is_dir() and entry.name != "__pycache__":
            yield from _sources(entry.path, f"{package}.{entry.name}")
