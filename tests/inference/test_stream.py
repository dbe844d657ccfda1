"""Looking ahead for normals never changes what the stream gives."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from stataish.inference.random import stream

ACTIONS = ["normals"] * 5 + ["uniforms", "skip", "seed", "state"]


@given(st.lists(st.tuples(st.sampled_from(ACTIONS), st.sampled_from([0, 1, 7, 300])), max_size=12))
def test_the_stream_is_the_same_without_looking_ahead(monkeypatch, actions):
    def drawn():
        own, found = stream.RandomStream(5), []
        first = own.state
        for name, count in actions:
            if name == "state":
                own.state = first
            else:
                found.append(np.asarray(getattr(own, name)(count)).tolist())
        return found, own.state

    with monkeypatch.context() as plain:
        plain.setattr(stream, "_MOST_AHEAD", -1)
        expected = drawn()
    assert drawn() == expected
