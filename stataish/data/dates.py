"""Dates and times as Stata counts and shows them."""

from stataish.errors import not_supported


def format_date(value: float, code: str) -> str:
    """``code`` is what follows the %t of a format."""
    raise not_supported(f"the format %t{code}")
