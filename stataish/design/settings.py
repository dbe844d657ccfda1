"""What fvset declares of a factor variable, which its characteristics hold."""

from typing import Literal

from stataish.data.variable import Variable
from stataish.errors import StataError

BASE, DESIGN = "fv_base", "fv_design"
NAMED_BASES = ("first", "last", "frequent", "none")


def declared_base(variable: Variable) -> str:
    """A level, one of ``NAMED_BASES``, or "" if none is declared."""
    base = variable.characteristics.get(BASE, "").strip()
    if base in ("", "default"):
        return ""
    if not (base in NAMED_BASES or (base.isdecimal() and int(base) < 2**31)):
        raise StataError(
            198,
            f"{variable.name}: invalid base level {base}",
            hint=f"fvset clear {variable.name} removes it",
        )
    return base


def declared_design(variable: Variable) -> Literal["asbalanced", "asobserved", ""]:
    """How margins is to weigh the levels; "" if that is not declared."""
    design = variable.characteristics.get(DESIGN, "").strip()
    if design == "asbalanced":
        return "asbalanced"
    return "asobserved" if design == "asobserved" else ""
