"""pca."""

from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix, Stripe
from stataish.data.moments import centred_products
from stataish.errors import StataError
from stataish.modelling import Entry, Estimates, PredictOptions, Predictor, Sample
from stataish.modelling.predictor import Predicted
from stataish.modelling.reports.header import Header
from stataish.records import dataclass
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, integer, real

_ACROSS = 6  # components in one table


class PcaOptions(Options):
    components = integer("COMponents|FActors", "keep at most this many", 1)
    mineigen = real("MINEigen", "keep those with a greater eigenvalue", 0).otherwise(1e-5)
    correlation = flag("CORrelation", "analyse the correlations, the default")
    covariance = flag("COVariance", "analyse the covariances")
    blanks = real("BLanks", "hide loadings smaller than this", 0).otherwise(0.0)


class ComponentOptions(PredictOptions):
    statistics, diagnostics = (), ("score", "xb", "stdp")

    score = flag("SCores", "the components, the default")
    center = flag("CENter", "after covariance, subtract the means first")
    norotated = flag("noROTated", "pass over what rotate did")
    notable = flag("noTABle", "accepted; the loadings are not shown again")


class ComponentPredictor(Predictor[ComponentOptions]):
    option_class, default, first_may_do = ComponentOptions, "score", True
    leading_may_do = True

    def columns(self, sample: Sample) -> list[Predicted]:
        if self.statistic != "score":
            raise StataError(198, f"option {self.statistic} not allowed after pca")
        loadings = loadings_of(self.e, self.options.norotated)
        x = np.column_stack([sample.values(stripe.name) for stripe in loadings.rows])
        if "sds" in self.e or self.options.center:
            x = x - self.e.matrix("means").numbers()
        if "sds" in self.e:
            x = x / self.e.matrix("sds").numbers()
        scores = enumerate((x @ loadings.numbers()).T, 1)
        return [Predicted(f"Scores for component {k}", sample.spread(own)) for k, own in scores]


@command(
    "pca",
    syntax=Syntax(
        Varlist(numeric=True),
        if_in=True,
        weights=("aweight", "fweight"),
        options=PcaOptions,
        by="each",
    ),
)
class Pca:
    """Find principal components. predict then stores them.

    Stores:
        e(Ev), e(L), e(Psi)  the eigenvalues, the eigenvectors kept, and the variance left
        e(f), e(rho), e(trace)  the components kept, their share of the variance, and its total

    Examples:
        sysuse households
        pca schooling partner_schooling local_wage other_income, components(2)
        predict first second
    """

    predicts = ComponentPredictor

    @staticmethod
    def run(ws: Workspace, call: Call[PcaOptions]) -> None:
        if call.main:
            _fit(ws, call)
        elif ws.e.command != "pca":
            raise StataError(301, "last estimates not found")
        elif call.is_restricted or call.options.given("components", "mineigen", "covariance"):
            raise StataError(100, "varlist required")
        _show(ws, ws.e, call.options.blanks)


@dataclass(frozen=True, eq=False)
class Moments:
    """Of the variables that vary."""

    sample: Sample
    names: list[Stripe]
    means: Floats
    covariances: Floats

    @staticmethod
    def of(call: Call[Any]) -> "Moments":
        names = list(dict.fromkeys(call.variables))
        sample = call.sample.complete(names).not_empty()
        for name in [own for own in names if not np.ptp(sample.values(own))]:
            call.ws.out.line(f"({name} dropped because of zero variance)")
            names.remove(name)
        if len(names) < 2:
            raise StataError(102, "too few variables specified")
        size = sample.observations
        weights = np.ones(sample.size) if sample.weights is None else sample.weights
        means, products = centred_products(np.array([sample.values(own) for own in names]), weights)
        matrix = products / weights.sum() * size / (size - 1)
        return Moments(sample, [*map(Stripe, names)], means, matrix)

    @property
    def correlations(self) -> Floats:
        sds = np.sqrt(self.covariances.diagonal())
        return np.asarray(self.covariances / np.outer(sds, sds))

    def results(self, call: Call[Any]) -> dict[str, Entry]:
        return {
            "N": self.sample.observations,
            "cmd": call.command.name,
            "cmdline": call.line,
            "wtype": self.sample.weight_kind,
            "means": Matrix.of(self.means, ["r1"], self.names),
            "sds": Matrix.of(np.sqrt(self.covariances.diagonal()), ["r1"], self.names),
        }


