import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.data.formats import formatted, padded, parse_format
from stataish.data.missing import MISSING_BY_NAME
from stataish.errors import StataError

# As Stata printed them.
GENERAL = {
    "%9.0g": ".3333333 -.0023355 -.000014 8.275464 1.16e-16 1.23e+09 0",
    "%10.0g": ".33333333 12345.679 -45.03321 .00017448 8.382e-06 1.000e-10",
    "%12.0g": "5231371222 5.23137e+10 2.93940e-06",
    "%18.0g": ".3333333333333333 1.00000000000e+20 6165.256756756757 8699525.974268788",
}
finite = st.floats(-1e300, 1e300)


@pytest.mark.parametrize("display_format", GENERAL)
def test_printed_numbers_print_as_themselves(display_format):
    texts = GENERAL[display_format].split()
    assert [formatted(float(text), display_format) for text in texts] == texts


@pytest.mark.parametrize(
    ("value", "display_format", "text"),
    [
        (2 / 3, "%10.0g", " .66666667"),
        (123456789, "%10.0g", " 1.235e+08"),
        (99999.99999, "%10.0g", "    100000"),
        (123456789, "%8.0g", " 1.2e+08"),
        (1 / 3, "%5.0g", " .333"),
        (15906, "%8.0gc", "  15,906"),
        (3.14159, "%09.2f", "000003.14"),
        (1 / 3, "%-6.2f", "0.33  "),
        (1234567.891, "%12.2fc", "1,234,567.89"),
        (1234.5, "%9,2fc", " 1.234,50"),
        (1234.5, "%10.3e", " 1.235e+03"),
        (1, "%21x", "+1.0000000000000X+000"),
        (MISSING_BY_NAME[".a"], "%9.2f", "       .a"),
        ("ab", "%~4s", " ab "),
    ],
)
def test_padded(value, display_format, text):
    assert padded(value, display_format) == text


@pytest.mark.parametrize("text", ["9.2f", "%", "%9", "%9.2q"])
def test_bad_formats(text):
    with pytest.raises(StataError, match="invalid %format"):
        parse_format(text)


@given(finite, st.integers(9, 20))
def test_general_fits_and_reads_back(value, width):
    text = formatted(value, f"%{width}.0g")
    assert len(text) <= width
    assert float(text) == pytest.approx(value, rel=10.0 ** (8 - width) / 2, abs=0)


@given(finite)
def test_hexadecimal_is_exact(value):
    mantissa, exponent = formatted(value, "%21x").split("X")
    assert float.fromhex(f"{mantissa}p{int(exponent, 16)}") == value
