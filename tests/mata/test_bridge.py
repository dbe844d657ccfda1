"""Mata's reach into the data, macros and results."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

DATA = """
    clear
    set obs 6
    generate double x = _n
    generate byte g = mod(_n, 3)
    generate str3 s = "r" + string(_n)
    replace x = . in 5
"""


def test_selections(stata, mata):
    stata(DATA + "generate t = _n\ntsset t")
    assert mata('result = st_data((1, 2 \\ 6, .), "x g")') == [[1, 1], [2, 2], [6, 0]]
    assert mata('result = st_data(., "x", 0)\'') == [[1, 2, 3, 4, 6]]
    assert mata('result = st_sdata(., 3, "g")\'') == [["r1", "r2", "r4", "r5"]]
    assert mata('result = st_data((2 \\ 3 \\ 4), "i.g L.x")') == [
        [0, 0, 1, 1],
        [0, 0, 0, 2],
        [0, 1, 0, 3],
    ]
    assert mata('result = cols(st_data((4, 6), "x i.g"))') == 4  # although x is missing at g == 2
    stata.fails('mata: st_view(V = ., ., "x"); _sort(V, -1)', 3104)
    stata.fails('mata: st_data(7, "x")', 3300)
    stata.fails('mata: st_data(., "absent")', 3500)


def test_a_write_reaches_no_preserved_data_and_no_other_frame(stata):
    stata(DATA)
    stata("""
        frame copy default before
        preserve
        mata:
        st_view(V, ., "x"); V[1] = 10; V[2] = 20; kept = V
        stata("frame copy default between")
        V[3] = 30; st_framecopy("after", "default"); V[4] = 40
        st_framecurrent("before"); V[6] = 60; st_framecurrent("default")
        end
    """)
    assert stata.column("x") == [10, 20, 30, 40, None, 60]
    for frame, expected in (("before", 16), ("between", 43), ("after", 70)):
        stata(f"frame {frame}: summarize x")
        assert stata.value("r(sum)") == expected
    stata('mata: st_numscalar("kept", sum(kept))\nrestore')
    assert (stata.value("kept"), stata.column("x")[:2]) == (43, [1, 2])


STEPS = ["V[{i}, 1] = {v}", "W[{j}] = {v}", 'st_store({i}, "g", {v})', "V[., 2] = V[., 1]"]
STEPS += ['stata("replace x = {v} in {i}")', 'stata("gsort -x")', "C = V", "_editmissing(V, {v})"]


@given(
    st.lists(
        st.tuples(st.sampled_from(STEPS), st.integers(1, 6), st.sampled_from("17.")), max_size=8
    )
)
def test_views_always_show_the_data(stata, mata, steps):
    stata(DATA)
    lines = ['st_view(V, ., "x g"); st_subview(W, V, (2 \\ 4 \\ 2), 1); result = 1']
    for step, i, v in steps:
        lines += [step.format(i=i, j=i % 3 + 1, v=v)]
        lines += ['result = result & V == st_data(., "x g") & W == st_data((2 \\ 4 \\ 2), "x")']
    assert mata("\n".join(lines)) == 1


def test_a_store_keeps_the_type_and_ends_the_sort_order(stata):
    stata(DATA + 'sort g\nmata: st_store((1 \\ 2), "g", (2.7 \\ 500)); st_sstore(1, "s", "longer")')
    assert (stata.column("g")[:2], stata.column("s")[0]) == ([2, None], "lon")
    assert stata.ws.data.sorted_by == ()


def test_variables_labels_and_characteristics(stata):
    stata(DATA)
    stata("""
        mata:
        st_store(., st_addvar("long", "n"), 6::1); st_dropobsin((5, 6)); st_dropvar("s")
        st_vlmodify("sizes", (0 \\ 1), ("none" \\ "one")); st_varvaluelabel("g", "sizes")
        st_varrename("x", "y"); st_global("y[unit]", "kg"); st_addobs(1)
        end
    """)
    assert stata.ws.data.names == ["y", "g", "n"] and stata.column("n") == [6, 5, 4, 3, None]
    assert stata("display \"`: label (g) 1' `y[unit]'\"") == "one kg\n"


def test_a_failed_command_stops_mata_unless_its_code_is_asked_for(stata, mata):
    assert mata('result = _stata("summarize absent", 1)') == 111
    assert "stata():  3598" in stata.fails('mata: stata("summarize absent")', 3598).message


def test_putmata_and_getmata_match_on_an_identifier(stata):
    stata(DATA + "generate id = _n\nputmata id X=(x g 1) if g, omitmissing")
    stata("mata: y = rowsum(X)\ngsort -id\ngetmata y, id(id)")
    assert stata.column("y") == [None, None, 6, None, 5, 3]
    stata.fails("getmata z=y", 459)


@pytest.mark.parametrize("name", ["e(b)", "c(pi)", "not a name"])
def test_what_cannot_be_written(stata, name):
    stata.fails(f'mata: st_matrix("{name}", 1)', 3300)


def test_a_prefix_is_cut_at_its_colon(stata):
    stata('local 0 a, by(x:y): regress y x\nmata: _parse_colon("has", "rest")')
    assert stata("display \"`0'|`has'|`rest'\"") == "a, by(x:y)|1|regress y x\n"
