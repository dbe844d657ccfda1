import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def panel(stata):
    """Shuffled panels with gaps, as a frame in the order that xtset gives them."""
    rng = np.random.default_rng(5)
    index = pd.MultiIndex.from_product([range(30), range(0, 50, 5)], names=["id", "t"])
    whole = pd.DataFrame({"x": rng.normal(size=300), "y": rng.integers(2, size=300)}, index)
    kept = whole.sample(240, random_state=1)
    stata.load(**{name: column.to_numpy() for name, column in kept.reset_index().items()})
    stata("xtset id t, delta(5)")
    return kept.sort_index(), kept.reindex(index).x.groupby("id")


def test_operators_agree_with_pandas(stata, panel):
    frame, x = panel
    expected = {"L.x": x.shift(), "F2.x": x.shift(-2), "D.x": x.diff(), "S3.x": x.diff(3)}
    expected["LD2.x"] = x.diff().groupby("id").diff().groupby("id").shift()
    for term, whole in expected.items():
        column = whole.reindex(frame.index)
        stata(f"generate double z = {term}\nsummarize {term}")
        np.testing.assert_allclose(stata.ws.data["z"].numbers(), column)
        assert stata.value("r(mean)") == pytest.approx(column.mean())
        stata("drop z")


def test_operators_in_a_model_and_a_list(stata, panel):
    stata("generate double lag = L.x\nprobit y lag")
    expected = stata.value("_b[lag]")
    stata("probit y L.x")
    assert stata.value("_b[L.x]") == pytest.approx(expected)
    assert stata("list L.x, noheader clean").split() == stata("list lag, noheader clean").split()


def test_declaration_survives_rename_and_save(stata, panel):
    stata("rename (id t) (firm year)\nsave p\nuse p, clear")
    assert stata("xtset").splitlines()[1:] == [
        "Panel variable: firm (unbalanced)",
        " Time variable: year, 0 to 45, but with gaps",
        "         Delta: 5 units",
    ]
    stata("tsfill, full\ntsset")
    assert stata.value("_N") == 300
    assert stata.value("r(balanced)") == "strongly balanced"
    stata("tsset, clear")
    stata.fails("generate z = L.x", 111)


def test_units(stata):
    stata.load(t=[7, 0, 14])
    assert "t, 01jan1960 to 15jan1960\n        Delta: 7 days" in stata("tsset t, d delta(1 week)")


@pytest.mark.parametrize(
    ("times", "options", "code"),
    [([2, 1, 2], "", 451), ([2, 1.5], "", 451), ([2, 1], "delta(2)", 451), (["a"], "", 109)],
)
def test_bad_times(stata, times, options, code):
    stata.load(t=times)
    stata.fails(f"tsset t, {options}", code)
    assert stata.column("t") == times
    stata.fails("tsset", 111)


def test_panel_summaries_match_statas_published_figures(stata, reference_data):
    shown = stata(f'use "{reference_data}/nlswork"\nxtset idcode year\nxtsum hours\nxtdescribe')
    assert "|  36.55956   9.869623          1        168 |     N =   28467" in shown
    assert "|             7.846585          1       83.5 |     n =    4710" in shown
    assert "|             7.520712  -2.154726   130.0596 | T-bar = 6.04395" in shown
    assert "136      2.89    2.89 |  1...................." in shown


def test_tsrevar(stata):
    stata.load(t=[1, 2, 4], x=[1, 3, 9])
    stata("tsset t\ntsrevar x D.x")
    plain, made = stata.value("r(varlist)").split()
    assert (plain, stata.column(made)) == ("x", [None, 2, None])


def test_xtdescribe_draws_no_columns_between_evenly_spaced_waves(stata):
    stata.load(household=[1, 1, 2], year=[89, 94, 94])
    shown = stata("xtset household year\nxtdescribe")
    assert "\nhousehold:  1, 2, ..., 2  " in shown
    assert "50.00   50.00 |  .1\n" in shown
    assert "100.00 |  11\n" in shown
    assert shown.endswith(f"|  XX\n {'-' * 38}\n *Each column represents 5 periods.\n")
