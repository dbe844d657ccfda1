"""recode."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.cluster.spread import each, rowwise
from stataish.commands.data.recoding.targets import new_names, overwritten
from stataish.data.formats import counted
from stataish.data.groups import representatives
from stataish.data.missing import MISSING, MISSING_BY_NAME, number_or_missing
from stataish.data.picking import filled_where, rows_of
from stataish.data.storage import INTEGER_TYPES, default_format
from stataish.data.variable import Variable
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.language.recoding import Rule, Value, parse_rules, starts_rule
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, name, text


class RecodeOptions(Options):
    generate = text("Generate|Into", "put the results in new variables", "newvarlist")
    prefix = name("PREfix", "put the results in new variables named with this prefix")
    label = name("Label", "the name of the value label that the rules define")
    copyrest = flag("COPYrest", "copy the values that if and in leave out")
    test = flag("Test", "report rules that overlap or never apply")


_SYNTAX = Syntax(
    Anything("varlist (rule) [(rule) ...]"), if_in=True, options=RecodeOptions, by="whole"
)


@command("recode", syntax=_SYNTAX)
def recode(ws: Workspace, call: Call[RecodeOptions]) -> None:
    """Change the values of numeric variables by rules.

    A rule is values = value, perhaps with a label. The values are numbers, ranges such as 1/5
    and min/0, missing, nonmissing or else. The first rule that fits a value applies.
    Under by, min and max are those of each group.

    Examples:
        sysuse households
        recode kids (0 = 0 "none") (1/max = 1 "some"), generate(parent)
    """
    options = call.options
    options.at_most_one("generate", "prefix")
    names, rules = _read(ws, call.main)
    targets = [options.prefix + old for old in names] if options.prefix else []
    if options.generate:
        targets = new_names(ws, options.generate, len(names))
    value_label = _define_labels(ws, rules, targets, options.label)
    selected = call.selected
    for place, old in enumerate(ws.data[source] for source in names):
        if old.is_string:
            raise StataError(108, "recode only allows numeric variables")
        recoded = partial(_applied, call, rules, not targets or options.copyrest)
        if not _differs_by_group(call, rules) and (few := _few_rows(old, selected, rules)):
            rows, places = few
            new, differs = recoded(old.take(rows), selected[rows])
            new, differs = new.take(places), differs.take(places)
        else:
            new, differs = recoded(old, selected)
        changes = int(np.count_nonzero(differs))
        if targets:
            label = f"RECODE of {old.name}" + (f" ({old.label})" if old.label else "")
            shown = default_format(new.storage)
            copy = Variable(targets[place], new.values, new.storage, shown, label[:80])
            ws.data = ws.data.add(replace(copy, value_label=value_label))
            ws.out.line(f"({counted(changes, 'difference')} between {old.name} and {copy.name})")
        else:
            ws.data = ws.data.put(new) if changes else ws.data
            ws.out.line(f"({counted(changes, 'change')} made to {old.name})")


def _read(ws: Workspace, main: Items) -> tuple[list[str], list[Rule]]:
    if main[0].kind != "word":
        raise StataError(100, "varlist required")
    for place, item in enumerate(main):
        if place and starts_rule(item.text) and item.text not in ws.data:
            names = variable_names(ws.data, main.part(0, place).text)
            return list(dict.fromkeys(names)), parse_rules(main.part(place).text)
    raise StataError(198, "rules expected")


def _define_labels(ws: Workspace, rules: list[Rule], targets: list[str], named: str | None) -> str:
    """The name of the new variables' value label, if they get one."""
    labels = {}
    for rule in rules:
        if rule.label is not None:
            value = _number(rule.target, np.nan, np.nan)
            if value.is_integer() and value != MISSING:
                labels[value] = rule.label
            else:
                ws.out.line(f'(note: may not label {rule.target}; "{rule.label}" not used)')
    if not targets and (labels or named):
        message = "rules defining value labels not allowed when overwriting a variable"
        raise StataError(198, message, hint="add option generate() or prefix()")
    if not labels:
        return named or ""
    named = named or targets[0]
    merged = {**ws.data.value_labels.get(named, {}), **labels}
    ws.data = ws.data.edited(value_labels={**ws.data.value_labels, named: merged})
    return named


