import pytest

from stataish.runtime.results import Results


class Feature:
    cleared = False

    def clear_all(self):
        self.cleared = True


@pytest.mark.parametrize(
    ("typed", "gone"),
    [
        ("", {"data"}),
        ("results", {"results"}),
        ("matrix", {"matrices"}),
        ("mata", set()),
        ("all", {"data", "results", "matrices", "scalars", "feature"}),
    ],
)
def test_what_each_form_removes(stata, typed, gone):
    ws = stata.ws
    stata.load(x=[1])
    ws.r = Results.of(N=1)
    ws.scalars["s"], ws.matrices["m"], ws.globals["g"] = 1.0, object(), "stays"
    feature = ws.state(Feature)
    stata(f"clear {typed}")
    held = {
        "data": ws.data.names,
        "results": ws.r.entries,
        "matrices": ws.matrices,
        "scalars": ws.scalars,
        "globals": ws.globals,
        "feature": not feature.cleared,
    }
    assert {name for name, contents in held.items() if not contents} == gone


def test_a_misspelt_word_clears_nothing(stata):
    stata.load(x=[1])
    assert stata.fails("clear result", 198).hint == "did you mean results?"
    assert stata.column("x") == [1]
