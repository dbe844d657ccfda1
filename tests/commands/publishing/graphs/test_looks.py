"""Options for the look, the layout of the page, and graphs from other people."""

import json
import warnings
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.text import Text
from PIL import Image

from stataish.plotting import words
from stataish.render.graphs.drawing import laid_out
from stataish.render.graphs.markup import read_markup
from stataish.render.graphs.model import Axis
from stataish.render.graphs.schemes import COLOUR, USUAL
from stataish.render.graphs.storing import graph_text, read_graph
from stataish.render.graphs.ticks import main_ticks


def texts(graph):
    """Those that the drawn page shows."""
    figure = laid_out(graph)
    figure.canvas.draw()
    shown = [
        label for sheet in figure.axes for own in (sheet.xaxis, sheet.yaxis) if own.get_visible()
        for label in (*own.get_ticklabels(), own.label)
    ]  # fmt: skip
    shown += [*figure.texts, *(own for box in figure.legends for own in box.findobj(Text))]
    return [own for own in shown if own.get_text()]


def test_sizes_colours_and_regions_need_no_note(stata, draw):
    said = stata(
        "scatter earnings age, mfcolor(white) graphregion(color(gs14) margin(zero)) title(A)"
        ' title(, size(*2) color("255 0 0"%50)) ylabel(#3, angle(h) labsize(8pt) nogrid)'
        ' plotregion(lcolor(black)) legend(on order(- "B" 1 "C") region(lwidth(none)))'
    )
    graph = draw("graph display")
    assert (said, graph.region.colour) == ("", "#e0e0e0")
    assert graph.legend.entries == [(-1, "B"), (0, "C")]
    shown = {own.get_text(): own for own in texts(graph)}
    assert (shown["A"].get_fontsize(), shown["A"].get_color()) == (25, (1, 0, 0, 0.5))
    assert shown["0"].get_fontsize() == 8


@pytest.mark.parametrize(
    "commands",
    [
        "scatter earnings age || lfit earnings age, by(region kids)",
        "scatter earnings age || lfit earnings age, title(Own earnings) name(a)\n"
        "graph bar earnings, over(region) over(works) name(b)\ngraph combine a b a b",
    ],
    ids=["by", "combine"],
)
def test_text_shrinks_with_the_panels_and_does_not_collide(draw, commands):
    shown = texts(draw(f"keep if kids < 2\n{commands}"))
    assert max(own.get_fontsize() for own in shown if own.get_text().isdigit()) < 7
    boxes = [own.get_window_extent() for own in shown]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_ticks_take_dates_texts_and_more(draw):
    axis = (
        draw('scatter kids age, tlabel(1960q2 2jan1961 `" "a" "b" "\') xlabel(5 "c", add)')
        .panels[0]
        .x
    )
    assert (axis.ticks, axis.labels, axis.more[0].labels) == ([1, 367], [None, "a\nb"], ["c"])


def test_a_scheme_lasts_and_an_unknown_one_gives_a_note(stata, draw):
    assert draw("set scheme s1mono\nhistogram age").scheme == stata.value("c(scheme)") == "s1mono"
    assert "changes only the look" in stata("set scheme mine\nhistogram age\ngraph export a.svg")


@given(st.text("navy red0 259.*%#hsv", max_size=14))
def test_any_colour_is_refused_or_can_be_drawn(word):
    if (colour := words.colour(word)) is not None:
        assert COLOUR.fullmatch(colour)
        assert all(0 <= part <= 1 for part in USUAL.rgba(colour, "#123456"))


@given(st.floats(-1e9, 1e9), st.floats(1e-3, 1e9), st.sampled_from(["", "%tm", "%td", "%tc"]))
def test_an_axis_has_a_few_ticks_within_its_ends(low, length, format):
    ticks = main_ticks(Axis(format=format), low, low + length, 8)
    assert len(ticks) <= 20
    assert all(low <= tick <= low + length for tick in ticks)


def test_markup():
    assert read_markup("{bf:{&beta}{sub:1} and x{sup:2}}") == ("β₁ and x²", True, False)


