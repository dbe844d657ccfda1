import pytest

N = None


def test_encode_extends_a_label_and_decode_undoes_it(stata):
    stata.load(a=["y", "", "x"], b=["z", "x", "a"])
    stata("encode a, gen(k)")
    stata.fails("encode b, gen(m) label(k) noextend", 459)
    stata("encode b, gen(m) label(k)\ndecode m, gen(back)")
    assert (stata.column("k"), stata.column("m")) == ([2, N, 1], [4, 1, 3])
    assert stata.column("back") == stata.column("b")
    stata.fails("encode k, gen(n)", 107)
    stata.fails("decode a, gen(n)", 108)


@pytest.mark.parametrize(
    ("strings", "options", "values", "said"),
    [
        ([" 1", "2e3"], "", [1, 2000], "all characters numeric; replaced as int"),
        (["1", "nan"], "", ["1", "nan"], "contains nonnumeric characters; no replace"),
        (["1", "1_0"], "force", [1, N], "contains nonnumeric characters; replaced as byte"),
        (["$1,000", "."], 'i("$,")', [1000, N], "characters $ , removed; replaced as int"),
        (["1,000"], "ignore(,)", [1000], "character , removed; replaced as int"),
        (["50%", "25"], "percent", [0.5, 0.25], "character % removed; replaced as double"),
        (["1.000,5"], "dpcomma i(.) float", [1000.5], "character . removed; replaced as float"),
    ],
)
def test_destring(stata, strings, options, values, said):
    stata.load(s=strings)
    assert stata(f"destring, replace {options}").splitlines()[0] == f"s: {said}"
    assert stata.column("s") == values


def test_tostring(stata):
    stata.load(x=[1, 20, N], third=[1 / 3] * 3)
    stata.fails("tostring x", 198)
    assert stata("tostring x third, replace") == (
        "x was double now str2\nthird cannot be converted reversibly; no replace\n"
    )
    assert stata.column("x") == ["1", "20", "."]
    stata("tostring third, gen(t) format(%4.2f) force")
    assert stata.column("t") == ["0.33"] * 3


def test_split(stata):
    stata.load(s=[" a  b c", "d"], t=["1,,3", "4;5"])
    stata("split s, limit(2)\nsplit t, p(, ;) destring gen(n)")
    assert (stata.column("s1"), stata.column("s2")) == (["a", "d"], ["b", ""])
    assert [stata.column(f"n{place}") for place in (1, 2, 3)] == [[1, 4], [N, 5], [3, N]]
    assert stata.value("r(varlist)") == "n1 n2 n3"
    stata.fails("split s", 110)
    stata.fails("split s, gen(z) force", 198)
