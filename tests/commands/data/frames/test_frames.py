"""Frames, and links between them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st


@pytest.fixture
def two(stata):
    stata.load(key=[3, 1, 2], z=[30, 10, 20], name=["c", "a", "b"])
    stata("frame copy default other")
    stata.load(key=[1, 1, 4, 3])
    return stata


def test_a_prefix_comes_back_even_after_an_error(two):
    two.fails("frame other {\ndrop in 1\nerror 459\n}", 459)
    assert (two.value("c(frame)"), two.value("_N")) == ("default", 4)
    assert two.ws.dataset("other").size == 2


def test_a_prefix_follows_a_rename_and_keeps_its_way_back(two):
    two.fails("frame other: frame drop default", 119)
    two("frame other: frame rename default main")
    assert two.value("c(frame)") == "main"
    two("frame other: clear all\nframes dir")
    assert two.value("r(frames)") == "default"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("frame create other", 110),
        ("frame create fresh x x", 110),
        ("frame change nowhere", 111),
        ("frame drop default", 119),
        ("frame copy default other", 110),
        ("frame post other (1)", 198),
        ("frame post other (1) (2) (3)", 109),
        ("frlink 1:1 key, frame(other)", 459),
        ("frlink m:1 key, frame(other name)", 109),
        ("frget z, from(key)", 459),
        ("confirm new frame other", 110),
    ],
)
def test_a_refusal_changes_nothing(two, line, code):
    two.fails(line, code)
    assert two.ws.shelf.names == ["default", "other"]
    assert (two.ws.data.names, two.ws.dataset("other").size) == (["key"], 3)


def test_temporary_frames_and_variables_go_with_their_program(two):
    two("""
        program wander
            tempname work
            tempvar mark
            frame other: generate `mark' = 1
            frame put key in 1, into(`work')
            cwf `work'
        end
        wander
    """)
    assert (two.ws.shelf.names, two.value("c(frame)")) == (["default", "other"], "default")
    assert two.ws.dataset("other").names == ["key", "z", "name"]


def test_restore_goes_to_the_frame_that_was_preserved(two):
    two("preserve\ndrop in 1\ncwf other\nrestore")
    assert (two.value("_N"), two.ws.dataset("default").size) == (3, 4)


def test_posting_widens_types(stata):
    stata('mkf out byte n str1 s\nframe post out (1) ("a")\nframe post out (300) ("abc")\ncwf out')
    assert (stata.column("n"), stata.column("s")) == ([1, 300], ["a", "abc"])


def test_a_link_survives_sorting_and_dropping_in_the_other_frame(two):
    two("frlink m:1 key, frame(other)\nframe other: sort key\nframe other: drop in 3")
    two('frget z, from(other)\ngenerate s = frvalu(other, name, "none")')
    assert two.column("z") == [10, 10, None, None]
    assert two.column("s") == ["a", "a", "none", "none"]
    assert two.value("_frval(other, z, 2)") == 20


def test_a_copied_label_does_not_take_over_its_namesake(two):
    two('frame other {\nlabel define l 10 "ten"\nlabel values z l\n}\nlabel define l 10 "mine"')
    two("frlink m:1 key, frame(other)\nfrget new = z, from(other)")
    assert two.ws.data.labels_of(two.ws.data["new"]) == {10: "ten"}
    assert two.ws.data.value_labels["l"] == {10: "mine"}


@given(
    st.lists(st.integers(0, 9), min_size=1), st.lists(st.integers(0, 9), min_size=1, unique=True)
)
def test_frget_is_a_left_join(stata, own, other):
    stata("frames reset")
    stata.load(key=other, z=np.arange(len(other)))
    stata("frame copy default other")
    stata.load(key=own)
    stata("frlink m:1 key, frame(other)\nfrget *, from(other)")
    expected = pd.Series(range(len(other)), other).reindex(own)
    np.testing.assert_array_equal(stata.ws.data["z"].numbers(), expected)


def test_sortpreserve_restores_its_own_frame(two):
    two("program away, sortpreserve\ngsort -key\ncwf other\nend\naway\ncwf default")
    assert (two.ws.data.names, two.column("key")) == (["key"], [1, 1, 4, 3])
