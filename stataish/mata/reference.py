"""What help and the reference page say of the library, from its declarations."""

from inspect import Parameter

from stataish.expressions.library import function_modules
from stataish.mata.declaring import Declared, builtin_modules, find_declared, is_borrowed


def usage(declared: Declared) -> str:
    """Such as ``invsym(a[, first])``."""
    shown = ""
    for own in declared.parameters[int("::" in declared.name) :]:
        name = ", " * bool(shown) + own.name + "..." * (own.kind is Parameter.VAR_POSITIONAL)
        shown += name if own.default is own.empty else f"[{name}]"
    return f"{declared.name}({shown})"


def families() -> dict[str, list[list[Declared]]]:
    """By topic, with the names that share their code together."""
    found: dict[str, dict[object, list[Declared]]] = {}
    for name, module in builtin_modules().items():
        if declared := find_declared(name):
            topic = (
                module.removeprefix("stataish.mata.").removeprefix("library.").replace(".", ": ")
            )
            found.setdefault(topic, {}).setdefault(declared.code, []).append(declared)
    return {topic: list(groups.values()) for topic, groups in found.items()}


def borrowed_names() -> list[str]:
    return sorted(filter(is_borrowed, function_modules()))
