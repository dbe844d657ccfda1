"""What resampling and survey designs change in the header and notes of any model."""

from dataclasses import replace

from stataish.data.formats import counted, formatted, with_commas
from stataish.modelling.reports.coefficients import Headings
from stataish.modelling.reports.header import Header, Statistic, model_test, observations
from stataish.runtime.results import Estimates

_MENDED = (
    "The two-way variance had negative eigenvalues, which were set to zero. "
    "Joint tests of many coefficients are unreliable."
)
_TOO_FEW = "With fewer than 30 clusters in one of two ways, these tests reject too often."
_RANDOM = ("bootstrap", "bayesboot")


def with_replication(header: Header, e: Estimates) -> Header:
    if e.macro("prefix") == "svy":
        fit = [line for line in header.right if line[0] == "R-squared"]
        tested = model_test(e) if "F" in e or "chi2" in e else []
        return survey_header(e, [*tested, *fit], header.width)
    if "N_reps" not in e:
        return header
    first, *rest = header.right
    strata = [f"Number of strata = {with_commas(e.scalar('N_strata'))}"] * ("N_strata" in e)
    right = [first, ("Replications", with_commas(e.scalar("N_reps"))), *rest]
    return replace(header, left=[*header.left, *strata], right=right)


def survey_header(e: Estimates, more: list[Statistic], width: int) -> Header:
    counts = {
        "Population size": "N_pop",
        "Subpop. no. obs": "N_sub",
        "Subpop. size": "N_subpop",
        "Replications": "N_reps",
        "Design df": "df_r",
    }
    right = [(label, _size(e.scalar(key))) for label, key in counts.items() if key in e]
    units = [with_commas(e.scalar(key)) for key in ("N_strata", "N_psu") if key in e]
    labels, room = ("Number of strata", "Number of PSUs"), max(map(len, units), default=0)
    left = [f"{label:16} = {text:>{room}}" for label, text in zip(labels, units, strict=False)]
    return Header(left or [""], [observations(e), *right, *more], label_width=15, width=width)


def _size(value: float) -> str:
    """A sum of weights shows its fraction while there is room, and always its whole digits."""
    return with_commas(round(value)) if value >= 1e6 else formatted(value, "%11.0gc")


def replication_headings(headings: Headings, e: Estimates) -> Headings:
    if "profile_level" in e:
        return replace(
            headings, above_estimate="Penalized", above_test="Profile", above_interval="Profile"
        )
    if e.macro("prefix") not in _RANDOM:
        return headings
    marked = "Bootstrap" + " *" * ("mse" in e)
    return replace(
        headings, vcetype=marked, above_estimate="Observed", above_interval="Normal-based"
    )


def cluster_note(e: Estimates) -> str:
    if "N_clust" not in e:
        return ""
    clusters = counted(int(e.scalar("N_clust")), "cluster")
    if "N_reps" in e:
        return f"(Replications based on {clusters} in {e.macro('cluster')})"
    if "N_clust2" in e:
        first, second, *more = e.macro("clustvar").split()
        if more:
            return f"(Std. err. adjusted for clusters in {e.macro('clustvar')})"
        counts = counted(int(e.scalar("N_clust1")), "cluster"), with_commas(e.scalar("N_clust2"))
        return f"(Std. err. adjusted for {counts[0]} in {first} and {counts[1]} in {second})"
    return f"(Std. err. adjusted for {clusters} in {e.macro('clustvar')})"


def replication_notes(e: Estimates) -> list[str]:
    notes = [_MENDED] * (e.scalar("psd") == 1)
    notes += [_TOO_FEW] * ("N_clust2" in e and e.scalar("N_clust") < 30)
    if (failed := e.scalar("N_misreps")) > 0:
        notes.append(
            "One or more parameters could not be estimated in "
            f"{counted(int(failed), 'replicate')}; "
            "standard-error estimates include only complete replications."
        )
    if (omitted := e.scalar("N_strata_omit")) > 0:
        subject = (
            "1 stratum omitted because it contains"
            if omitted == 1
            else f"{omitted:.0f} strata omitted because they contain"
        )
        notes.append(f"{subject} no subpopulation members.")
    if e.scalar("singleton") == 1:
        notes.append(_SINGLE_UNITS[e.macro("singleunit")])
    return notes


_SINGLE_UNITS = {
    "missing": "Missing standard errors because of stratum with single sampling unit.",
    "certainty": "Strata with single sampling unit treated as certainty units.",
    "scaled": "Variance scaled to handle strata with a single sampling unit.",
    "centered": "Strata with single sampling unit centered at overall mean.",
}
