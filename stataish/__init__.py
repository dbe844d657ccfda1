"""An open interpreter of Stata syntax.

Only the names in ``__all__`` are public; every submodule is internal.
"""

from typing import TYPE_CHECKING, Any

from stataish.errors import StataError

if TYPE_CHECKING:
    from stataish.frontends.api import Interpreter

__all__ = ["Interpreter", "StataError", "__version__"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    """The interpreter is loaded on first use, so that the command line starts fast."""
    if name != "Interpreter":
        raise AttributeError(f"module 'stataish' has no attribute {name!r}")
    from stataish.frontends.api import Interpreter

    return Interpreter


def load_ipython_extension(shell: Any) -> None:
    """What ``%load_ext stataish`` calls."""
    from stataish.frontends.notebook.magic import register

    register(shell)
