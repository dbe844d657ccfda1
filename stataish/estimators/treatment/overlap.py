"""The assumption that every row has counterparts at the other levels of treatment."""

from stataish.arrays import Mask
from stataish.errors import StataError


class NoOverlap(StataError):
    def __init__(self, reason: str, rows: Mask) -> None:
        """``rows`` marks those of the sample that violate it."""
        message = f"treatment overlap assumption has been violated: {reason}"
        super().__init__(459, message, hint="option osample() marks those observations")
        self.rows = rows
