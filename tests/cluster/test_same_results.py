"""On a cluster, a command prints and stores what it does in memory, or says that it cannot."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from stataish.data.matrix import Matrix
from stataish.runtime.connection import Connection

IV = "x i.group (income = z)"
SAME = [
    "describe id-kind\ncount\ncount if x > 0 in 50/2000\ndisplay _N, c(N)",
    "summarize\nsummarize income i.kind if group > 2 [aweight = w]\nsummarize x [fweight = w]",
    "generate double a = x * _n / _N if group > 1\nsummarize a",
    'generate text = town + cond(id > 2000, " and more", "")\ndescribe text\ncount if text == town',
    (
        "replace group = id / 7 if id > 100\nreplace w = id * 99 in 5/2500\ndescribe\nsummarize "
        "group w"
    ),
    'replace town = "a longer name" in -1\nreplace x = . if z > 1\ndescribe town',
    "keep if group > 2 & x < .\ndrop in 1/10\ndrop z\nkeep id x\ngenerate n = _n\nsummarize",
    "scalar s = 2\ngenerate a = s * x\nscalar s = 3\nrename a b\ndrop x\nsummarize b",
    "drop if 1\ncount\nsummarize x",
    "probit y c.x##c.x i.kind i.many if id > 95 [pweight = w], vce(cluster firm)",
    "probit y x ib(freq).group, offset(z)\npredict p\npredict double s, stdp\nsummarize p s",
    "generate sure = y & id > 2900\nprobit y sure x\npredict p, rules\nsummarize p if !e(sample)",
    "logit y x i.group#i.treated [fweight = w], vce(cluster town)\nmargins group, atmeans",
    "regress hours x income i.group [aweight = w], vce(hc3)\npredict r, residuals\nsummarize r",
    "regress hours x z, vce(cluster id)\ntest x = z\nlincom x + z",
    (
        "tobit hours x i.group [aweight = w], ll ul(3) vce(robust)\nmargins, dydx(*) "
        "predict(ystar(0,.))"
    ),
    "generate c = max(hours, .1)\ntobit c x, ll(.1)\npredict double s*, scores\nsummarize s2",
    "generate c = max(hours, .1)\ngenerate double low = .1\ntobit c x, ll(low)",
    f"ivprobit y {IV}, vce(cluster firm)\nmargins, dydx(*) predict(pr)",
    f"ivprobit y {IV} [fweight = w], twostep first\nmargins, at(income = (49 51)) predict(pr)",
    f"ivtobit hours {IV} [pweight = w], ll(0)\npredict double s*, scores\nsummarize s1 if id < 500",
    f"ivtobit hours {IV}, ll(0) twostep vce(robust)",
    f"cfprobit y {IV}, vce(cluster town)\nmargins, dydx(income) over(treated)",
    "cfprobit y x (treated = z, probit), first\npredict p\ndrop if p < .3\nmargins, dydx(*) post",
    "generate gap = z if y\nheckman hours gap, select(y = x income) mills(m)\nsummarize m",
    "ologit w x i.kind, vce(cluster town)\npredict double p*\nsummarize p1 p4",
    "glm w x [aweight = income], family(poisson)\npredict d, deviance\nsummarize d",
    "glm hours x, link(identity)\npredict r, pearson studentized\nsummarize r",
    f"cfregress hours {IV}\npredict r, residuals\nsummarize r",
    f"ivregress gmm hours {IV}, wmatrix(cluster firm) first",
    "total x income [pweight = w], over(group) vce(cluster town)",
    "probit y x\nmargins if z > 0, at(x = generate(x + 1)) subpop(treated) expression(exp(xb()))",
    "probit y x\nmargins, at((median) x) at((p10) x)",
    (
        "preserve\ncollapse (median) usual = income (sd) x if firm > 3, by(firm town)\n"
        "quietly save firms, replace\nrestore\nmerge m:1 firm town using firms, update\n"
        "bysort town: egen double mean = mean(usual)\nsummarize x usual mean in 5/900\n"
        f"ivprobit y mean {IV}, vce(cluster town)"
    ),
    (
        "set seed 1\nsort town\nsample 40, by(group)\ntabulate kind treated, chi2\n"
        "list id x in 1/3\n"
        "encode town, generate(code)\ndask gather\ngenerate a = id[_n-1] * code\nsummarize a"
    ),
]
NEED_MEMORY = [
    *("list L.x", "gsort -x", "codebook", "display x", "set obs 5000"),
    *("egen s = seq()", "expand 2", "save whole"),
    *("generate a = x[_n-1]", "replace x = x[1]", "generate a = sum(x)", "generate a = runiform()"),
    *(
        "generate a = L.x",
        "bysort group: count",
        "compress",
        "areg w x, absorb(firm)",
        "bootstrap _se: probit y x",
    ),
    *("probit y x, vce(jackknife)", "probit y L.x", "quietly logit y x\npredict d, deviance"),
    *("quietly glm w x\npredict h, hat", "quietly glm w x\npredict r, pearson standardized"),
    *("quietly probit y x\nestat classification",),
]


def stored(stata):
    entries = {**stata.ws.r.entries, **{f"e({k})": v for k, v in stata.ws.e.entries.items()}}
    entries.pop("e(gradient)", None)  # what rounding leaves at the maximum
    return {key: own.values if isinstance(own, Matrix) else own for key, own in entries.items()}


def shown(text):
    return [line for line in text.splitlines() if not line.lstrip().startswith("Partitions:")]


@pytest.mark.parametrize("commands", SAME)
def test_results_are_those_of_memory(stata, cluster, files, commands):
    stata(f"use {files}")
    text, expected = stata(commands), stored(stata)
    cluster.join(stata)
    stata(f"clear all\nuse {files}, distributed")
    assert shown(stata(commands)) == shown(text)
    assert (found := stored(stata)).keys() == expected.keys()
    for key, value in expected.items():
        if isinstance(value, str):
            assert found[key] == value
        else:
            assert found[key] == pytest.approx(value, rel=1e-9, abs=1e-13), key


def test_a_long_design_is_made_anew_from_the_columns_held(stata, cluster, files, monkeypatch):
    line = "cfprobit y i.group (income = z), vce(cluster firm)"
    stata(f"use {files}\n{line}")
    expected = stored(stata)["e(V)"]
    cluster.join(stata)
    monkeypatch.setattr("stataish.design.design._MOST_KEPT", 0)
    stata(f"use {files}, distributed clear\n{line}")
    assert stata.ws.data.partitions.tasks and stata.value("e(N) == _N")
    assert stored(stata)["e(V)"] == pytest.approx(expected, rel=1e-9, abs=1e-13)


def test_a_design_too_large_to_keep_is_read_again(stata, cluster, files, monkeypatch):
    stata(f"use {files}\ncfprobit y {IV}, vce(cluster firm)")
    expected = stored(stata)["e(V)"]
    cluster.join(stata)
    monkeypatch.setattr("stataish.cluster.workers._KEPT_SHARE", 0)
    monkeypatch.setattr(
        "stataish.inference.scores._SHARE", 5000
    )  # clusters meet on several workers
    stata(f"use {files}, distributed\ncfprobit y {IV}, vce(cluster firm)")
    assert stored(stata)["e(V)"] == pytest.approx(expected, rel=1e-9)


def test_a_bootstrap_is_that_of_the_same_draws(stata, cluster, files, draws_of_a_cluster):
    line = "probit y x, vce(bootstrap, reps(3) seed(1) cluster(town))"
    stata(f"use {files}\n{line}")
    expected = stored(stata)["e(V)"]
    cluster.join(stata)
    stata(f"use {files}, distributed\n{line}")
    assert stored(stata)["e(V)"] == pytest.approx(expected, rel=1e-9)


def test_other_commands_need_the_data_in_memory(stata, cluster, files):
    cluster.join(stata)
    stata(f"use {files}, distributed")
    names = stata.ws.data.names
    for commands in NEED_MEMORY:
        assert "needs the data in memory" in stata.fails(commands, 198).message, commands
        assert (stata.ws.data.names, stata.ws.data.size) == (names, 3000)


def test_saved_files_hold_the_changed_rows(stata, cluster, files):
    changes = 'keep if group < 4\ngenerate double half = income / 2\nlabel variable half "Half"'
    stata(f"use {files}\n{changes}\nsave whole.parquet")
    cluster.join(stata)
    stata(f'use {files}, distributed\n{changes}\nsave "out/*.parquet"')
    pd.testing.assert_frame_equal(pd.read_parquet("out"), pd.read_parquet("whole.parquet"))
    stata.fails('save "out/*.parquet"', 602)
    stata('drop x\nsave "out/*.parquet", replace\nuse "out/*.parquet", distributed')
    assert (stata.ws.data["half"].label, "x" in stata.ws.data) == ("Half", False)
    stata.fails("save, replace", 608)
    Path("notes").mkdir()
    Path("notes/mine.txt").touch()
    stata.fails('save "notes/*.parquet", replace', 602)
    assert sorted(path.name for path in Path().iterdir()) == ["notes", "out", "whole.parquet"]


def test_files_that_disagree_or_change_are_refused(stata, cluster, monkeypatch):
    cluster.join(stata)
    for name, values in {"a1": {"x": [1.0]}, "a2": {"x": ["one"]}, "b1": {"y": [1.0]}}.items():
        pd.DataFrame(values).to_parquet(f"{name}.parquet")
    Path("c1.parquet").write_text("not Parquet")
    for pattern, code in (("a*", 106), ("[ab]1", 106), ("c*", 610), ("d*", 601)):
        stata.fails(f'use "{pattern}.parquet", distributed', code)
    stata("use a1.parquet, distributed")
    pd.DataFrame({"x": [2.0, 3.0]}).to_parquet("a1.parquet")
    stata("summarize x")
    assert stata.value("r(sum)") == 1  # the workers hold the rows
    monkeypatch.setattr("stataish.cluster.workers.Workers.room", 0)
    stata("use a1.parquet, distributed")
    pd.DataFrame({"x": [1.0]}).to_parquet("a1.parquet")
    stata.fails("summarize x", 459)


@pytest.mark.parametrize("room", [0, 1e9])
def test_pieces_give_the_same_in_bundles_and_alone(stata, cluster, files, monkeypatch, room):
    """With room, two tasks share the four partitions. Without, each pass reads the files."""
    monkeypatch.setattr("stataish.files.tables.partitioned._TASKS", 1)
    monkeypatch.setattr("stataish.cluster.workers.Workers.threads", 2)
    monkeypatch.setattr("stataish.cluster.workers.Workers.room", room)
    commands = """
        egen double mean = mean(income), by(firm)
        ivprobit y x mean i.kind (income = z) if id > 100, vce(cluster town)
    """
    stata(f"use {files}")
    expected, variance = stata(commands), stata.ws.e.matrix("V").values
    cluster.join(stata)
    stata(f"use {files}, clear distributed")
    assert stata(commands) == expected
    assert stata.ws.data.partitions.tasks == (2 if room else 0)
    assert stata.ws.e.matrix("V").values == pytest.approx(variance, rel=1e-9)


def test_a_rehearsed_search_takes_the_same_steps(stata, files, pickling_runner, monkeypatch):
    fit = "ivprobit y x (income = z) [fweight = w], vce(cluster firm)"
    stata(f"use {files}")
    expected, shuffle, met = stata(fit), pickling_runner.shuffle, []
    monkeypatch.setattr("stataish.inference.rows._FEWEST_TO_THIN", 1000)
    monkeypatch.setattr("stataish.inference.rows._THIN", 500)
    monkeypatch.setattr(pickling_runner, "shuffle", lambda *own: met.append(1) or shuffle(*own))
    stata.ws.state(Connection).workers = pickling_runner
    stata(f"use {files}, distributed")
    assert (stata(fit), met) == (expected, [1])


def test_more_regressors_cost_no_more_passes(stata, files, pickling_runner, monkeypatch):
    stata.ws.state(Connection).workers, keep, passes = pickling_runner, pickling_runner.keep, []
    monkeypatch.setattr(pickling_runner, "keep", lambda *own: passes.append(1) or keep(*own))
    stata(f"use {files}, distributed")
    for regressors in ("x", "x z income many w firm"):
        passes.append(0)
        stata(f"probit y {regressors}, iterate(0)")
    _, few, many = "".join(map(str, passes)).split("0")
    assert len(few) == len(many) < 15


def test_a_column_may_be_empty_in_some_files(stata, cluster):
    full = {"text": ["a", None], "day": pd.to_datetime(["2020-01-01", None]), "n": [1, 2]}
    for year, columns in ((2019, dict.fromkeys(full, (None, None))), (2020, full)):
        Path(f"year={year}").mkdir()
        pd.DataFrame(columns).to_parquet(f"year={year}/rows.parquet")
    commands = 'describe text day\nsummarize day n\ncount if text == ""'
    expected = stata(f'use "year=*/*.parquet"\n{commands}')
    cluster.join(stata)
    assert stata(f'use "year=*/*.parquet", distributed\n{commands}') == expected
    assert stata.value("r(N)") == 3


REPLICATES = [
    "bootstrap, reps(30) seed(1) cluster(village): probit works kids schooling",
    "ivprobit works kids (other_income = local_wage), twostep vce(bootstrap, reps(20) seed(2))",
    "jackknife, cluster(village): cfprobit works kids (other_income = local_wage)",
    "svyset village [pweight = popweight], strata(region)\nsvy jackknife: probit works kids",
    "bootstrap r(p50), reps(20) seed(3) nowarn: summarize other_income, detail",
    "program both\ntempvar v\nregress other_income local_wage\npredict `v', residuals\n"
    "probit works other_income `v'\nend\nbootstrap _b[other_income], reps(10) seed(4): both",
]


@pytest.mark.parametrize("commands", REPLICATES)
def test_replicates_have_the_digits_of_a_local_run(stata, cluster, commands, monkeypatch):
    text = stata(f"sysuse households\n{commands}\ndisplay %21x runiform()")
    expected, batches = stata.ws.e.matrix("V").values, []
    cluster.join(stata)
    monkeypatch.setattr(
        "stataish.cluster.workers.Batch.result",
        lambda batch: batches.append(batch.future.result()) or batches[-1],
    )
    assert (
        stata(
            f"clear all\nset seed 123456789\nsysuse households\n{commands}\ndisplay %21x runiform()"
        )
        == text
    )
    assert np.array_equal(stata.ws.e.matrix("V").values, expected)
    assert sum(map(len, batches)) >= stata.value("e(N_reps)") - 1


@pytest.mark.parametrize(
    "body", ["return scalar x = runiform()", "global n = $n + 1\nreturn scalar x = $n"]
)
def test_a_program_that_depends_on_earlier_replicates_runs_here(stata, cluster, body):
    run = "global n 0\nbootstrap r(x), reps(6) seed(1) nowarn: mine"
    stata(f"sysuse households\nprogram mine, rclass\n{body}\nend\n{run}")
    expected = stata.value("_se[_bs_1]")
    cluster.join(stata)
    assert "the replicates run here" in stata(run)
    assert stata.value("_se[_bs_1]") == expected


def test_folders_give_their_columns_on_the_workers(stata, cluster):
    cluster.join(stata)
    stata("set obs 2\ngenerate x = _n\nmkdir d.parquet")
    for year in (2019, 2021):
        stata(f'mkdir "d.parquet/year={year}"\nsave "d.parquet/year={year}/a.parquet"')
    stata("use d.parquet, distributed clear\nsummarize year")
    assert (stata.value("r(N)"), stata.value("r(mean)")) == (4, 2020)