@pytest.mark.parametrize("option", ["xlabel(0(.0001)5)", "ytick(#99999)", "xline(1/9999)"])
def test_ticks_are_bounded(stata, option):
    stata.fails(f"scatter age kids, {option}", 123)


def test_stored_ticks_are_bounded_when_drawn():
    assert len(main_ticks(Axis(ticks=range(50_001)), 0, 50_000, 8)) <= 2500


def test_control_characters_leave_svg_well_formed(stata):
    stata('keep in 1/3\ngenerate s = char(27) + "]0;T" + char(7) + " -- <&"\nlocal s = s[1]')
    stata('scatter age kids, mlabel(s) title("`s\'") xlabel(1 "`s\'")\ngraph export a.svg')
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")


def test_the_plotting_library_says_nothing(stata, caplog):
    stata('scatter age kids, color(%30) text(. . "a") ti("日本") || line age id if 0')
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stata("graph export a.eps\ngraph export a.png")
    assert caplog.records == []


@pytest.mark.parametrize("kind", ["emf", "wmf"])
def test_a_metafile_has_the_size_of_the_graph(stata, kind):
    stata(f"scatter age kids in 1/3, xsize(4) ysize(2)\ngraph export a.{kind}, width(200)")
    with Image.open(f"a.{kind}") as picture:
        assert picture.width / np.ravel(picture.info["dpi"])[0] == pytest.approx(4, 0.01)


def test_an_opened_graph_has_the_name_of_its_file(draw):
    assert len(draw("histogram age, saving(one)\ngraph use one\ngraph combine one one").parts) == 2


def test_plots_without_rows_are_drawn(stata):
    plots = "(rbar age kids id) (lfitci age id) (lpolyci age id) (lowess age id) (kdensity age)"
    stata(f"twoway {plots} (histogram age) if 0, xline(.)\ngraph export b.svg")
    assert Path("b.svg").exists()


def edited(stata, change):
    stata("scatter age kids in 1/3, saving(a, replace)")
    saved = json.loads(Path("a.gph").read_text())
    change(saved, saved["graph"]["panels"][0])
    Path("a.gph").write_text(json.dumps(saved))


@pytest.mark.parametrize(
    "change",
    [
        lambda saved, _: saved["graph"].update(panels=[1]),
        lambda _, panel: panel["layers"][0].update(kind="unknown"),
        lambda _, panel: panel["layers"][0]["y"].update(values=[1]),
        lambda _, panel: panel["layers"][0]["style"].update(marker="$x$"),
        lambda _, panel: panel["x"].update(count=10**9),
    ],
)
def test_a_damaged_file_is_refused_when_opened(stata, change):
    edited(stata, change)
    stata.fails("graph use a", 610)


def test_a_later_format_is_named(stata):
    edited(stata, lambda saved, _: saved.update(version=3))
    assert "newer stataish" in stata.fails("graph use a", 610).message


def test_stored_text_is_neither_run_nor_expanded(stata, draw):
    text = "$secret `=fileerase(\"victim.txt\")' `local' $\\frac{1}{0}$\nerase victim.txt"
    Path("victim.txt").touch()
    edited(stata, lambda saved, _: saved["graph"]["titles"].update(title=text))
    graph = draw('global secret 1\nlocal local 2\ngraph combine "a.gph"\ngraph export a.pdf')
    assert text in [own.get_text() for own in texts(graph)]
    assert Path("victim.txt").exists()


def test_a_saved_graph_is_drawn_as_it_was(draw):
    graph = draw(
        "graph bar age, over(works) over(kids) by(region, holes(2)) blabel(bar) ymtick(##2)"
    )
    text = graph_text(read_graph(graph_text(graph).encode(), "a.gph"))
    assert json.loads(text.replace("NaN", "null")) == json.loads(
        graph_text(graph).replace("NaN", "null")
    )


def test_two_axes_on_one_side_stand_apart(draw):
    shown = texts(draw("scatter age id || line kids id, yaxis(2) yscale(alt axis(2))"))
    boxes = [own.get_window_extent() for own in shown]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
