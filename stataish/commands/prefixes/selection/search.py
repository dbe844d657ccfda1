"""The steps of a stepwise search, and their log."""

from collections.abc import Callable, Sequence

from stataish.commands.prefixes.selection.significance import Significance
from stataish.commands.prefixes.selection.terms import Block
from stataish.errors import StataError
from stataish.records import dataclass
from stataish.render.output import Output


@dataclass
class Search:
    out: Output
    test: Callable[[Sequence[Block], Block], Significance]  # of a block within a model
    locked: list[Block]
    candidates: list[Block]
    removal: float | None
    entry: float | None
    forward: bool
    hierarchical: bool

    def run(self) -> list[Block]:
        """The final model."""
        self._chosen = [] if self.forward else list(self.candidates)
        steps = (self._add, self._remove) if self.forward else (self._remove, self._add)
        visited: set[frozenset[Block]] = set()
        while (state := frozenset(self._chosen)) not in visited:
            visited.add(state)
            moved = [step() for step in steps]
            if not any(moved):
                if len(visited) == 1:
                    self._say_nothing_moved()
                return self._model
        raise StataError(498, "the search goes round in a circle", hint="lower pe() or raise pr()")

    @property
    def _model(self) -> list[Block]:
        return [*self.locked, *self._chosen]

    def _remove(self) -> bool:
        if self.removal is None or not self._chosen:
            return False
        eligible = self._chosen[-1:] if self.hierarchical else self._chosen
        tests = {block: self.test(self._model, block) for block in eligible}
        block = max(tests, key=lambda block: tests[block].p)
        if not tests[block].p >= self.removal:
            return False
        self.out.line(f"p = {tests[block].p:.4f} >= {self.removal:.4f}, removing {block}")
        # As in Stata, the last term takes the place of the one removed.
        self._chosen[self._chosen.index(block)] = self._chosen[-1]
        self._chosen.pop()
        return True

    def _add(self) -> bool:
        outside = [block for block in self.candidates if block not in self._chosen]
        if self.entry is None or not outside:
            return False
        eligible = outside[:1] if self.hierarchical else outside
        tests = {block: self.test([*self._model, block], block) for block in eligible}
        # In large samples several p-values underflow to zero.
        block = min(tests, key=lambda b: (tests[b].p, -tests[b].statistic))
        if not tests[block].p < self.entry:
            return False
        self.out.line(f"p = {tests[block].p:.4f} <  {self.entry:.4f}, adding {block}")
        self._chosen.append(block)
        return True

    def _say_nothing_moved(self) -> None:
        level = f">= {self.entry:.4f}" if self.forward else f"< {self.removal:.4f}"
        one = "the first term" if self.forward else "the last term"
        self.out.line(f"p {level} for {one if self.hierarchical else 'all terms'} in model")
