import pytest


def test_types_strings_and_macros(stata):
    stata.ws.globals["v"] = "7"
    stata('input byte(a b) str3 s x1-x2\n1 .a "a (" 1e2 $v\n2 3 longer -.5 .\nend')
    assert [v.storage for v in stata.ws.data] == ["byte", "byte", "str3", "float", "float"]
    assert stata.column("s") == ["a (", "lon"]
    assert stata.column("x1") == [100, -0.5]
    assert stata.column("x2") == [7, None]
    assert stata.value("b[1] == .a")


def test_adding_rows_and_columns(stata):
    stata("input x\n1\nend\ninput\n2\nend\ninput y\n5\nend\ninsobs 1, before(2)")
    assert stata.column("x") == [1, None, 2]
    assert stata.column("y") == [5, None, None]


def test_automatic_labels(stata):
    stata("input x:kind, automatic\nred\nblue\nred\nend")
    assert stata.column("x") == [1, 2, 1]
    assert stata.ws.data.value_labels == {"kind": {1: "red", 2: "blue"}}


@pytest.mark.parametrize("line", ["1", "1 2 3", "1 two", "1 nan"])
def test_a_bad_line_adds_nothing(stata, line):
    stata.fails(f"input x y\n1 2\n{line}\nend", 198)
    assert stata.ws.data.size == 0


def test_input_ends_by_itself_at_the_last_observation(stata):
    stata("set obs 2\ninput x\n1\n2\ngenerate y = 2*x")
    assert stata.column("y") == [2, 4]
    stata.fails("input z\n1\ncount", 198)
