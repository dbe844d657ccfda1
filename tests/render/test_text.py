from stataish.render.table import BORDER, DIVIDER, Cell, Column, Rule, Table, stub
from stataish.render.text import table_lines


def test_rules_bars_and_spans():
    heading = [BORDER, ["", Cell("both", "^", span=2)], Rule()]
    table = Table([stub(3), Column(4), Column(4)], [["a", "1", "2"], ["b"]], heading=heading)
    assert table_lines(table) == [
        "-------------",
        "    |  both",
        "----+--------",
        "  a |   1   2",
        "  b |",
    ]


def test_a_box_lines_up_around_wide_characters():
    columns = [Column(0, bar=True), Column(4, "<", bar=True)]
    table = Table(columns, [BORDER, ["", "東京"], DIVIDER, ["", "é"]], indent=1)
    assert table_lines(table) == [" +----+", " |東京|", " |----|", " |é   |"]


def test_long_text_never_touches_its_neighbour():
    table = Table([Column(2), Column(3), Column(4)], [["ab", "12345", "x"]])
    assert table_lines(table) == ["ab 12345 x"]
