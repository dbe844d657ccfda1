"""The one exception that users meet, and the messages that many modules share."""

from collections.abc import Iterable

from stataish.records import dataclass


@dataclass(frozen=True)
class Position:
    """A place in a piece of a command, to draw a caret under."""

    text: str
    column: int


class StataError(Exception):
    """A failed command: a message and Stata's return code."""

    def __init__(
        self, code: int, message: str = "", *, hint: str = "", at: Position | None = None
    ) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.hint = hint
        self.at = at
        # The interpreter fills these in as the error travels up.
        self.location = ""
        self.reported = False

    def __str__(self) -> str:
        return f"{self.message}; r({self.code})"

    def _render_traceback_(self) -> list[str]:
        """What IPython shows in place of a traceback."""
        return [f"StataError: {self}"]


class FailedAfterStoring(StataError):
    """A failure whose stored results stay, because scripts inspect them after ``capture``."""


class NotSupported(StataError):
    """Something that Stata does and stataish does not."""


def invalid_syntax(hint: str = "") -> StataError:
    return StataError(198, "invalid syntax", hint=hint)


def type_mismatch() -> StataError:
    return StataError(109, "type mismatch")


def no_observations() -> StataError:
    return StataError(2000, "no observations")


def not_supported(what: str, code: int = 198) -> StataError:
    return NotSupported(code, f"{what} is not supported by stataish")


def needs_memory(what: str = "this command") -> StataError:
    hint = "the rows are on the workers; keep what you need, and type dask gather"
    return NotSupported(198, f"{what} needs the data in memory", hint=hint)


def did_you_mean(name: str, candidates: Iterable[str]) -> str:
    """A hint naming the candidate nearest to a misspelt name, or "" if none is near."""
    from difflib import get_close_matches

    by_lower_case = {candidate.lower(): candidate for candidate in candidates}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.65)
    return f"did you mean {by_lower_case[nearest[0]]}?" if nearest else ""
