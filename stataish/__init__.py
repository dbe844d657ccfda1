"""An open interpreter of Stata syntax.

Only the names in ``__all__`` are public; every submodule is internal.
"""

__all__ = ["__version__"]
__version__ = "0.1.0"
