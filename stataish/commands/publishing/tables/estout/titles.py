"""The suboptions that the lists of titles and labels share."""

from stataish.commands.publishing.tables.reading import pairs, texts
from stataish.modelling.reports.comparison.layout import Affixes
from stataish.runtime import Options
from stataish.runtime.option_kinds import flag, integer, text


class TitleOptions(Options):
    rightmost_wins = True

    none = flag("NONe", "no titles")
    span = flag("span", "run across the columns")
    prefix, suffix = text("PRefix", "markup before each"), text("SUFfix", "markup after each")
    begin, end = text("Begin", "markup before the row"), text("End", "markup after the row")
    erepeat = text("ERepeat", r"after the row, once for each, such as \cmidrule(lr){@span}")
    nofirst, nolast = flag("noFirst", "no begin() at first"), flag("noLast", "no end() at last")
    lhs = text("lhs", "a title for the column of labels")
    usual = flag("First|Last|noNONe|nospan|Replace|noReplace", "no effect")

    def affixes(self, is_latex: bool) -> Affixes:
        """Outside LaTeX, its markup for spanning gives way to the format's own."""
        is_foreign = not is_latex and (self.prefix or "").startswith(r"\multicolumn")
        is_rule = not is_latex and self.is_ruled
        return Affixes(
            (self.prefix or "") * (not is_foreign),
            (self.suffix or "") * (not is_foreign),
            self.begin or "",
            self.end or "",
            (self.erepeat or "") * (not is_rule),
            not self.nofirst,
            not self.nolast,
            self.lhs or "",
            self.span,
        )

    @property
    def is_ruled(self) -> bool:
        return (self.erepeat or "").startswith((r"\cmidrule", r"\cline"))


class GroupTitles(TitleOptions):
    pattern = texts("PATtern", "1 where a group starts, else 0")


class ModelTitles(TitleOptions):
    titles = flag("TItles", "the titles that were stored with the models")
    depvars = flag("DEPvars", "the dependent variables")
    numbers = flag("NUMbers", "number the models")
    unasked = flag("noTItles|noDEPvars|noNUMbers", "the defaults")


class EquationTitles(TitleOptions):
    merge = flag("Merge", "put the equation's title into each label")


class CoefficientLabels(TitleOptions):
    blist = pairs("BList", "markup before these coefficients' rows", "name text ...")
    elist = pairs("EList", "markup after them", "name text ...")


class SecondLabels(Options):
    title = text("Title", "the column's title").otherwise("")
    width = integer("Width", "no effect; it is as wide as its texts")
