import pytest

from stataish.design.settings import declared_design


@pytest.fixture
def groups(stata):
    stata.load(g=[1, 1, 2, 2, 2, 5, 5], y=[1, 3, 4, 5, 9, 10, 12], s=list("abcdefg"))
    return stata


def names(stata):
    return [stripe.name for stripe in stata.ws.e.b.columns]


@pytest.mark.parametrize(
    ("base", "operator"),
    [("2", "ib2"), ("last", "ib(last)"), ("freq", "ib(freq)"), ("none", "ibn"), ("default", "i")],
)
def test_a_declared_base_is_the_operator(groups, base, operator):
    groups(f"regress y {operator}.g")
    wanted, values = names(groups), groups.ws.e.b.values.tolist()
    groups(f"fvset base 5 g\nfvset base {base} g\nregress y i.g")
    assert (names(groups), groups.ws.e.b.values.tolist()) == (wanted, values)


def test_an_operator_overrides_it_and_an_indicator_ignores_it(groups):
    groups("fvset base 5 g\nregress y ib2.g")
    assert names(groups) == ["1.g", "2b.g", "5.g", "_cons"]
    groups("regress y 5.g")
    assert groups.value("_b[5.g]") == pytest.approx(11 - 22 / 5)


def test_the_settings_are_saved_with_the_data(groups):
    groups("fvset base last g\nfvset design asbal g\nsave one\nclear\nuse one\nfvset report")
    assert [groups.value(f"r({r}list)") for r in ("var", "base", "design")] == [
        "g",
        "last",
        "asbalanced",
    ]
    assert groups("display \"`g[fv_base]' `g[fv_design]'\"").strip() == "last asbalanced"
    assert declared_design(groups.ws.data["g"]) == "asbalanced"
    assert not groups("fvset report, base(2)")
    groups("fvset clear _all")
    assert not groups.ws.data["g"].characteristics


def test_bad_settings_are_refused(groups):
    groups.fails("fvset base -1 g", 198)
    groups.fails("fvset design even g", 198)
    groups.fails("fvset base 2", 100)
    groups.fails("fvset base 2 g s", 109)
    assert not groups.ws.data["g"].characteristics
    groups.fails("char g[fv_base] middle\nregress y i.g", 198)
