"""Cells are changed in recycled memory, and nobody who holds an earlier version can tell."""

import random

import numpy as np

from stataish.data import patching


def test_every_version_that_is_held_keeps_its_values(monkeypatch):
    monkeypatch.setattr(patching, "SHORTEST", 0)
    draw, array, held = random.Random(1), np.zeros((3, 4)).T, []
    expected = array.copy()
    for step in range(600):
        places = np.array(draw.sample(range(12), draw.randrange(3)), int)
        array = patching.patched(array, places, np.full(len(places), step))
        expected.flat[places] = step
        if draw.random() < 0.2:
            view = draw.choice([lambda own: own, np.transpose, lambda own: own[1:][:2]])
            held.append((view(array), view(expected.copy())))
        if held and draw.random() < 0.1 and held[-1][0].shape == array.shape:
            array, expected = held[-1][0], held.pop()[1]  # as an undo does
        assert np.array_equal(array, expected)
    assert all(np.array_equal(*pair) for pair in held)


def test_a_loop_of_single_cells_takes_turns_between_two_blocks_of_memory(stata):
    stata(f"set obs {patching.SHORTEST}\ngenerate x = 0\nmatrix A = J(200, 200, 0)\npreserve")
    memories = []
    for row in range(1, 9):
        stata(f"quietly replace x = x[{row} - 1] + 1 in {row}\nmatrix A[{row}, 2] = {row}")
        memories += [stata.ws.data["x"].values.base, stata.ws.matrices["A"].values.base]
    assert len(set(map(id, memories))) == 4
    assert stata.value("A[8, 2] + A[7, 2] + A[2, 8]") == 15
    stata("restore")
    assert set(stata.column("x")) == {0}


def test_labels_that_grow_leave_earlier_versions_alone(stata):
    stata("forvalues i = 150(-1)1 {\nlabel define l `i' \"v`i'\", add\n}\npreserve")
    expected = {float(n): f"v{n}" for n in range(1, 151)}
    stata("label define l 0 lost, add\nrestore\nlabel define l 151 kept, add\nlabel copy l m")
    stata(
        "label define l 152 own, add\nlabel define m 152 other, add\nlabel define m 1 one, modify"
    )
    stata.fails("label define l 153 a 1 b, add", 180)
    expected[151] = "kept"
    assert list(stata.ws.data.value_labels["l"].items()) == [*expected.items(), (152, "own")]
    stata("set obs 1\ngenerate x = 152\nlabel values x l\nsave a.parquet\nsave a, orphans\nuse a")
    assert stata.ws.data.value_labels["m"] == expected | {1: "one", 152: "other"}
