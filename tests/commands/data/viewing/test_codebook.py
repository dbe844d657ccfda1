"""codebook and misstable summarize."""

import pytest


@pytest.mark.parametrize(
    ("command", "line"),
    [
        ("codebook rep78", "         Unique values: 5                         Missing .: 5/74"),
        (
            "codebook price",
            "                           3895      4195    5006.5      6342     11385",
        ),
        ("codebook make", '         Unique values: 74                        Missing "": 0/74'),
        ("codebook make", '              Examples: "Cad. Deville"'),
        ("codebook, compact", "gear_ratio     74     36  3.014865  2.19   3.89  Gear ratio"),
    ],
)
def test_lines_are_statas(stata, reference_data, command, line):
    assert line in stata(f'use "{reference_data / "auto.dta"}"\n{command}').splitlines()


def test_codebook_copes_with_no_values(stata):
    stata.load(x=[None, None], s=["", ""])
    assert stata("codebook").count(": 2/2") == 2
    assert stata("codebook if 0").count(": 0/0") == 2
    assert "x            0      0" in stata("codebook if 0, compact")


def test_misstable_tells_kinds_of_missing_apart(stata):
    stata.load(full=[1, 2, 3, 4], x=[5, None, 7, 7])
    shown = stata("replace x = .a in 1\nmisstable summarize, generate(m_)")
    assert "full" not in shown
    assert ["x", "|", "1", "1", "2", "|", "1", "7", "7"] in map(str.split, shown.splitlines())
    assert stata.column("m_x") == [1, 1, 0, 0]
    assert stata("misstable summarize full") == "(variables nonmissing or string)\n"


def test_problems(stata):
    stata.load(
        fine=[1, 2, 3],
        same=[4, 4, None],
        coded=[1, 2, 3],
        lost=[1, 2, 3],
        day=[1, 2.5, 3],
        text=[" a", "b c", "d "],
    )
    stata("""
        label define some 1 "one" 2 "two"
        label values coded some
        label values lost undefined
        format day %td
        recast str9 text
    """)
    assert "constant (or all missing) vars   same\n" in stata("codebook, problems")
    strings = dict.fromkeys(["str_type", "str_leading", "str_trailing", "str_embedded"], "text")
    wanted = {"cons": "same", "notlabeled": "coded", "labelnotfound": "lost", "realdate": "day"}
    for key, names in (wanted | strings).items():
        assert stata.value(f"r({key})") == names
    assert stata("codebook fine coded in 1/2, problems").startswith("no potential problems")
