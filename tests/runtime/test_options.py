import pytest

from stataish.errors import StataError
from stataish.language.arguments import parse_items
from stataish.runtime import option_kinds as kinds
from stataish.runtime.options import Options


class Inner(Options):
    reps = kinds.integer("Reps", "", low=2).required()


class Sample(Options):
    detail = kinds.flag("Detail", "")
    noconstant = kinds.flag("noCONStant", "")
    level = kinds.real("Level", "", low=10, high=99.99).otherwise(95)
    lower = kinds.real("ll", "").or_bare("least")
    at = kinds.numlist("at", "").repeated()
    method = kinds.choice("Method", "", "NEWton", "bfgs")
    boot = kinds.nested("boot", "", Inner)
    plot = kinds.unsupported("plot")


@pytest.fixture
def parse(stata):
    return lambda text: Sample.parse(parse_items(text), stata.ws)


def test_defaults(parse):
    options = parse("level()")
    assert (options.detail, options.level, options.lower, options.at) == (False, 95, None, ())


def test_abbreviations_and_values(parse):
    options = parse("d nocons l(45*2) ll at(1/2) at(5) m(new) boot(r(3))")
    assert options.detail and options.noconstant
    assert (options.level, options.lower, options.at) == (90, "least", ([1, 2], [5]))
    assert (options.method, options.boot.reps) == ("newton", 3)


@pytest.mark.parametrize(
    ("text", "message", "hint"),
    [
        ("detial", "option detial not allowed", "did you mean detail?"),
        ("nocon", "option nocon not allowed", "did you mean noconstant?"),
        ("detail(1)", "option detail() not allowed", "type detail"),
        ("level", "option level not allowed", "type level(#)"),
        ("l(5)", "option level() incorrectly specified", "expected a number from 10 up to 99.99"),
        ("l(90) l(80)", "option l specified twice", ""),
        ("boot(r(2.5))", "option reps() incorrectly specified", "expected a whole number"),
        ("boot(r())", "option reps() required", ""),
        ("plot", "option plot is not supported by stataish", ""),
    ],
)
def test_bad_options(parse, text, message, hint):
    with pytest.raises(StataError) as caught:
        parse(text)
    assert (caught.value.code, caught.value.message, caught.value.hint) == (198, message, hint)
