"""egen's string functions: concat and ends."""

import numpy as np

from stataish.commands.data.egen.library import Column, Request, egen_function
from stataish.data.conversion import as_strings, mapped
from stataish.errors import type_mismatch
from stataish.runtime import Options
from stataish.runtime.option_kinds import display_format, flag, integer, text


class PunctOptions(Options):
    punct = text("Punct", "concat, ends: what stands between the parts")


class ConcatOptions(PunctOptions):
    format = display_format("Format", "concat: the format of numbers").otherwise("%9.0g")
    decode = flag("Decode", "concat: use value labels")
    maxlength = integer("MAXLength", "concat: characters to take from each label", low=1)


class EndsOptions(PunctOptions):
    head = flag("Head", "ends: what precedes the first separator; the default")
    last = flag("Last", "ends: what follows the last separator")
    tail = flag("Tail", "ends: what follows the first separator")
    trim = flag("TRim", "ends: remove outer blanks")


@egen_function("concat", "varlist", ConcatOptions)
def concat(request: Request[ConcatOptions]) -> Column:
    options, parts = request.options, []
    for variable in request.variables:
        labels = request.call.ws.data.labels_of(variable) if options.decode else {}
        labels = {value: label[: options.maxlength] for value, label in labels.items()}
        parts.append(as_strings(variable, options.format, labels))
    joined = parts[0]
    for part in parts[1:]:
        joined = joined + np.array(options.punct or "", dtype=object) + part
    return Column(joined)


@egen_function("ends", "varname", EndsOptions)
def ends(request: Request[EndsOptions]) -> Column:
    options, (variable,) = request.options, request.variables
    options.at_most_one("head", "last", "tail")
    if not variable.is_string:
        raise type_mismatch()
    separator = options.punct or " "

    def end(whole: str) -> str:
        head, _, tail = whole.partition(separator)
        part = whole.rpartition(separator)[2] if options.last else tail if options.tail else head
        return part.strip(" ") if options.trim else part

    return Column(mapped(variable.values, end))
