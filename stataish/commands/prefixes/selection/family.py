"""One estimation command, fitted to any of its blocks on one sample."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from stataish.arrays import Mask
from stataish.commands.prefixes.selection.terms import (
    Block,
    estimated_columns,
    name_of,
    read_blocks,
)
from stataish.data.variable import Variable
from stataish.errors import FailedAfterStoring, StataError
from stataish.language.arguments import split_prefix
from stataish.records import dataclass
from stataish.runtime import Call
from stataish.runtime.call import NO_CONTEXT, Context
from stataish.runtime.dispatcher import bind, dispatch
from stataish.runtime.registry import first_word
from stataish.runtime.results import Estimates


@dataclass(frozen=True, eq=False)
class Fitted:
    e: Estimates
    sample: Mask


class Family:
    """The sample is that of the model with every block."""

    def __init__(self, call: Call[Any]) -> None:
        self.ws, self.call = call.ws, call
        self.is_survey = first_word(call.inner) == "svy"
        line = split_prefix(call.inner)[1] if self.is_survey else call.inner
        self.inner = bind(self.ws, line)
        if self.inner.command.syntax.prefix:
            raise self._unsupported()
        self.arguments = self.inner.with_qualifiers().arguments
        self._head, varlist = call.inner.removesuffix(self.inner.text).strip(), self.arguments.main
        if varlist and getattr(self.inner.command.target, "has_leading_word", False):
            self._head, varlist = f"{self._head} {varlist[0].text}", varlist.part(1)
        self._depvar, self.typed = read_blocks(self.ws.data, varlist.text)
        self._fits: dict[tuple[Block, ...], Estimates] = {}
        self.full = self._fit_full()

    def estimable_blocks(self) -> list[Block]:
        """Less the terms that the full model omits, which are announced."""
        blocks = []
        for block in self.typed:
            kept = tuple(term for term in block.terms if estimated_columns(self.full.e, [term]))
            for term in block.terms:
                if term not in kept:
                    self.ws.out.line(f"note: {name_of(term)} omitted because of estimability.")
            blocks += [replace(block, terms=kept)] if kept else []
        if not blocks:
            raise StataError(399, "no term can be estimated")
        if perfect := self._predicted_perfectly():
            self.ws.out.line(f"note: {perfect} obs omitted because of estimability.")
        return blocks

    def fit(self, blocks: Sequence[Block]) -> Estimates:
        """Silently, and once for each list of blocks."""
        key = tuple(blocks)
        if key not in self._fits:
            with self.ws.out.volume(quiet=True):
                self.run(blocks)
        return self._fits[key]

    def run(self, blocks: Sequence[Block]) -> Estimates:
        """With the command's own output, leaving the current estimates."""
        with self._marker() as marker:
            fitted = self._dispatch(self._line(blocks, f"if {marker}"))
        if (fitted.sample != self.full.sample).any():
            hint = "a smaller model left out observations that the full model uses"
            raise StataError(459, "the estimation sample changed between models", hint=hint)
        e = fitted.e.updated(cmdline=self._line(blocks, self._restriction))
        self.ws.post(e, fitted.sample)
        self._fits[tuple(blocks)] = e
        return e

    @property
    def _restriction(self) -> str:
        parts = {"if": self.arguments.condition, "in": self.arguments.range}
        return " ".join(f"{word} {items.text}" for word, items in parts.items() if items)

    def _line(self, blocks: Sequence[Block], restriction: str) -> str:
        weight, options = self.arguments.weight, self.arguments.options
        parts = [self._head, str(self._depvar), *map(str, blocks), restriction]
        parts += [f"[{weight.kind}={weight.expression}]"] if weight else []
        return " ".join(filter(None, parts)) + (f", {options.text}" if options else "")

    def _fit_full(self) -> Fitted:
        before = self.ws.e
        with self.ws.out.volume(quiet=True):
            fitted = self._dispatch(self._line(self.typed, self._restriction), self.call.context)
        if fitted.e is before or "V" not in fitted.e or not fitted.sample.any():
            raise self._unsupported()
        return fitted

    def _dispatch(self, line: str, context: Context = NO_CONTEXT) -> Fitted:
        try:
            dispatch(self.ws, line, context)
        except FailedAfterStoring as error:  # a model on the way is no result to keep
            raise StataError(error.code, error.message, hint=error.hint) from error
        return Fitted(self.ws.e, self.ws.estimation_sample())

    @contextmanager
    def _marker(self) -> Iterator[str]:
        """A variable for ``if``, which users' programs understand as built-in commands do."""
        data = self.ws.data
        name = next(name for n in count() if (name := f"__sample{n}") not in data)
        self.ws.data = data.add(Variable.from_numbers(name, self.full.sample * 1.0, "byte"))
        try:
            yield name
        finally:
            self.ws.data = replace(self.ws.data.drop([name]), changed=data.changed)

    def _predicted_perfectly(self) -> int:
        if "rules" not in self.full.e:
            return 0
        return int(np.nansum(self.full.e.matrix("rules").numbers()[:, -1]))

    def _unsupported(self) -> StataError:
        return StataError(
            199,
            f"{self.inner.command.name} is not supported by {self.call.command.name}",
            hint="the command must store e(b), e(V) and e(sample)",
        )
