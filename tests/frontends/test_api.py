import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import stataish


def test_the_public_names():
    assert stataish.__all__ == ["Interpreter", "StataError", "__version__"]
    public = [name for name in dir(stataish.Interpreter) if not name.startswith("_")]
    assert public == ["close", "e", "r", "run", "to_pandas", "use"]


def test_results_agree_with_statsmodels():
    random = np.random.default_rng(1)
    x = random.normal(size=300)
    frame = pd.DataFrame({"y": x + random.normal(size=300) > 0, "x": x})
    peer = sm.Probit(frame.y, frame[["x"]].assign(one=1)).fit(disp=0)
    stream = io.StringIO()
    with stataish.Interpreter(stream) as stata:
        stata.use(frame)
        assert stata.run("probit y x") == stream.getvalue() != ""
        assert (stata.e["N"], stata.e["cmd"]) == (300, "probit")
        assert stata.e["b"].loc["y1", "y:x"] == pytest.approx(peer.params["x"])
        assert stata.e["V"].to_numpy() == pytest.approx(peer.cov_params().to_numpy(), rel=1e-5)
        stata.run("summarize x if x > 99")
        assert stata.r["N"] == 0


def test_a_frame_comes_back_as_it_went():
    frame = pd.DataFrame(
        {
            "number": [0.1, np.nan, 3],
            "count": pd.array([1, None, 3], dtype="Int8"),
            "text": pd.array(["é", None, "NA"], dtype="str"),
            "size": pd.Categorical(
                ["big", None, "small"], ["small", "unused", "big"], ordered=True
            ),
            "level": pd.Categorical([10.0, 20.0, None]),
            "day": pd.to_datetime(["1950-01-02", None, "2020-02-29"]).as_unit("ms"),
            "time": pd.to_datetime(
                ["2020-01-01 10:00:00.5", None, "1900-01-01 00:00:01.0"]
            ).as_unit("ms"),
        }
    )
    stata = stataish.Interpreter()
    stata.use(frame)
    assert stata.run("display missing(count[2], 1) + missing(day[2]) + year(day[3])") == "2022\n"
    pd.testing.assert_frame_equal(stata.to_pandas(), frame)
    assert stata.to_pandas(categories=False)["size"][0] == 3


def test_neither_side_sees_the_others_edits():
    frame, stata = pd.DataFrame({"a b": [1.5]}), stataish.Interpreter()
    with pytest.warns(UserWarning, match="a b"):
        stata.use(frame)
    frame.iloc[0, 0] = 2
    back = stata.to_pandas()
    back.iloc[0, 0] = 3
    assert stata.to_pandas().iloc[0, 0] == 1.5


def test_an_error_carries_its_code():
    stata = stataish.Interpreter()
    with pytest.raises(stataish.StataError) as caught:
        stata.run("set obs 2\nsummarize nothing\nset obs 3")
    assert (caught.value.code, len(stata.to_pandas())) == (111, 2)
    assert stata.run("exit\ndisplay 1") == ""


def test_two_interpreters_share_nothing(tmp_path):
    first, second = stataish.Interpreter(), stataish.Interpreter()
    probe = 'display runiform(), "$g", c(pwd), c(level), _N, regexs(0)'
    untouched = stataish.Interpreter().run(probe)
    first.run(f'sysuse households\nglobal g 1\nset seed 5\nset level 90\ncd "{tmp_path}"')
    first.run('probit works kids\nprogram mine\nend\ndisplay regexm("a", "a")')
    assert second.run(probe) == untouched
    assert not second.e
    with pytest.raises(stataish.StataError):
        second.run("mine")
