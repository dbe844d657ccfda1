import numpy as np
import pytest
import statsmodels.api as sm


@pytest.fixture
def data(stata):
    rng = np.random.default_rng(5)
    x, z = rng.normal(size=(2, 20_000))
    columns = {"x": x, "z": z, "g": rng.integers(0, 25, len(x)), "c": rng.integers(0, 300, len(x))}
    columns["y"] = 0.5 * x - z + 0.03 * columns["g"] + rng.normal(size=len(x)) > 0
    stata.load(**columns)
    return columns


def estimated(stata):
    e = stata.ws.e
    kept = [not stripe.note for stripe in e.b.columns]
    return e.b.values[0, kept], np.sqrt(np.diag(e.matrix("V").values))[kept]


@pytest.mark.parametrize("vce", ["oim", "robust", "cluster c"])
def test_agrees_with_statsmodels_over_several_blocks_and_a_large_factor(stata, data, vce):
    cells = data["g"][:, None] == np.arange(1, 25)
    x = np.column_stack(
        [data["x"], cells, cells * data["z"][:, None], data["z"], np.ones(len(cells))]
    )
    asked = {
        "oim": ({}, 1),
        "robust": ({"cov_type": "HC0"}, len(x) / (len(x) - 1)),
        "cluster c": (
            {"cov_type": "cluster", "cov_kwds": {"groups": data["c"], "use_correction": False}},
            300 / 299,
        ),
    }
    keywords, factor = asked[vce]
    peer = sm.Probit(data["y"].astype(float), x).fit(disp=0, **keywords)
    stata(f"probit y x i.g i.g#c.z z, vce({vce})")
    b, se = estimated(stata)
    assert b == pytest.approx(peer.params, abs=1e-7)
    assert se == pytest.approx(peer.bse * np.sqrt(factor), rel=1e-6)
    assert stata.value("e(ll)") == pytest.approx(peer.llf, rel=1e-12)


def test_threads_change_no_digit(stata, data):
    results = []
    for threads in (1, 3):
        stata.ws.settings.processors = threads
        stata("probit y x z i.g, vce(cluster c)")
        results.append(np.concatenate(estimated(stata)).tobytes())
    assert results[0] == results[1]


def test_origin_and_units_cost_no_accuracy(stata, data):
    stata("probit y x z")
    b, se = estimated(stata)
    stata("generate double far = 1e9 + 100*x\ngenerate double tiny = z/1e7\nprobit y far tiny")
    moved_b, moved_se = estimated(stata)
    assert moved_b[:2] == pytest.approx(b[:2] * [0.01, 1e7], rel=1e-8)
    assert moved_se[:2] == pytest.approx(se[:2] * [0.01, 1e7], rel=1e-8)


def test_sample_is_marked_and_follows_the_rows(stata, data):
    stata("replace x = . in 1/5\nprobit y x if z > 0\ndrop in 1/100\ncount if e(sample)")
    assert stata.value("r(N)") == (data["z"][100:] > 0).sum()


def test_replay_prints_the_same_table(stata, data):
    first = stata("probit y x i.g, nolog")
    assert stata("probit").strip() == first.strip()
    assert "[90% conf. interval]" in stata("probit, level(90)")
    stata.fails("probit, vce(robust)", 198)
    stata.fails("ivprobit", 301)


def test_a_failed_fit_keeps_the_last_estimates(stata, data):
    stata("probit y x")
    before = stata.ws.e
    stata.fails("probit y x if y == 1", 2000)
    assert stata.ws.e is before


def test_no_convergence_is_stored_and_reported(stata, data):
    stata.fails("probit y x z, iterate(1)", 430)
    assert stata.value("e(converged)") == 0


def test_collinear_column_is_omitted(stata, data):
    printed = stata("generate both = x + z\nprobit y x z both")
    assert "note: both omitted because of collinearity." in printed
    assert (stata.value("_b[both]"), stata.value("e(df_m)")) == (0, 2)


def test_perfect_predictor_equals_the_fit_without_its_rows(stata, data):
    stata("generate sure = y & g == 3\nprobit y x if !sure")
    slope = stata.value("_b[x]")
    printed = stata("probit y x sure")
    assert "note: sure != 0 predicts success perfectly;" in printed
    assert stata.value("_b[x]") == pytest.approx(slope, rel=1e-10)


def test_complete_separation_stops(stata):
    stata.load(y=[0, 0, 0, 1, 1, 1], x=[1, 2, 3, 4, 5, 6])
    assert stata.fails("probit y x", 2000).message == "outcome = x > 3 predicts data perfectly"
