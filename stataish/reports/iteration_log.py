"""The lines printed while a likelihood is maximized."""

from stataish.data.formats import padded
from stataish.inference.search import Iteration, Observer
from stataish.render.output import Output


class IterationLog(Observer):
    def __init__(self, out: Output, criterion: str) -> None:
        self.out = out
        self.criterion = criterion  # "Log likelihood" or "Log pseudolikelihood"

    def stage(self, title: str) -> None:
        self.out.gap()
        self.out.line(title)

    def iteration(self, iteration: Iteration) -> None:
        lead = f"Iteration {iteration.number}:"
        remark = "(not concave)" if not iteration.concave else "(backed up)" * iteration.backed_up
        value = padded(iteration.value, "%10.0g")
        self.out.line(f"{lead:<13} {self.criterion} = {value}  {remark}".rstrip())
