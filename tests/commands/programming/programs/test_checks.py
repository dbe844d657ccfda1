import pytest


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("assert price > 0", 0),
        ("assert price > 1, rc0", 0),
        ("assert price > 9 if 0", 0),
        ("assert price > 9 if 0, null", 8),
        ("assert make", 109),
        ("confirm existence", 6),
        ("confirm var pr make", 0),
        ("confirm variable pr, exact", 111),
        ("confirm numeric variable make", 7),
        ("confirm str var make", 0),
        ("confirm double v price", 0),
        ("confirm new variable price", 110),
        ("confirm new var a b", 0),
        ("confirm file nothing.dta", 601),
        ('confirm new file "a b.dta"', 0),
        ("confirm new file no/folder.dta", 603),
        ("confirm num -1e3", 0),
        ("confirm number nan", 7),
        ("confirm number", 7),
        ("confirm integer number 1.5", 7),
        ("confirm name 1a", 7),
        ("confirm date format %td", 0),
        ("confirm numeric format %9s", 7),
        ("confirm matrix A", 111),
        ("confirm scalar a", 111),
        ("confirm nonsense a", 198),
        ("error 0", 0),
        ("error 2000", 2000),
        ("nobreak break error 3", 3),
        ("sleep -1", 198),
    ],
)
def test_return_codes(stata, line, code):
    stata.load(price=[1, 2], make=["a", "b"])
    stata(f"capture {line}")
    assert stata.value("_rc") == code


def test_assert_counts_contradictions(stata):
    stata.load(x=[1, 2, 3])
    message = stata.fails("assert x < 2", 9).message
    assert message == "2 contradictions in 3 observations\nassertion is false"
    assert stata.fails("clear\nassert _N > 0", 9).message == "assertion is false"
