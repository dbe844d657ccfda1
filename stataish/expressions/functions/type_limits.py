"""The limits of the storage types."""

import math

from stataish.data.missing import MISSING
from stataish.data.storage import NUMERIC_TYPES
from stataish.expressions.library import function


@function("minbyte")
def minbyte() -> float:
    """The smallest number of type byte."""
    return NUMERIC_TYPES["byte"].lowest


@function("maxbyte")
def maxbyte() -> float:
    """The largest number of type byte."""
    return NUMERIC_TYPES["byte"].missing - 1


@function("minint")
def minint() -> float:
    """The smallest number of type int."""
    return NUMERIC_TYPES["int"].lowest


@function("maxint")
def maxint() -> float:
    """The largest number of type int."""
    return NUMERIC_TYPES["int"].missing - 1


@function("minlong")
def minlong() -> float:
    """The smallest number of type long."""
    return NUMERIC_TYPES["long"].lowest


@function("maxlong")
def maxlong() -> float:
    """The largest number of type long."""
    return NUMERIC_TYPES["long"].missing - 1


@function("minfloat")
def minfloat() -> float:
    """The smallest number of type float."""
    return NUMERIC_TYPES["float"].lowest


@function("maxfloat")
def maxfloat() -> float:
    """The largest number of type float."""
    return -minfloat()


@function("mindouble")
def mindouble() -> float:
    """The smallest number of type double."""
    return -maxdouble()


@function("maxdouble")
def maxdouble() -> float:
    """The largest number of type double."""
    return math.nextafter(MISSING, 0)


@function("epsfloat")
def epsfloat() -> float:
    """The gap between 1 and the next float."""
    return 2.0**-23


@function("epsdouble")
def epsdouble() -> float:
    """The gap between 1 and the next double."""
    return 2.0**-52


@function("smallestdouble")
def smallestdouble() -> float:
    """The smallest positive double of full precision."""
    return 2.0**-1022
