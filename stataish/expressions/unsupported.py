"""Stata's functions that stataish lacks. A declared function wins over this list."""

_NAMES = """
    bofd dofb
    collatorlocale collatorversion ustrcompare ustrcompareex ustrfrom ustrsortkey ustrsortkeyex
    wordbreaklocale
    dunnettprob invdunnettprob tukeyprob invtukeyprob
    dgammapda dgammapdada dgammapdadx dgammapdx dgammapdxdx
    lnmvnormalden lnwishartden lniwishartden
    frval _frval frvalu
    Clockdiff Clockdiff_frac Clockpart
    filewrite filereaderror
    coleqnumb roweqnumb colnfreeparms rownfreeparms get matuniform sweep vech invvech vecp invvecp
    rcauchy rigaussian rlaplace rweibullph rhypergeometric rnbinomial
"""

UNSUPPORTED_FUNCTIONS = frozenset(_NAMES.split())
