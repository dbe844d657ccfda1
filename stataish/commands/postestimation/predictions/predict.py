"""predict and _predict."""

from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from stataish.cluster.spread import each, kept, rowwise
from stataish.data import storage as types
from stataish.data.variable import Variable
from stataish.errors import StataError, type_mismatch
from stataish.language.items import Items
from stataish.modelling.panel_means import check_panel_means
from stataish.modelling.predictor import Predictor, predictor_class
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.new_variables import add_generated, labelled
from stataish.runtime.programs import find_program
from stataish.runtime.registry import is_built_in

_USAGE = "[type] newvar|stub*|newvarlist"


# The options are declared by the model that was fitted last, which may be a user's program.
@command("predict", syntax=Syntax(Verbatim(f"{_USAGE} [if] [in] [, statistic options]")))
def predict(ws: Workspace, call: Call[Options]) -> None:
    """Store predictions, residuals or scores of the last model, in or out of its sample.

    Every model has xb and stdp. The others, with any default first:
    probit, logit: pr, scores, deviance; rules, asif. logit also: residuals, hat, dbeta, dx2.
    regress, ivregress: residuals, stdf, pr(a,b), e(a,b), ystar(a,b).
    regress also: leverage, rstandard, rstudent, cooksd, dfits, stdr.
    tobit, ivtobit: pr(a,b), e(a,b), ystar(a,b), stdf, scores.
    poisson: n, ir, pr(a), pr(a,b), scores. fracreg, ivfprobit: cm, scores.
    ivprobit: xb, pr, scores; asf, fixedasf, rules, asif.
    cfprobit: pr, xbv. cfregress: xbv, residuals.

    Examples:
        sysuse households
        ivprobit works schooling kids (other_income = partner_schooling local_wage)
        predict chance, pr
        predict double score_*, scores
    """
    program = ws.e.macro("predict")
    if program and not is_built_in(program) and find_program(ws, program):
        run_line(ws, f"{program} {call.text}")
    elif program and not is_built_in(ws.e.command) and not is_built_in(program):
        raise StataError(199, f"command {program} is unrecognized", hint="e(predict) names it")
    else:
        kind = predictor_class(ws.e)
        check_panel_means(ws.e, ws.data)
        syntax = Syntax(Anything(_USAGE), if_in=True, options=kind.option_class)
        _store(replace(call, arguments=syntax.parse(call.text)[0]), kind)


@command("_predict", syntax=Syntax(Anything(_USAGE), if_in=True, options=Predictor.option_class))
def linear_predict(ws: Workspace, call: Call[Options]) -> None:
    """Store the linear prediction or its standard error, for a program named in e(predict).

    Examples:
        sysuse households
        probit works schooling kids
        _predict double index, xb
    """
    predictor_class(ws.e)
    _store(call, Predictor, announce=False)


def _store(call: Call[Options], kind: type[Predictor[Any]], announce: bool = True) -> None:
    ws = call.ws
    predictor = kind(ws, ws.e, kind.option_class.parse(call.arguments.options, ws))
    if not predictor.is_rowwise:
        ws.data.check_whole(f"option {predictor.statistic}")
    made = kept(rowwise(_predicted, call, predictor))
    labels = each(lambda own: [variable.label for variable in own], made)[0]
    if announce and predictor.is_default:
        label = "fitted values" if predictor.statistic == "xb" else labels[0]
        label = label if label.startswith("Pr(") else label[0].lower() + label[1:]
        ws.out.line(f"(option {predictor.statistic} assumed; {label})")
    first, *others = (Variable.joined(rowwise(itemgetter(n), made)) for n in range(len(labels)))
    add_generated(ws, first)
    ws.data = ws.data.add(*others)


def _predicted(call: Call[Options], predictor: Predictor[Any]) -> list[Variable]:
    with np.errstate(all="ignore"):
        columns = replace(predictor, ws=call.ws).columns(call.sample)
        more = replace(predictor, ws=call.ws).companions(call.sample)
    names = [word for word in call.main.text.split() if not types.is_storage_type(word)]
    is_one = len(names) == 1 and not names[0].endswith("*")
    if is_one and predictor.first_may_do and predictor.statistic != "scores":
        columns = columns[:1]
    if predictor.leading_may_do and "*" not in call.main.text:
        columns = columns[: len(names)]
    targets = new_variables(call.ws, call.main, len(columns))
    for name, column in more.items():
        if name in (own for _, own in targets):
            raise StataError(110, f"variable {name} already defined")
        targets.append((targets[-1][0], call.ws.data.check_new(name)))
        columns.append(column)
    return [
        labelled(name, column.values, storage, column.label)
        for (storage, name), column in zip(targets, columns, strict=True)
    ]


def new_variables(ws: Workspace, typed: Items, count: int) -> list[tuple[str, str]]:
    """The type and name of each. A type holds until the next one."""
    targets, storage = [], ws.settings.type
    for word in typed.text.replace("(", " ").replace(")", " ").split():
        if types.is_storage_type(word):
            storage = word
        elif word.endswith("*"):
            targets += [(storage, f"{word[:-1]}{i + 1}") for i in range(count)]
        else:
            targets.append((storage, word))
    if len(targets) != count:
        code, amount = (102, "few") if len(targets) < count else (103, "many")
        hint = f"name {count} new variables, or a stub such as s*" * (count > 1)
        raise StataError(code, f"too {amount} variables specified", hint=hint)
    for storage, name in targets:
        if types.is_string_type(storage):
            raise type_mismatch()
        ws.data.check_new(name)
    return targets
