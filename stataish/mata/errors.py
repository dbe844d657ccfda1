"""Mata's run-time errors, which list the calls that they have passed through."""

from stataish.errors import StataError

MESSAGES = {
    3001: "incorrect number of arguments",
    3010: "attempt to dereference NULL pointer",
    3011: "invalid lval",
    3200: "conformability error",
    3201: "vector required",
    3202: "rowvector required",
    3203: "colvector required",
    3204: "matrix found where scalar required",
    3205: "square matrix required",
    3250: "type mismatch",
    3251: "nonnumeric found where numeric required",
    3252: "noncomplex found where complex required",
    3253: "nonreal found where real required",
    3254: "nonstring found where string required",
    3257: "nonpointer found where pointer required",
    3259: "nonstruct found where struct required",
    3300: "argument out of range",
    3301: "subscript invalid",
    3351: "argument has missing values",
    3352: "singular matrix",
    3353: "matrix not positive definite",
    3360: "failure to converge",
    3500: "invalid Stata variable name",
    3598: "Stata returned error",
    3900: "out of memory",
    3998: "stack overflow",
}
_MOST_CALLS = 40


class MataError(StataError):
    def __init__(self, code: int, reason: str = "", *, hint: str = "") -> None:
        self.reason = reason or MESSAGES.get(code, "error")
        super().__init__(code, self.reason, hint=hint)
        self.calls: list[str] = []
        self.blames_caller = False  # for _error(), which has no line of its own

    def passed(self, name: str) -> "MataError":
        if self.blames_caller:
            self.blames_caller = False
        elif len(self.calls) < _MOST_CALLS:
            code, text = (
                ("-", "function returned error") if self.calls else (self.code, self.reason)
            )
            self.calls.append(f"{name:>24}: {code:>5}  {text}")
            self.message = "\n".join(self.calls)
        return self


class Leave(Exception):
    """``exit()``: back to Stata, with this return code and no message."""

    def __init__(self, code: int) -> None:
        self.code = code
