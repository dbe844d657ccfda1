import pytest
from hypothesis import given
from hypothesis import strategies as st


@given(st.lists(st.tuples(st.sampled_from(["", "a", "B", "é"]), st.integers(-2, 2)), min_size=1))
def test_sort_is_pythons_stable_sort(stata, rows):
    stata.load(s=[s for s, _ in rows], x=[x for _, x in rows], n=range(len(rows)))
    stata("sort s x")
    assert stata.column("n") == sorted(range(len(rows)), key=rows.__getitem__)


def test_sort_in_and_gsort(stata):
    stata.load(x=[3, None, 1, 3, 2])
    stata("sort x in 1/3")
    assert stata.column("x") == [1, 3, None, 3, 2]
    stata("gsort -x, generate(rank)")
    assert stata.column("x") == [3, 3, 2, 1, None]
    assert stata.column("rank") == [1, 1, 2, 3, 4]
    stata("gsort - x, mfirst")
    assert stata.column("x") == [None, 3, 3, 2, 1]
    stata.fails("by x: count", 5)


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("order b", "b v10 v2 a"),
        ("order v*, last", "a b v10 v2"),
        ("order b, after(v10)", "v10 b v2 a"),
        ("order _all, sequential", "a b v2 v10"),
        ("order _all, alphabetic", "a b v10 v2"),
        ("aorder", "a b v2 v10"),
        ("move b v2", "v10 b v2 a"),
        ("ren a c", "v10 v2 c b"),
        ("rename (a b) (b a)", "v10 v2 b a"),
        ("rename v* *x", None),
        ("rename v* w*_", "w10_ w2_ a b"),
        ("rename (a b) =_0", "v10 v2 a_0 b_0"),
        ("rename v# v(###)", "v010 v002 a b"),
        ("rename v(#) w#", "v10 w2 a b"),
        ("rename v?? w.?", "w0 v2 a b"),
        ("rename v# v#, renumber sort", "v2 v1 a b"),
        ("rename a-b x#, addnumber(5)", "v10 v2 x5 x6"),
        ("rename (v*) (p q)", "p q a b"),
        ("rename _all, upper", "V10 V2 A B"),
        ("rename a c, dryrun", "v10 v2 a b"),
        ("renpfix v w", "w10 w2 a b"),
    ],
)
def test_names(stata, line, names):
    stata.load(v10=[1], v2=[2], a=[3], b=[4])
    if names:
        stata(line)
    else:
        stata.fails(line, 198)
    assert stata.ws.data.names == (names or "v10 v2 a b").split()


@pytest.mark.parametrize(
    ("line", "code"),
    [("rename a b", 110), ("rename z y", 111), ("rename a", 198), ("rename a *", 198)],
)
def test_bad_renames(stata, line, code):
    stata.load(a=[1], b=[2])
    stata.fails(line, code)
