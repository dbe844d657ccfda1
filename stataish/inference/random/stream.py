"""The 64-bit Mersenne Twister, seeded and read as Stata 14 and later do."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.errors import StataError
from stataish.inference.random import draws
from stataish.inference.random.draws import Draw

FIRST_SEED = 123_456_789
LARGEST_SEED = 2**31 - 1
_KEY_WORDS = 312
_STATE_PREFIX = "Xmt64"
_BLOCK = 8192  # rows at a time, so that the work stays in the cache
_MOST_AHEAD = 4096
_NONE_AHEAD = np.empty(0), np.zeros(1, dtype=np.intp), 0


class RandomStream:
    """A workspace keeps one, as ``ws.state(RandomStream)``."""

    is_sequential = True  # so a cluster's workers may not draw from copies

    def __init__(self, seed: int = FIRST_SEED) -> None:
        self.last_seed = seed
        # The normals that come next, their places in the stream, and how many were drawn in a row.
        self._ahead: tuple[Floats, Integers, int] = _NONE_AHEAD

    def seed(self, seed: int) -> None:
        self.last_seed, self._ahead = seed, _NONE_AHEAD
        self._load(self._twister, _seeded_key(seed), _KEY_WORDS)

    @property
    def state(self) -> str:
        """Text that, assigned back, continues the stream from this point."""
        state = self._twister.state["state"]
        words = np.array([*state["key"].tolist(), int(state["pos"])], dtype=">u8")
        return _STATE_PREFIX + words.tobytes().hex()

    @state.setter
    def state(self, text: str) -> None:
        try:
            words = np.frombuffer(bytes.fromhex(text.removeprefix(_STATE_PREFIX)), ">u8").tolist()
        except ValueError:
            words = []
        if len(words) != _KEY_WORDS + 1 or words[-1] > _KEY_WORDS or not any(words[1:-1]):
            hint = "it must come from c(rngstate) in stataish; Stata's own states are not read"
            raise StataError(198, "invalid random-number state", hint=hint)
        self._ahead = _NONE_AHEAD
        self._load(self._twister, words[:-1], words[-1])

    def uniforms(self, count: int) -> Floats:
        return draws.to_uniforms(self._words(count))

    def skip(self, count: int) -> None:
        """As ``uniforms`` would, without the memory."""
        self._ahead = _NONE_AHEAD
        self._twister.random_raw(count, output=False)

    def normals(self, count: int) -> Floats:
        return self.rows(count, [draws.normal])[0]

    def integers(self, count: int, low: int, high: int) -> Integers:
        """From low to high, both included."""
        return self.rows(count, [draws.below(high - low + 1)])[0].astype(np.intp) + low

    def generator(self) -> np.random.Generator:
        """For draws that need not match Stata's. Seeding it takes two words of the stream."""
        return np.random.default_rng(self._words(2))

    def rows(self, count: int, kinds: Sequence[Draw]) -> list[Floats]:
        """A column for each kind, drawn a row at a time."""
        if all(kind is draws.uniform for kind in kinds):
            return list(self.uniforms(count * len(kinds)).reshape(count, len(kinds)).T)
        if list(kinds) == [draws.normal] and count <= _MOST_AHEAD:
            return [self._few_normals(count)]
        columns, done = np.empty((len(kinds), count)), 0
        while done < count:
            block, ends = self._peek(min(count - done, _BLOCK), kinds)
            self.skip(int(ends[-1]))
            columns[:, done : done + block.shape[1]] = block
            done += block.shape[1]
        return list(columns)

    def _few_normals(self, count: int) -> Floats:
        """Working out a few costs as much as a thousand, so a run of such calls looks ahead."""
        values, ends, run = self._ahead
        if len(values) < count:
            block, ends = self._peek(count + min(run, _MOST_AHEAD), [draws.normal])
            values = block[0]
        self.skip(int(ends[count] - ends[0]))
        self._ahead = values[count:], ends[count:], run + count
        return values[:count].copy()

    def _peek(self, count: int, kinds: Sequence[Draw]) -> tuple[Floats, Integers]:
        """The next rows, and the words used before the first and after each. The stream stays."""
        # A normal takes 3.1 words on average, and the other kinds fewer.
        before, size = self._twister.state, (int(3.15 * count) + 40) * len(kinds)
        while True:
            block, ends = _rows_in(self._words(size), count, kinds)
            self._twister.state = before
            if len(ends) > count:
                return block, ends
            size *= 2

    def _words(self, count: int) -> Array:
        self._ahead = _NONE_AHEAD
        return np.asarray(self._twister.random_raw(count))

    @cached_property
    def _twister(self) -> Any:
        from randomgen import MT64

        twister = MT64(0)
        self._load(twister, _seeded_key(self.last_seed), _KEY_WORDS)
        return twister

    @staticmethod
    def _load(twister: Any, key: list[int], place: int) -> None:
        state = twister.state
        state["state"].update(key=np.array(key, dtype=np.uint64), pos=place)
        twister.state = state


def _seeded_key(seed: int) -> list[int]:
    """The Twister's reference seeding from one integer."""
    key = [seed]
    for place in range(1, _KEY_WORDS):
        key.append((6364136223846793005 * (key[-1] ^ key[-1] >> 62) + place) % 2**64)
    return key


def _rows_in(words: Array, most: int, kinds: Sequence[Draw]) -> tuple[Floats, Integers]:
    """The whole rows that these words give, and the words used before the first and after each."""
    exhausted = len(words) + 1
    found = {kind: kind(words) for kind in set(kinds)}
    steps = {
        kind: np.append(np.minimum(ends, exhausted), [exhausted, exhausted])
        for kind, (_, ends) in found.items()
    }
    jump = steps[kinds[0]]
    for kind in kinds[1:]:
        jump = steps[kind][jump]
    # Each pass doubles both the rows found and the rows that one jump skips.
    starts = np.zeros(1, dtype=np.intp)
    while len(starts) <= most:
        starts, jump = np.concatenate([starts, jump[starts]]), jump[jump]
    starts = starts[starts < exhausted][: most + 1]
    columns, places = [], starts[:-1]
    for kind in kinds:
        columns.append(found[kind][0][places])
        places = steps[kind][places]
    return np.array(columns), starts