def principal_axes(matrix: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues from the largest down, and eigenvectors that have a positive sum."""
    values, vectors = (own[..., ::-1] for own in np.linalg.eigh(matrix))
    totals = vectors.sum(axis=0)
    signs = np.where(np.where(abs(totals) > 1e-10, totals, vectors[0]) < 0, -1, 1)
    return np.where(abs(values) > 1e-14 * values[0], values, 0.0), vectors * signs


def loadings_of(e: Estimates, unrotated: bool) -> Matrix:
    return e.matrix("L" if unrotated or "r_L" not in e else "r_L")


def _fit(ws: Workspace, call: Call[PcaOptions]) -> None:
    options = call.options
    options.at_most_one("correlation", "covariance")
    moments = Moments.of(call)
    own, matrix = moments.names, moments.covariances if options.covariance else moments.correlations
    values, vectors = principal_axes(matrix)
    values = values.clip(0)
    count = min(options.components or len(own), int((values > options.mineigen).sum()))
    if not count:
        raise StataError(498, "no eigenvalue is greater than mineigen()")
    kept, components = vectors[:, :count], [Stripe(f"Comp{k + 1}") for k in range(len(own))]
    left = matrix.diagonal() - kept**2 @ values[:count]
    e = Estimates.of(
        moments.results(call),
        f=count,
        rho=values[:count].sum() / values.sum(),
        trace=matrix.trace(),
        title="Principal components",
        Ctype="covariance" if options.covariance else "correlation",
        C=Matrix.of(matrix, own, own),
        L=Matrix.of(kept, own, components[:count]),
        Ev=Matrix.of(values, ["r1"], components),
        Psi=Matrix.of(np.where(left > 1e-12 * matrix.diagonal(), left, 0.0), ["Unexplained"], own),
    )
    ws.post(e.updated(sds=None) if options.covariance else e, moments.sample.mask)


def _show(ws: Workspace, e: Estimates, blanks: float) -> None:
    right = [
        ("Number of obs", with_commas(e.scalar("N"))),
        ("Number of comp.", formatted(e.scalar("f"))),
    ]
    right += [("Trace", formatted(e.scalar("trace"))), ("Rho", formatted(e.scalar("rho"), "%6.4f"))]
    title, bottom = (
        f"Principal components/{e.macro('Ctype')}",
        "    Rotation: (unrotated = principal)",
    )
    ws.out.line()
    ws.out.emit(Header([title], right, bottom, 16, 10).table())
    show_variances(ws, e.matrix("Ev"), e.matrix("Ev").numbers().sum(), ["Component", "Eigenvalue"])
    ws.out.line("\nPrincipal components (eigenvectors)")
    show_loadings(ws, e.matrix("L"), "Unexplained", blanks)


def show_variances(ws: Workspace, stored: Matrix, whole: float, titles: list[str]) -> None:
    values = stored.numbers()[0]
    shares, gaps = values / whole, -np.diff(values, append=np.nan)
    rows: list[Row] = [
        [
            stored.columns[k].name,
            formatted(value, "%8.0g"),
            formatted(gap, "%8.0g"),
            f"{share:.4f}",
            f"{total:.4f}",
        ]
        for k, (value, gap, share, total) in enumerate(
            zip(values, gaps, shares, shares.cumsum(), strict=True)
        )
    ]
    heading: list[Row] = [
        BORDER,
        [*titles, "Difference", "Proportion", "Cumulative"],
        Rule(),
    ]
    ws.out.line()
    ws.out.emit(
        Table([stub(), *map(Column, (13, 13, 19, 13))], [*rows, BORDER], heading=heading, indent=4)
    )


def show_loadings(ws: Workspace, loadings: Matrix, rest: str, blanks: float) -> None:
    for start in range(0, len(loadings.columns), _ACROSS):
        shown = slice(start, start + _ACROSS)
        titles = [stripe.name for stripe in loadings.columns[shown]]
        rows: list[Row] = [
            [
                ws.data.shortened(name.name, 12),
                *(f"{v:.4f}" * bool(abs(v) >= blanks) for v in own[shown]),
                formatted(left, "%6.0g"),
            ]
            for name, own, left in zip(
                loadings.rows, loadings.numbers(), ws.e.matrix("Psi").numbers()[0], strict=True
            )
        ]
        columns = [stub(), *[Column(9, after=1)] * (len(titles) - 1), stub(9), Column(12, after=1)]
        heading: list[Row] = [BORDER, ["Variable", *titles, rest], Rule()]
        ws.out.line()
        ws.out.emit(Table(columns, [*rows, BORDER], heading=heading, indent=4))