def _few_rows(old: Variable, selected: Mask, rules: list[Rule]) -> tuple[Integers, Integers] | None:
    """Rows that can be recoded in place of all. A fraction widens a type by the rows' order."""
    has_fractions = any(isinstance(rule.target, float) and rule.target % 1 for rule in rules)
    if old.partitions or (has_fractions and old.storage in INTEGER_TYPES):
        return None
    keys = [old.values] if selected.all() else [old.values, selected]
    if old.storage not in INTEGER_TYPES:
        keys.append(np.signbit(old.values))  # -0 equals 0, but must not stand in for it
    return representatives(keys)


def _applied(
    call: Call[RecodeOptions], rules: list[Rule], keeps_rest: bool, old: Variable, selected: Mask
) -> tuple[Variable, Mask]:
    """The new variable, and the selected rows in which it differs."""
    values = rowwise(Variable.read, old, selected)
    ends = np.array(each(_ends, values))
    span = float(np.fmin.reduce(ends[:, 0])), float(np.fmax.reduce(ends[:, 1]))
    if call.options.test:
        _test_rules(call.ws, np.any(each(_uses, values, rules, span), axis=0), rules)
    if _differs_by_group(call, rules):
        new = overwritten(old, _by_group(call, old, rules, keeps_rest))
    else:
        new = overwritten(old, rowwise(_recoded, old, selected, rules, span, keeps_rest))
    return new, selected & (rowwise(Variable.read, new) != rowwise(Variable.read, old))


def _ends(values: Floats) -> tuple[float, float]:
    known = rows_of(values, values < MISSING)
    return (known.min(), known.max()) if len(known) else (np.nan, np.nan)


def _recoded(
    old: Variable, selected: Mask, rules: list[Rule], span: tuple[float, float], keeps_rest: bool
) -> Floats:
    values = old.read()
    column = values.copy() if keeps_rest else filled_where(~selected, MISSING, values).copy()
    for rule in reversed(rules):  # so that the first to fit has the last word
        rows = np.flatnonzero(selected & _fits(rule, values, *span))
        column[rows] = number_or_missing(_number(rule.target, *span))
    return column


def _differs_by_group(call: Call[RecodeOptions], rules: list[Rule]) -> bool:
    return bool(call.by) and any(end in ("min", "max") for rule in rules for end in _values(rule))


def _values(rule: Rule) -> list[Value]:
    return [rule.target, *(end for span in rule.spans for end in span)]


def _by_group(
    call: Call[RecodeOptions], old: Variable, rules: list[Rule], keeps_rest: bool
) -> Floats:
    call.ws.data.check_whole("min and max under by")
    assert call.by
    parts = []
    for start, stop in pairwise([*call.by.runs.starts, len(call.selected)]):
        own, selected = old.take(slice(start, stop)), call.selected[start:stop]
        parts.append(_recoded(own, selected, rules, _ends(own.read(selected)), keeps_rest))
    return np.concatenate(parts) if parts else old.read()


def _uses(values: Floats, rules: list[Rule], span: tuple[float, float]) -> Mask:
    """For each rule, whether it fits a value that an earlier one took, and one that none did."""
    done, uses = np.zeros(len(values), dtype=bool), []
    for rule in rules:
        fits = _fits(rule, values, *span)
        uses.append([(fits & done).any(), (fits & ~done).any()])
        done |= fits
    return np.array(uses)


def _test_rules(ws: Workspace, uses: Mask, rules: list[Rule]) -> None:
    for number, (rule, (overlaps, is_used)) in enumerate(zip(rules, uses, strict=True), 1):
        if overlaps and not rule.classes:
            ws.out.line(f"(rule {number} overlaps an earlier rule)")
        if not is_used:
            ws.out.line(f"(rule {number} is never used)")


def _fits(rule: Rule, values: Floats, low: float, high: float) -> Mask:
    fits = np.full(len(values), "else" in rule.classes)
    if "missing" in rule.classes:
        fits |= values >= MISSING
    if "nonmissing" in rule.classes:
        fits |= values < MISSING
    for first, last in rule.spans:
        fits |= (values >= _number(first, low, high)) & (values <= _number(last, low, high))
    return fits


def _number(value: Value, low: float, high: float) -> float:
    return {"min": low, "max": high, **MISSING_BY_NAME}[value] if isinstance(value, str) else value
