import pytest

from stataish.data.matrix import Matrix, Stripe
from stataish.runtime.results import Estimates


def test_equations_and_operators_wrap_as_in_stata(stata):
    names = [*(f"{level}.interval" for level in ("0b", 3, 6, 12, 18, 24)), "_cons"]
    values = [0, 0.18478562, 0.27644938, 0.38105336, 0.45604996, 1.0568809, -3.3643429]
    stata.ws.e = Estimates.of(b=Matrix.of(values, ["y1"], [Stripe(n, "events") for n in names]))
    assert stata("mat list e(b)").splitlines() == [
        "",
        "e(b)[1,7]",
        "        events:     events:     events:     events:     events:     events:",
        "            0b.          3.          6.         12.         18.         24.",
        "      interval    interval    interval    interval    interval    interval",
        "y1           0   .18478562   .27644938   .38105336   .45604996   1.0568809",
        "",
        "        events:",
        "",
        "         _cons",
        "y1  -3.3643429",
    ]


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ("", "\nsymmetric A[2,2]\n    c1  c2\nr1   1\nr2   2   .\n"),
        (
            "nohalf noblank title(Two)",
            "symmetric A[2,2]:  Two\n    c1  c2\nr1   1   2\nr2   2   .\n",
        ),
        ("noheader nonames format(%4.1f)", "\n  1.0\n  2.0    .\n"),
    ],
)
def test_symmetric(stata, options, text):
    stata.ws.matrices["A"] = Matrix.of([[1, 2], [2, float("nan")]])
    assert stata(f"matrix list A, {options}") == text


@pytest.mark.parametrize(
    ("typed", "code"), [("B", 111), ("e(b)", 111), ("A A", 198), ("", 198), ("A, f(%9s)", 120)]
)
def test_bad_input(stata, typed, code):
    stata.ws.matrices["A"] = Matrix.of([1])
    stata.fails(f"matrix list {typed}", code)
