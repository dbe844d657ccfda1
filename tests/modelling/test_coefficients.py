"""The first column of the table, against the arrangement of Stata's printed tables."""


def labels(printed):
    table = printed[printed.index("-+-") :].splitlines()[1:]
    return [line[: line.index("|") + 1] for line in table if "|" in line]


def test_factors_and_interactions(stata):
    stata("sysuse households\ngenerate many = kids > 1")
    assert labels(stata("probit works i.many schooling c.schooling#c.schooling many#c.age")) == [
        "      1.many |",
        "   schooling |",
        "             |",
        " c.schooling#|",
        " c.schooling |",
        "             |",
        "  many#c.age |",
        "          0  |",
        "          1  |",
        "             |",
        "       _cons |",
    ]


def test_long_names_are_shortened_unless_the_line_has_room(stata):
    stata("sysuse households")
    assert labels(stata("probit works partner_schooling"))[0] == "partner_sc~g |"
    assert labels(stata("set linesize 100\nprobit"))[0] == "partner_schooling |"


def test_stored_table_holds_what_is_printed(stata):
    printed = stata("sysuse households\nprobit works age")
    shown = next(line for line in printed.splitlines() if " age |" in line).split()[2:]
    stored = stata.ws.r.matrix("table").values[:6, 0]
    assert all(abs(float(text) - value) < 0.0051 for text, value in zip(shown, stored, strict=True))


def test_long_value_labels_widen_the_table_if_the_line_has_room(stata):
    stata.load(y=[1, 2, 4, 3, 7, 9], g=[0, 0, 1, 1, 2, 2])
    stata('label define g 1 "Some college or more"\nlabel values g g')
    assert labels(stata("regress y i.g, noheader"))[1] == "Some coll..  |"
    assert labels(stata("set linesize 100\nregress, noheader"))[1] == "Some college or more  |"


def test_the_legend_stands_above_its_entries(stata):
    printed = stata("sysuse households\nprobit works age, coeflegend").splitlines()
    heading = next(line for line in printed if "Legend" in line)
    assert heading == "       works | Coefficient  Legend"


def test_the_note_on_an_empty_cell_marks_the_base_level(stata):
    stata.load(y=[1, 2, 4, 3, 7, 9], a=[1, 1, 2, 2, 2, 2], b=[0, 0, 0, 0, 1, 1])
    assert "note: 1b.a#1.b identifies no observations" in stata("regress y a##b")
