"""egen's patterns of numbers: seq and fill."""

import numpy as np

from stataish.commands.data.egen.library import ByOptions, Column, Request, egen_function
from stataish.data.groups import Runs, sort_order
from stataish.data.missing import missing_to_nan
from stataish.errors import StataError
from stataish.runtime import Options
from stataish.runtime.option_kinds import flag, integer, read_numlist


class SeqOptions(ByOptions):
    first = integer("From", "seq: the first number").otherwise(1)
    last = integer("To", "seq: the number after which to start again")
    block = integer("Block", "seq: how often each number repeats", low=1).otherwise(1)


@egen_function("seq", "", SeqOptions)
def seq(request: Request[SeqOptions]) -> Column:
    options, order = request.options, sort_order([request.codes])
    runs = Runs.of([request.codes[order]])
    steps = np.empty(len(order))
    steps[order] = (np.arange(len(order)) - runs.starts[runs.codes]) // float(options.block)
    if options.last is not None:
        span = float(options.last - options.first)
        steps = np.sign(span) * (steps % (abs(span) + 1))
    return Column(float(options.first) + steps, counts=True)


@egen_function("fill", "numlist")
def fill(request: Request[Options]) -> Column:
    """The shortest pattern that the list shows twice, each time shifted by the same amount."""
    if request.call.is_restricted:
        raise StataError(101, "if and in not allowed")
    listed = missing_to_nan(read_numlist(request.argument.text))
    for period in range(1, len(listed) // 2 + 1):
        shifts = listed[period:] - listed[:-period]
        if np.allclose(shifts, shifts[0], rtol=1e-9, atol=0):
            cycles, places = np.divmod(request.rows, period)
            return Column(listed[places] + cycles * shifts[0])
    raise StataError(198, "fill() shows no pattern", hint="type the pattern twice: fill(1 1 2 2)")


class AverageOptions(Options):
    span = integer("t", "ma: the odd number of observations to average", low=1).otherwise(3)
    nomiss = flag("NOMiss", "ma: average what there is, at the ends and beside missing values")


@egen_function("ma", "exp", AverageOptions)
def moving_average(request: Request[AverageOptions]) -> Column:
    span, values = request.options.span, request.numbers
    if span % 2 == 0 or span > len(values):
        raise StataError(198, "t() must be odd, and at most the number of observations")
    known, window = ~np.isnan(values), np.ones(span)
    counts = np.convolve(known, window, "same")
    means = np.convolve(np.where(known, values, 0), window, "same") / counts
    return Column(np.where((counts == span) | request.options.nomiss, means, np.nan))
