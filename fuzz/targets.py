"""The parsers that stataish wrote itself. Each must succeed or stop with an r(#);.

No target runs a command, so no input can touch a file or the network.
"""

import re

from file_targets import DATA, FILE_TARGETS

from stataish.design.terms import resolve_terms
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.patterns import compiled, expanded
from stataish.language.arguments import option_clauses, parse_arguments
from stataish.language.numlist import parse_numlist
from stataish.language.statements import read_statements
from stataish.mata.compiler.expressions import Expressions
from stataish.mata.compiler.slots import Slots
from stataish.mata.compiler.statements import Statements
from stataish.mata.machine import Mata
from stataish.mata.nodes import FunctionDefinition, StructureDefinition
from stataish.mata.reader import read_mata
from stataish.render.output import Output
from stataish.runtime.macros import expand
from stataish.runtime.workspace import Workspace


def _workspace() -> Workspace:
    ws = Workspace(Output())
    ws.data, ws.globals["g"] = DATA, "a b"
    ws.frame.macros.update(a="1", b="`a' $g")
    return ws


def _text(raw: bytes) -> str:
    return raw.decode(errors="replace")


def _expression(raw: bytes) -> None:
    if b"file" not in raw:
        Evaluator(_workspace(), DATA).numbers(_text(raw))


def _macros(raw: bytes) -> None:
    if b"file" not in raw and b"dir" not in raw:
        expand(_workspace(), _text(raw))


def _mata(raw: bytes) -> None:
    """Parsed and compiled, but not run, since it may loop."""
    mata = Mata.of(_workspace())
    for item in read_mata(_text(raw)).items:
        if not isinstance(item, StructureDefinition):
            body = item.body if isinstance(item, FunctionDefinition) else item
            slots = Slots(mata, {})
            slots.routine(Statements(Expressions(slots), in_function=True).lines(body))


# Each with the inputs that the fuzzer starts from.
TARGETS = {
    "statements": (
        lambda raw: list(read_statements(_text(raw).split("\n"))),
        [b'if 1 { // a\ndi "x" /* b */ ///\n 2\n}\nelse {\n}\n#delimit ;\na;\n', b"program p\nend"],
    ),
    "macros": (
        _macros,
        [b"`a'`b'${g}`=1+x[1]'`++a'", b"`: word 1 of `\"a\"' b'`: list a | b'`: di %3.1f 2'"],
    ),
    "arguments": (
        lambda raw: option_clauses(parse_arguments(_text(raw)).options),
        [b'y (x = z) if x > 1 in 1/2 using "f" [pw=w], vce(cluster g) r'],
    ),
    "varlists": (
        lambda raw: resolve_terms(DATA, _text(raw)),
        [b"ib(last).g##c.(x x) L(1/2).x x-g 2.g s*"],
    ),
    "numlists": (lambda raw: parse_numlist(_text(raw)), [b"1/5 2(2)8 1 3 to 9 .a 1e3"]),
    "expressions": (
        _expression,
        [
            b'cond(x[_n-1] > 1, ln(x)^-2, strlen(substr(s, 1, 2) + "a")) & !missing(g)',
            b'td(1jan2000) + real(string(x, "%9.2f")) + regexm(s, "a")',
        ],
    ),
    "mata": (
        _mata,
        [
            b"real f(x, | y) {\nfor (i=1; i<=3; i++) if (x[i]) return(&x'y); else z = 1::2\n}",
            b"class a extends b {\nstatic real x\nvoid new()\n}\np->q.r[|1,1\\.,.|] = (*f)(2i)",
        ],
    ),
    "patterns": (
        lambda raw: compiled(_text(raw), re.ASCII).sub(lambda m: expanded("$0", m), "aab 12 é"),
        [rb"^(?<w>[[:alpha:]-]+|\d{1,2})*?\Q.\E(a{2}){3}\x{41}$"],
    ),
} | FILE_TARGETS
