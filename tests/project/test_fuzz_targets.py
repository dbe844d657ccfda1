"""The fuzzer's targets on seeded mutations of its starting inputs: never a traceback."""

import runpy
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stataish.errors import StataError

FOLDER = Path(__file__).parents[2] / "fuzz"
with pytest.MonkeyPatch.context() as changes:
    changes.syspath_prepend(FOLDER)
    TARGETS = runpy.run_path(str(FOLDER / "targets.py"))["TARGETS"]
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 3), st.binary(max_size=2)), max_size=3)


@pytest.mark.parametrize("name", TARGETS)
@settings(max_examples=60)
@given(edits=EDITS)
def test_success_or_a_return_code(name, edits):
    target, seeds = TARGETS[name]
    for raw in seeds:
        for share, removed, added in edits:
            at = int(share * len(raw))
            raw = raw[:at] + added + raw[at + removed :]
        with suppress(*[StataError] * bool(edits)):
            target(raw)  # any other exception fails the test
