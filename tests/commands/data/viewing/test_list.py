from dataclasses import replace

import pytest


@pytest.fixture
def pets(stata):
    stata.load(name=["Rex", "Tiddles", "Bo"], kind=[1, 1, 2], kilograms=[30, 4.5, None])
    data = stata.ws.data
    data = data.put(replace(data["name"], format="%-9s"), replace(data["kind"], value_label="k"))
    stata.ws.data = data.edited(value_labels={"k": {2: "bird"}})
    return stata


def test_table(pets):
    assert pets("list, separator(2)").splitlines()[1:] == [
        "     +---------------------------+",
        "     | name      kind   kilogr~s |",
        "     |---------------------------|",
        "  1. | Rex          1         30 |",
        "  2. | Tiddles      1        4.5 |",
        "     |---------------------------|",
        "  3. | Bo        bird          . |",
        "     +---------------------------+",
    ]
    assert pets("list, sepby(kind)") == pets("list, separator(2)")


def test_dividers_without_numbers(pets):
    assert pets("list name kind in 2, noobs divider string(3)").splitlines()[1:] == [
        "  +--------------+",
        "  | name  | kind |",
        "  |-------+------|",
        "  | Tid.. |    1 |",
        "  +--------------+",
    ]


def test_clean_with_statistics(pets):
    assert pets("list ki*, clean nolabel ab(9) sum mean(kilo) N").splitlines()[1:] == [
        "       kind   kilograms",
        "  1.      1          30",
        "  2.      1         4.5",
        "  3.      2           .",
        "Mean              17.25",
        " Sum      4        34.5",
        "   N      3           2",
    ]


def test_wide_data_get_boxes_that_fit(stata):
    stata.load(**{f"v{number}": [1000 + number] for number in range(30)})
    lines = stata("list").splitlines()[1:]
    assert len({len(line) for line in lines}) == 1
    assert len(lines[0]) <= 79
    assert all(str(1000 + number) in "".join(lines) for number in range(30))
    assert len(stata("list, table").splitlines()) == 6


def test_lags_reach_outside_the_listed_rows(stata):
    stata.load(t=[1, 2], x=[5, 8])
    stata.ws.data = stata.ws.data.edited(characteristics={"_TStvar": "t"})
    assert stata("list L.x D.x in 2, clean").split() == ["L.", "D.", "x", "x", "2.", "5", "3"]


def test_no_rows_print_nothing(stata):
    assert stata("list") == ""
    stata.load(x=[1])
    assert stata("list if x > 1") == ""


@pytest.mark.parametrize(
    ("typed", "code"),
    [("abc", 111), ("in 9", 198), (", table display", 184), (", sep(-1)", 198)],
)
def test_bad_input(pets, typed, code):
    pets.fails(f"list {typed}", code)


def test_header_repeats_the_names(stata):
    stata.load(x=[1, 2, 3, 4])
    assert stata("list, header(2) clean noobs").split() == ["x", "1", "2", "x", "3", "4"]
    assert stata("list, header(3)").count("| x |") == 2
    assert stata("list, header") == stata("list")
    stata.fails("list, header(2) noheader", 184)


def test_sepbyexp_nodotz_subvarname_and_linesize(stata):
    stata.load(x=[1, 2, 3, 4], big=[0, 0, 1, 1], text=["a" * 40] * 4)
    assert stata("list x, sepbyexp(x > 2)") == stata("list x, sepby(big)")
    assert stata("list, linesize(50) sepby(big)") == stata("list, linesize(50) display")
    stata("replace x = .z in 2\nchar x[varname] Count")
    assert stata("list x, nodotz subvarname clean noobs").split() == ["Count", "1", "3", "4"]
