from dataclasses import replace

import pytest

N = None


@pytest.fixture
def small(stata):
    stata.load(a=[1, 2, 5, N], s=["u", "v", "v", "u"], x=[10, 20, 30, 40])
    return stata


def test_names_values_and_notes(small):
    assert small("xi i.a*i.s i.a*x").splitlines() == [
        "i.a               _Ia_1-5             (naturally coded; _Ia_1 omitted)",
        "i.s               _Is_1-2             (_Is_1 for s==u omitted)",
        "i.a*i.s           _IaXs_#_#           (coded as above)",
        "i.a*x             _IaXx_#             (coded as above)",
    ]
    assert small.column("_Ia_5") == [0, 0, 1, N]
    assert small.column("_IaXs_2_2") == [0, 1, 0, N]
    assert small.column("_IaXx_5") == [0, 0, 30, N]


def test_drops_only_its_own_earlier_variables(small):
    small("generate _Imine = 1\nxi i.a\nxi, prefix(_J) noomit i.s\nxi i.s")
    assert small.ws.data.names[3:] == ["_Imine", "_Js_1", "_Js_2", "_Is_2"]


def test_omitted_level(small):
    data = small.ws.data
    small.ws.data = data.put(replace(data["a"], characteristics={"omit": "2"}))
    small("xi i.a")
    assert small.ws.data.names[3:] == ["_Ia_1", "_Ia_5"]


def test_prefix_fits_the_factor_variable_model(stata):
    stata("sysuse households\nprobit works i.region##c.age")
    expected = stata.value("e(ll)")
    stata("xi: probit works i.region*age")
    assert stata.value("e(ll)") == pytest.approx(expected)
    assert stata.value("_b[_IregXage_2]") != 0


@pytest.mark.parametrize(
    ("text", "code"),
    [("i.nope", 111), ("i.a x", 198), ("i.a#i.s", 198), ("i.a*s", 109), (": list i.a nope", 111)],
)
def test_bad_input(small, text, code):
    small.fails(f"xi {text}", code)
    assert small.ws.data.names == ["a", "s", "x"]


def test_under_by_the_command_runs_for_each_group(small):
    small("bysort s: xi: summarize i.a")
    assert small.value("r(N)") == 2
