"""The statistics that the options of esttab and estout ask for, and the notes that explain them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from stataish.commands.publishing.tables.estout.cells import Star, scalar_rows, with_formats
from stataish.commands.publishing.tables.estout.options import TableOptions
from stataish.commands.publishing.tables.reading import read_pairs
from stataish.modelling.reports.comparison.layout import Statistic, checked_style
from stataish.records import dataclass

_STARS = [Star("*" * n, level, f" p<{level}") for n, level in enumerate((0.05, 0.01, 0.001), 1)]
_DISCRETE = " (d)", "(d) for discrete change of dummy variable from 0 to 1"
_SECOND = {
    "se": "Standard errors",
    "t": "t statistics",
    "p": "p-values",
    "ci": "confidence intervals",
}
# For each option: its result in e(), then its labels without and with the option label, in text
# and in LaTeX.
_FOOT = {
    "N": ("N", "N", "Observations", r"\(N\)", "Observations"),
    "r2": ("r2", "R-sq", "R-squared", r"\(R^{2}\)", r"\(R^{2}\)"),
    "ar2": ("r2_a", "adj. R-sq", "Adjusted R-squared", r"adj. \(R^{2}\)", r"Adjusted \(R^{2}\)"),
    "pr2": ("r2_p", "pseudo R-sq", "Pseudo R-squared", r"pseudo \(R^{2}\)", r"Pseudo \(R^{2}\)"),
    "aic": ("aic", "AIC", "AIC", r"\textit{AIC}", r"\textit{AIC}"),
    "bic": ("bic", "BIC", "BIC", r"\textit{BIC}", r"\textit{BIC}"),
}


@dataclass(frozen=True)
class Statistics:
    options: TableOptions
    is_estout: bool
    is_latex: bool
    level: float
    columns: Sequence[Statistic] = ()  # of a matrix, which stand in place of the usual cells

    @property
    def is_bare(self) -> bool:
        return self.is_estout or self.options.plain

    @property
    def is_listed(self) -> bool:
        """Whether the cells are spelled out, so that no note need explain them."""
        return self.options.cells is not None or bool(self.columns)

    @cached_property
    def labels(self) -> dict[str, str]:
        return read_pairs(self.options.coeflabels.words) if self.options.coeflabels else {}

    @property
    def discrete(self) -> tuple[str, str]:
        """The mark of a dummy's effect, and its note."""
        if not self.options.margin or self.options.nodiscrete:
            return "", ""
        mark, note, *_ = *(self.options.discrete or list(_DISCRETE)), "", ""
        return mark, note

    @cached_property
    def cells(self) -> list[list[Statistic]]:
        """With stardetach, a place in which any line has stars is followed by one for them."""
        lines = self._lines
        places = {n for line in lines for n, own in enumerate(line) if own.starred}
        if not self.options.stardetach:
            return lines

        def detached(place: int, own: Statistic) -> list[Statistic]:
            marks = replace(
                own, name="_star" if own.starred else ".", label="", starred=False, joined=()
            )
            return [replace(own, starred=False), *[marks] * (place in places)]

        return [[x for pair in enumerate(line) for x in detached(*pair)] for line in lines]

    @cached_property
    def _lines(self) -> list[list[Statistic]]:
        options = self.options
        if self.is_listed:
            lines = [list(self.columns)] if self.columns else options.cells or []
            return [[with_formats(own, self._style) for own in line] for line in lines]
        options.at_most_one("se", "p", "ci", "aux")
        options.at_most_one("beta", "main")
        has_stars = not options.nostar and (options.star is not None or not self.is_bare)
        name, *style = ["beta", *options.beta] if options.beta else options.main or ["b"]
        style = list(map(checked_style, style)) or self._style
        first = Statistic(name, style, name, starred=has_stars and not options.staraux)
        asked = options.given("se", "p", "ci") or options.given("t")
        if (
            (options.not_ or self.is_estout)
            and asked in ([], ["t"] * options.not_)
            and not options.aux
        ):
            return [[first]]
        name, *typed = options.aux or asked or ["t"]
        typed = (
            getattr(options, name) if asked and not options.aux else list(map(checked_style, typed))
        )
        usual = style if self.is_bare else {"t": ["2"], "p": ["3"]}.get(name, style)
        brackets = ("[", "]") if options.brackets or name == "ci" else ("(", ")")
        if options.noparentheses or (self.is_bare and not options.parentheses):
            brackets = ("", "")
        starred = has_stars and options.staraux
        second = Statistic(
            name, typed or usual, name, brackets, starred, options.abs and name == "t"
        )
        if options.onecell:
            return [[replace(first, joined=[second])]]
        return [[first, second]] if options.wide else [[first], [second]]

    @property
    def stars(self) -> list[Star]:
        every = [*self._flat, *(own for row in self.scalars() for own in (row, *row.joined))]
        is_starred = any(own.starred or own.name in ("_star", "_sigsign") for own in every)
        return list(self.options.star or _STARS) if is_starred else []

    def column_titles(self) -> list[str]:
        if (typed := self.options.collabels) and (typed.options.none or typed.words):
            return [] if typed.options.none or typed.words == ["none"] else typed.words
        if not (self.is_listed or self.is_bare):
            return []
        return [
            "/".join(filter(None, (line[place].label for line in self.cells if place < len(line))))
            for place in range(max(map(len, self.cells), default=0))
        ]

    def scalars(self) -> list[Statistic]:
        options = self.options
        if options.stats is not None:
            rows = scalar_rows(options.stats.words, options.stats.options)
            return [with_formats(own, self._style[:1]) for own in rows]
        rows = []
        for option in options.given("r2", "ar2", "pr2", "aic", "bic"):
            usual = "%9.0g" if self.is_bare else "3" if "r2" in option else "a3"
            rows.append(self._foot_row(option, getattr(options, option) or [usual]))
        formats = options.sfmt or self._style
        for place, typed in enumerate(options.scalars or ()):
            name, _, label = typed.partition(" ")
            rows.append(Statistic(name, [formats[min(place, len(formats) - 1)]], label.strip()))
        if options.noobs or self.is_estout or self.columns:
            return rows
        # Without a label or a format of its own, the N of scalars() is the usual row.
        rows = [own for own in rows if own.name != "N" or own.label or options.sfmt]
        if not any(own.name == "N" for own in rows):
            rows.insert(len(rows) * options.obslast, self._foot_row("N", ["%18.0g"]))
        return rows

    def notes(self) -> Iterator[str]:
        options = self.options
        is_explained = options.notes or not (self.is_bare or options.nonotes)
        said = ["Marginal effects"] * bool(options.margin)
        said += ["Standardized beta coefficients"] * bool(options.beta)
        said += ["Exponentiated coefficients"] * bool(options.eform)
        if not self.is_listed and (second := self._flat[-1]).brackets[0]:
            what = _SECOND.get(second.name, second.name)
            lead = f"{self.level:g}% " if second.name == "ci" else "Absolute " * second.absolute
            said.append(
                f"{lead}{what} in {'parentheses' if '(' in second.brackets else 'brackets'}"
            )
        if note := "; ".join(said * is_explained) if options.note is None else options.note:
            yield note
        if is_explained and self.discrete[1]:
            yield self.discrete[1]
        if is_explained and self.stars and (options.notes or not self.is_listed):
            yield self.legend()
        yield from options.addnotes or ()

    def legend(self) -> str:
        return "".join(
            own.delimiter * bool(n) + own.symbol + own.meaning for n, own in enumerate(self.stars)
        )

    @property
    def _flat(self) -> list[Statistic]:
        return [own for line in self._lines for cell in line for own in (cell, *cell.joined)]

    @property
    def _style(self) -> list[str]:
        """The format of the first statistic serves all that have none."""
        options = self.options
        first = options.cells[0][0].formats if options.cells and options.cells[0] else ()
        return list(first or options.b or ["%9.0g" if self.is_bare or self.is_listed else "a3"])

    def _foot_row(self, option: str, style: list[str]) -> Statistic:
        name, *labels = _FOOT[option]
        return Statistic(name, style, labels[self.options.label + 2 * self.is_latex])
