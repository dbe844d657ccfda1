import numpy as np
import pytest

N = None


@pytest.fixture
def small(stata):
    stata.load(x=[1, 2, 3, 4, N], s=list("abcde"))
    return stata


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("(1=2) (2=1)", [2, 1, 3, 4, N]),
        ("1 2=0 3/max=1", [0, 0, 1, 1, N]),
        ("min/2=-1 .=9 *=.", [-1, -1, N, N, 9]),
        ("(1,3 = .5)(miss = 0)", [0.5, 2, 0.5, 4, 0]),
        ("(2=0) (nonmissing=1)", [1, 0, 1, 1, N]),
        ("(1=max) (else=min)", [4, 1, 1, 1, 1]),
        ("(4/.=0) if x > 1", [1, 2, 3, 0, 0]),
    ],
)
def test_rules(small, rules, expected):
    small(f"recode x {rules}")
    assert small.column("x") == expected


def test_generate_with_labels(small):
    said = small('recode x (1/2 = 1 low) (3 4 = 2 "very high") in 1/3, gen(k)')
    assert said == "(2 differences between x and k)\n"
    assert small.column("k") == [1, 1, 2, N, N]
    assert small.ws.data.value_labels["k"] == {1: "low", 2: "very high"}
    small("recode x k (1=7) in 1, prefix(r_) copyrest")
    assert small.column("r_x") == [7, 2, 3, 4, N]


def test_promotion(small):
    small("generate byte b = x")
    assert small("recode b (1=1000)") == "(1 change made to b)\n"
    assert (small.ws.data["b"].storage, small.column("b")[0]) == ("int", 1000)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("x", 198),
        ("x (1=)", 198),
        ("x (1-3=0)", 198),
        ("x (low=0)", 198),
        ('x (1=0 "no")', 198),
        ("x s (1=0)", 108),
        ("x (1=0), gen(a b)", 198),
        ("x (1=0), gen(s)", 110),
    ],
)
def test_bad_input(small, text, code):
    small.fails(f"recode {text}", code)
    assert small.column("x")[0] == 1


def test_missing_codes(small):
    assert small(r"mvdecode x, mv(1=.a \ 2 3)") == "           x: 3 missing values generated\n"
    small.fails("mvencode x, mv(4)", 9)
    small(r"mvencode _all, mv(.a=-1 \ else=0)")
    assert small.column("x") == [-1, 0, 0, 4, 0]


def test_quantiles(small):
    small("xtile half = x\nxtile heavy = x [fw = x^3]\npctile p = x, nq(4) genp(at)")
    assert small.column("half") == [1, 1, 2, 2, N]
    assert small.column("heavy") == [1, 1, 1, 1, N]
    assert small.column("p") == [1.5, 2.5, 3.5, N, N]
    small("xtile c = x, cutpoints(p)\n_pctile x, p(30) altdef")
    assert small.column("c") == [1, 2, 3, 4, N]
    assert small.value("r(r1)") == pytest.approx(np.percentile([1, 2, 3, 4], 30, method="weibull"))
    small.fails("xtile q = x, nq(10)", 198)
    small.fails("_pctile x, p(100)", 125)


def test_separate(small):
    small("separate x, by(x > 2)")
    assert (small.column("x0"), small.column("x1")) == ([1, 2, N, N, N], [N, N, 3, 4, N])


def test_mkspline(small):
    small("mkspline a 2 b 3 c = x\nmkspline m 2 = x, marginal")
    assert [small.column(name)[:4] for name in "abc"] == [[1, 2, 2, 2], [0, 0, 1, 1], [0, 0, 0, 1]]
    assert small.column("m2") == [0, 0, 0.5, 1.5, N]
    small.fails("mkspline d 3 e 2 f = x", 198)


def test_centile_limits_are_those_of_the_sign_test(stata):
    stata.load(x=range(1, 21))
    stata("centile x, cci")
    assert [stata.value(f"r({name}_1)") for name in ("c", "lb", "ub")] == [10.5, 6, 15]


def test_centile_matches_statas_published_example(stata, reference_data):
    stata(f'use "{reference_data}/auto"\ncentile price, centile(5 50 95)')
    found = [stata.value(f"r({name}_1)") for name in ("c", "lb", "ub")]
    assert found == pytest.approx([3727.75, 3291.232, 3914.159], abs=5e-4)
