"""Reading a model's varlist: the dependent variable, regressors and instrument blocks."""

from collections.abc import Sequence

from stataish.data.dataset import Dataset
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError
from stataish.language.varlist import InstrumentBlock, parse_varlist
from stataish.records import dataclass

_BLOCK_SYNTAX = "the syntax is (endogenous variables = instruments)"


@dataclass(frozen=True)
class Block:
    endogenous: list[Term]
    instruments: list[Term]
    options: str


@dataclass(frozen=True)
class ModelVarlist:
    depvar: str
    regressors: list[Term]
    blocks: list[Block]

    @property
    def needed(self) -> list[str | Term]:
        """All that must be known for a row to count."""
        in_blocks = [term for block in self.blocks for term in block.endogenous + block.instruments]
        return [self.depvar, *self.regressors, *in_blocks]


def read_model(data: Dataset, text: str, *, instrumented: bool = False) -> ModelVarlist:
    entries = parse_varlist(text)
    terms = resolve_terms(data, [e for e in entries if not isinstance(e, InstrumentBlock)])
    if not terms or isinstance(entries[0], InstrumentBlock):
        raise StataError(100, "depvar required")
    depvar, *regressors = terms
    if not depvar.is_continuous_variable:
        raise StataError(198, "depvar may not be a factor variable")
    blocks = [
        Block(resolve_terms(data, e.endogenous), resolve_terms(data, e.instruments), e.options)
        for e in entries
        if isinstance(e, InstrumentBlock)
    ]
    model = ModelVarlist(str(depvar), regressors, blocks)
    _check_blocks(model, instrumented)
    check_numeric(data, [depvar, *(term for term in model.needed if isinstance(term, Term))])
    return model


def check_numeric(data: Dataset, terms: Sequence[Term]) -> None:
    for factor in (factor for term in terms for factor in term.factors):
        if data[factor.variable].is_string:
            hint = "encode or destring makes a numeric variable of it"
            raise StataError(
                109, f"{factor.variable}: string variables not allowed in a model", hint=hint
            )


def _check_blocks(model: ModelVarlist, instrumented: bool) -> None:
    if model.blocks and not instrumented:
        raise StataError(198, "invalid syntax", hint="this command takes no (x = z) block")
    if instrumented and not (model.blocks and all(block.endogenous for block in model.blocks)):
        raise StataError(198, "no endogenous variables specified", hint=_BLOCK_SYNTAX)
    if not all(block.instruments for block in model.blocks):
        raise StataError(481, "no instrument variables specified", hint=_BLOCK_SYNTAX)
    endogenous = [str(term) for block in model.blocks for term in block.endogenous]
    instruments = [str(term) for block in model.blocks for term in block.instruments]
    for name in endogenous:
        if endogenous.count(name) > 1:
            raise StataError(498, f"{name} is listed as endogenous more than once")
        if name in map(str, model.regressors):
            raise StataError(
                498, f"{name} included in both exogenous and endogenous variable lists"
            )
        if name in instruments:
            raise StataError(
                498, f"{name} included in both endogenous and excluded exogenous variable lists"
            )
    if model.depvar in (*endogenous, *instruments):
        raise StataError(498, f"{model.depvar} is the dependent variable and may not be in (x = z)")
