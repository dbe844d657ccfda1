from itertools import combinations

import pytest

from stataish.language.expression import parse_expression

TIGHTEST_FIRST = ["^", "/", "*", "-", "+", "!=", ">", "<", "<=", ">=", "==", "&", "|"]


def test_each_operator_has_a_rank_of_its_own():
    for tight, loose in combinations(TIGHTEST_FIRST, 2):
        assert parse_expression(f"a{loose}b{tight}c") == parse_expression(f"a{loose}(b{tight}c)")
        assert parse_expression(f"a{tight}b{loose}c") == parse_expression(f"(a{tight}b){loose}c")
    for same in TIGHTEST_FIRST:
        assert parse_expression(f"a{same}b{same}c") == parse_expression(f"(a{same}b){same}c")


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("100*29/100", 100 * (29 / 100)),
        (".1+.2-.3", 0.1 + (0.2 - 0.3)),
        ("8/4*2", 4),
        ("8-4+2-1", 5),
        ("2*-3/4", -1.5),
        ("0<2>1", 1),
        ('"ab"*4/2+"c"', "ababc"),
    ],
)
def test_values(stata, typed, value):
    assert stata.value(typed) == value


def test_matrices(stata):
    stata("matrix A = (1,2\\3,4)\nmatrix B = A*A/2 + A - I(2)*3/2\nmatrix C = A'*A/trace(A)*5")
    assert stata.ws.matrices["B"].values.tolist() == [[3, 7], [10.5, 13.5]]
    assert stata.ws.matrices["C"].values.ravel() == pytest.approx([10, 14, 14, 20])


def test_linear_expressions(stata):
    stata("sysuse households\nregress earnings age kids")
    age, kids = stata.value("_b[age]"), stata.value("_b[kids]")
    stata("lincom 2*age/3 + kids*3/4 - 1 + 2")
    assert stata.value("r(estimate)") == pytest.approx(2 * age / 3 + 0.75 * kids + 1)
    stata.fails("lincom 2*age/kids", 131)
