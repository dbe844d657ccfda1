"""What the multilevel commands share: the syntax ``|| group:``, and their groups' results."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from stataish.commands.models.panel.model import PanelModel
from stataish.commands.models.panel.report import PanelReport, Shown
from stataish.commands.models.panel.setting import PanelSetting
from stataish.data.matrix import Matrix
from stataish.errors import StataError, not_supported
from stataish.language.arguments import option_clauses, parse_items
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.modelling import Entry, Estimates, EstimationOptions, Fit, model_syntax
from stataish.modelling.model import WEIGHTS
from stataish.modelling.reports.header import Header
from stataish.runtime import Options, Syntax
from stataish.runtime.option_kinds import choice, flag, unsupported, variable

_COUNTS = ("N_g", "g_min", "g_avg", "g_max")  # matrices in e(), with a column for each level
_STRUCTURES = ("INDependent", "EXchangeable", "IDentity", "UNstructured")


class LevelOptions(Options):
    group = variable("group", "what stands between || and the colon")
    covariance = choice("COVariance", "all are the same for one intercept", *_STRUCTURES)
    nolrtest = flag("noLRtest", "leave out the test against the model without groups")
    nogroup = flag("noGRoup", "accepted; one level needs no table of groups")
    group_weights = unsupported("FWeight|PWeight|PWSCale")


def multilevel_syntax(
    options: type[EstimationOptions], weights: tuple[str, ...] = WEIGHTS
) -> Syntax:
    syntax = model_syntax("depvar [indepvars] || group:", options, weights)
    return replace(syntax, rewrite=_with_group_as_option)


def _with_group_as_option(text: str) -> str:
    """Qualifiers and options may stand on either side of ``||``."""
    fixed, *levels = parse_items(text).split("||")
    if not levels:
        return text
    if len(levels) > 1:
        raise not_supported("more than one level of random effects")
    (main, *options), (level, *later) = fixed.split(","), levels[0].split(",")
    group, rest = level.partition(":")
    if rest is None or len(group) != 1:
        raise StataError(198, "invalid syntax", hint="a random intercept is || group:")
    is_qualifier = not rest or rest[0].text in ("if", "in") or rest[0].kind == "["
    if group.text == "_all" or not is_qualifier:
        raise not_supported("a random slope or crossed effects")
    for clause in option_clauses(later[0] if later else Items()):
        if spelling("noCONStant").accepts(clause.name):
            hint = "to leave out the fixed constant, type the option before ||"
            raise StataError(198, "option noconstant leaves no random effect", hint=hint)
    typed = " ".join(own.text for own in (*options, *later))
    return f"{main.text} {rest.text}, group({group.text}) {typed}"


class Multilevel(PanelModel[Any]):
    weights, weighs_rows = WEIGHTS, True

    def grouping(self) -> PanelSetting:
        if not self.options.group:
            raise StataError(198, "random intercept required", hint="add || group: to the varlist")
        return PanelSetting(self.options.group)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        results = {**super().results(fit, e), "ivars": self.setting.panel, "revars": "_cons"}
        counts = self.setting.counts(self.design.sample, copies_rows=True)
        results |= {name: Matrix.of([counts[name]]) for name in _COUNTS}
        if self.options.nolrtest:
            results |= {"chi2_c": None, "chi2_ct": None}
        return {**results, "df_c": 1 if results.get("chi2_c") is not None else None, "k_r": 1}


class MultilevelReport(PanelReport[Shown]):
    decimals = 4

    def header(self) -> Header:
        counts = {name: float(np.sum(self.e.matrix(name).values)) for name in _COUNTS}
        return PanelReport.header(replace(self, e=self.e.updated(counts, distrib=None)))
