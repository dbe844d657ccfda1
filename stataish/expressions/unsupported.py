"""Stata's functions that stataish lacks. A declared function wins over this list."""

_NAMES = """
    bofd dofb Clockdiff Clockdiff_frac Clockpart clockpart
    collatorlocale collatorversion wordbreaklocale
    ustrcompare ustrcompareex ustrfrom ustrsortkey ustrsortkeyex
    dunnettprob invdunnettprob tukeyprob invtukeyprob
    dgammapda dgammapdada dgammapdadx dgammapdx dgammapdxdx
    invigaussian invigaussiantail npnF ntden lnmvnormalden lnwishartden lniwishartden
    filewrite filereaderror
    coleqnumb roweqnumb colnfreeparms rownfreeparms matuniform vech invvech vecp invvecp
    rigaussian rweibullph
"""

UNSUPPORTED_FUNCTIONS = frozenset(_NAMES.split())
