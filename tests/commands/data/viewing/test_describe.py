import pytest


def test_auto_as_stata_prints_it(stata, reference_data):
    stata(f'use "{reference_data / "auto.dta"}"')
    lines = stata("describe").splitlines()
    assert lines[2] == " Observations:            74                  1978 automobile data"
    assert lines[5:10] == [
        "-" * 79,
        "Variable      Storage   Display    Value",
        "    name         type    format    label      Variable label",
        "-" * 79,
        "make            str18   %-18s                 Make and model",
    ]
    assert lines[-3:] == [
        "foreign         byte    %8.0g      origin     Car origin",
        "-" * 79,
        "Sorted by: foreign",
    ]
    assert [stata.value(f"r({name})") for name in ("N", "k", "width")] == [74, 12, 43]


def test_options(stata):
    long = "a_rather_long_variable_name"
    stata.load(x=[1], **{long: ["abc"]})
    assert "a_rather_long~e str3" in stata("describe")
    assert f"{long}\n{' ' * 16}str3" in stata("describe, fullnames")
    assert "   2. a_rath~e  str3" in stata("describe a, numbers")
    assert stata("describe, simple").split() == ["x", "a_rather_l~e"]
    assert stata("describe, simple fullnames").split() == ["x", long]
    assert "double" not in stata("describe, short varlist")
    assert stata.value("r(varlist)") == f"x {long}"


def test_using_leaves_the_data_in_memory(stata):
    stata.load(first=[1], second=[2])
    stata("save copy")
    stata.load(x=[1])
    assert "second" in stata("describe sec using copy")
    assert (stata.value("r(k)"), stata.ws.data.names) == (2, ["x"])
    stata.fails("describe using absent", 601)


def test_no_data(stata):
    assert stata("describe").split()[2:6] == ["Observations:", "0", "Variables:", "0"]
    assert stata("describe, simple") == ""


@pytest.mark.parametrize(("typed", "code"), [("y", 111), ("if x", 101), (", simple short", 184)])
def test_bad_input(stata, typed, code):
    stata.load(x=[1])
    stata.fails(f"describe {typed}", code)
