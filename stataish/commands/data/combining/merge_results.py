"""The results of a merge: their names, their assertion and their table."""

import numpy as np

from stataish.arrays import Array
from stataish.data.formats import counted, with_commas
from stataish.data.reshaping.joining import Match
from stataish.errors import StataError
from stataish.language.spelling import spelling
from stataish.render.table import Column, Row, Rule, Table

LABELS: dict[float, str] = {
    1: "Master only (1)",
    2: "Using only (2)",
    3: "Matched (3)",
    4: "Missing updated (4)",
    5: "Nonmissing conflict (5)",
}
_SPELLINGS = {
    1: ("1", "MASters"),
    2: ("2", "USings"),
    3: ("3", "MATches", "MATched"),
    4: ("4", "MATCH_UPdates", "MATCH_UPdated"),
    5: ("5", "MATCH_CONflicts"),
}
_PHRASES = {
    1: "from master",
    2: "from using",
    3: "matched",
    4: "matched and updated",
    5: "matched and conflicting",
}


def read_results(typed: str, option: str) -> list[int]:
    return [_result(word, option) for word in typed.split()]


def check_results(results: Array, expected: list[int]) -> None:
    if strays := np.count_nonzero(~np.isin(results, expected)):
        wanted = " or ".join(_PHRASES[result] for result in sorted({*expected}))
        hint = f"{counted(int(strays), 'observation')} did not fit; the data are left unmerged"
        raise StataError(9, f"after merge, not all observations {wanted}", hint=hint)


def report(results: Array, name: str, *, updating: bool) -> Table:
    counts = np.bincount(results, minlength=len(Match) + 1).tolist()

    def row(title: str, result: Match) -> Row:
        return [title, with_commas(counts[result]), f"({name}=={result:d})" if name else ""]

    unmatched = counts[Match.MASTER] + counts[Match.USING]
    rows: list[Row] = [["Not matched", with_commas(unmatched)]]
    if unmatched:
        rows += [row("    from master", Match.MASTER), row("    from using", Match.USING)]
    if unmatched or updating:
        rows.append([])
    if updating:
        rows += [
            ["Matched", with_commas(sum(counts) - unmatched)],
            row("    not updated", Match.BOTH),
            row("    missing updated", Match.UPDATED),
            row("    nonmissing conflict", Match.CONFLICT),
        ]
    else:
        rows.append(row("Matched", Match.BOTH))
    columns, rule = [Column(26, "<"), Column(15), Column(11, "<", before=2)], Rule(last=2)
    return Table(columns, [*rows, rule], heading=[["Result", "Number of obs"], rule], indent=4)


def _result(word: str, option: str) -> int:
    for result, spellings in _SPELLINGS.items():
        if any(word == declared or spelling(declared).accepts(word) for declared in spellings):
            return result
    hint = "expected master, using, match, match_update, match_conflict, or 1 to 5"
    raise StataError(198, f"{word}: invalid result in option {option}()", hint=hint)
