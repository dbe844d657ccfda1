"""Three do-file packages, each redone with pandas and statsmodels."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from stataish.folders import shipped_folder


@pytest.fixture
def run(stata, tmp_path):
    def run_package(name):
        shutil.copytree(Path(__file__).parent / name, tmp_path, dirs_exist_ok=True)
        return stata("do master")

    return run_package


def read(path, labels=False):
    frame = pd.read_stata(path, convert_categoricals=labels)
    return frame.astype(dict.fromkeys(frame.select_dtypes("number"), float))


def sample(name):
    return read(shipped_folder("sample_data") / f"{name}.dta")


def clustered(formula, frame, cluster, term):
    keywords = {"groups": frame[cluster].astype(int), "use_correction": False}
    fit = smf.probit(formula, frame).fit(disp=0, cov_type="cluster", cov_kwds=keywords)
    count = frame[cluster].nunique()
    return [fit.params[term], fit.bse[term] * np.sqrt(count / (count - 1)), fit.nobs]


def test_labour_supply(run, tmp_path):
    run("labour_supply")
    frame = sample("households").query("village != 40")
    works = frame.groupby("village").works
    frame["peer_share"] = (works.transform("sum") - frame.works) / (works.transform("size") - 1)
    frame = frame.query("id % 50 != 0 and id % 97 != 0")

    posted = read(tmp_path / "output" / "coefficients.dta").set_index("model")
    base = "works ~ other_income + age + schooling + kids"
    for number, extra in enumerate(["", "+ C(region)", "+ C(region) + peer_share"], 1):
        expected = clustered(base + extra, frame, "village", "other_income")
        assert posted.loc[f"probit {number}"].tolist() == pytest.approx(expected, rel=1e-6)
    south = smf.probit(base, frame.query("region == 2")).fit(disp=0)
    assert posted.b["South"] == pytest.approx(south.params["other_income"], rel=1e-6)
    assert posted.n["ivprobit"] == posted.n["ivtobit"] == len(frame)
    assert "Probit model with endogenous" in (tmp_path / "output" / "master.log").read_text("utf-8")


def test_exporters(run, stata, tmp_path):
    run("exporters")
    frame = sample("firms").sort_values(["firm", "year"])
    frame = frame[~((frame.firm % 7 == 0) & (frame.year == frame.year.max() - 2))]
    frame["gap"] = np.log(frame.sales) - np.log(frame.sales).groupby(
        [frame.sector, frame.year]
    ).transform("median")
    before = frame[["firm", "year", "exports"]].assign(year=frame.year + 1)
    frame = frame.merge(before, "left", ["firm", "year"], suffixes=("", "_before"))

    panel = read(tmp_path / "data" / "panel.dta")
    first = (
        frame.year.where(frame.exports == 1)
        .groupby(frame.firm)
        .cummin()
        .groupby(frame.firm)
        .ffill()
    )
    np.testing.assert_array_equal(panel.first_export, first)
    np.testing.assert_array_equal(panel.growth.isna(), frame.exports_before.isna())

    static = clustered("exports ~ gap + C(sector)", frame, "firm", "gap")
    dynamic = clustered("exports ~ gap + exports_before + C(sector)", frame.dropna(), "firm", "gap")
    expected = np.array([static, dynamic, dynamic])
    assert stata.ws.matrices["results"].values == pytest.approx(expected, rel=1e-6)
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["panel.dta"]


def test_tutoring(run, stata):
    run("tutoring")
    frame = sample("students")
    frame["late"] = frame.id % 20 > 14
    ends = np.percentile(frame.family_income, [2, 98], method="averaged_inverted_cdf")
    frame["income"] = frame.family_income.clip(*ends)
    naive = smf.probit("graduates ~ tutoring + female + income + late", frame).fit(disp=0)
    assert stata.value("naive") == pytest.approx(naive.params["tutoring"], rel=1e-6)

    won, lost = (frame.distance[frame.lottery == value] for value in (1, 0))
    expected = [won.mean() - lost.mean(), stats.ttest_ind(won, lost).pvalue]
    assert stata.ws.matrices["balance"].values[2] == pytest.approx(expected, rel=1e-9)
    assert stata.value("placebo") <= 0.25

    frame["cf_gpa"] = smf.ols("gpa ~ female + income + C(school_rank)", frame).fit().resid
    first = smf.probit("tutoring ~ female + income + lottery + distance", frame).fit(disp=0)
    frame["cf_tutoring"] = first.resid_generalized
    formula = "graduates ~ gpa + tutoring + female + income + cf_gpa + cf_tutoring"
    second = smf.probit(formula, frame).fit(disp=0)
    assert stata.value("_b[1.tutoring]") == pytest.approx(second.params["tutoring"], rel=1e-5)
