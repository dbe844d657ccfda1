"""Finding which module declares a command or function, without importing any of them."""

import re

from stataish.folders import PACKAGE


def declared_names(package: str, decorators: str) -> dict[str, str]:
    """Each name that opens a decorator call, such as ``@command("Count", ...)``, and its module.

    Reading the sources takes milliseconds where importing them would take a second, and it
    leaves no central list to keep in step.
    """
    declaration = re.compile(rf'\n@(?:{decorators})\(\s*((?:"[^"\n]+",?\s*)+)')
    modules: dict[str, str] = {}
    for path in sorted(PACKAGE.parent.joinpath(*package.split(".")).rglob("*.py")):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        for names in declaration.findall(path.read_text(encoding="utf-8")):
            for name in names.split('"')[1::2]:
                assert name not in modules, f"{name} is declared twice"
                modules[name] = module
    return modules
