"""factor, and rotate, which follows pca too."""

import numpy as np

from stataish.arrays import Floats
from stataish.commands.statistics.multivariate.pca import (
    ComponentOptions,
    Moments,
    loadings_of,
    principal_axes,
    show_loadings,
    show_variances,
)
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix, Stripe
from stataish.errors import StataError
from stataish.inference.algebra import generalized_inverse, inverse_if_definite
from stataish.modelling import Estimates, Predictor, Sample
from stataish.modelling.estimates.current import check_model
from stataish.modelling.predictor import Predicted
from stataish.modelling.reports.header import Header
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, integer, real, unsupported

_METHODS = {
    "pf": "principal factors",
    "pcf": "principal-component factors",
    "ipf": "iterated principal factors",
}
_MOST_ROUNDS = 20_000


class FactorOptions(Options):
    pf = flag("pf", "take the squared multiple correlations as communalities, the default")
    pcf = flag("pcf", "take 1 for each")
    ipf = flag("ipf", "estimate them by iteration")
    factors = integer("FActors|COMponents", "keep at most this many", 1)
    mineigen = real("MINEigen", "keep those with a greater eigenvalue (with pcf, 1)", 0)
    blanks = real("BLanks", "hide loadings smaller than this", 0).otherwise(0.0)
    ml = unsupported("ml")


class FactorScoreOptions(ComponentOptions):
    regression = flag("Regression", "Thomson's scores, the default")
    bartlett = flag("Bartlett", "Bartlett's scores")


class FactorPredictor(Predictor[FactorScoreOptions]):
    option_class, default, first_may_do, leading_may_do = FactorScoreOptions, "score", True, True

    def columns(self, sample: Sample) -> list[Predicted]:
        e, options = self.e, self.options
        options.at_most_one("regression", "bartlett")
        if self.statistic != "score" or options.center:
            raise StataError(198, "after factor, predict takes regression or bartlett")
        stored, own = loadings_of(e, options.norotated), e.matrix("Psi").numbers()[0]
        loadings = stored.numbers()
        weights = generalized_inverse(e.matrix("C").numbers()) @ loadings
        if options.bartlett:
            if own.min() < 1e-10:
                raise StataError(498, "Bartlett's scores need every uniqueness to be positive")
            weights = np.linalg.solve(loadings.T / own @ loadings, loadings.T / own).T
        x = np.column_stack([sample.values(stripe.name) for stripe in stored.rows])
        scores = (x - e.matrix("means").numbers()) / e.matrix("sds").numbers() @ weights
        return [
            Predicted(f"Scores for factor {k}", sample.spread(v)) for k, v in enumerate(scores.T, 1)
        ]


@command(
    "FACtor",
    syntax=Syntax(
        Varlist(numeric=True),
        if_in=True,
        weights=("aweight", "fweight"),
        options=FactorOptions,
        by="each",
    ),
)
class Factor:
    """Find common factors in the correlations. predict then stores their scores.

    Stores:
        e(Ev), e(L), e(Psi)  the eigenvalues, the loadings and the uniquenesses
        e(f)  the number of factors kept

    Examples:
        sysuse households
        factor schooling partner_schooling local_wage other_income, factors(1)
        predict common
    """

    predicts = FactorPredictor

    @staticmethod
    def run(ws: Workspace, call: Call[FactorOptions]) -> None:
        if call.main:
            _fit(ws, call)
        elif ws.e.command != "factor":
            raise StataError(301, "last estimates not found")
        elif call.is_restricted or call.options.given("factors", "mineigen", *_METHODS):
            raise StataError(100, "varlist required")
        if "r_L" in ws.e:
            _show_rotated(ws, call.options.blanks)
            return
        _show_header(ws, "(unrotated)")
        show_variances(ws, ws.e.matrix("Ev"), ws.e.scalar("evsum"), ["Factor", "Eigenvalue"])
        ws.out.line("\nFactor loadings (pattern matrix) and unique variances")
        show_loadings(ws, ws.e.matrix("L"), "Uniqueness", call.options.blanks)


def _fit(ws: Workspace, call: Call[FactorOptions]) -> None:
    options = call.options
    options.at_most_one(*_METHODS)
    method, moments = next(iter(options.given(*_METHODS)), "pf"), Moments.of(call)
    matrix, size = moments.correlations, len(moments.names)
    shared = np.ones(size)
    if method != "pcf":
        if (inverse := inverse_if_definite(matrix)) is None:
            raise StataError(506, "the variables are collinear", hint="drop one, or use pcf")
        shared = 1 - 1 / inverse.diagonal()
    least = (1.0 if method == "pcf" else 5e-6) if options.mineigen is None else options.mineigen
    for _ in range(_MOST_ROUNDS):
        values, vectors = principal_axes(matrix + np.diag(shared - 1))
        if not (count := min(options.factors or size, int((values > least).sum()))):
            raise StataError(498, "no eigenvalue is greater than mineigen()")
        loadings = vectors[:, :count] * np.sqrt(values[:count])
        before, shared = shared, (loadings**2).sum(axis=1)
        if method != "ipf" or abs(shared - before).max() < 1e-9:
            break
    else:
        raise StataError(430, "convergence not achieved", hint="ask for fewer factors()")
    own, factors = moments.names, [Stripe(f"Factor{k + 1}") for k in range(size)]
    e = Estimates.of(
        moments.results(call),
        f=count,
        evsum=values.sum(),
        title="Factor analysis",
        method=method,
        mtitle=_METHODS[method],
        heywood="Heywood case" * bool(shared.max() > 1 + 1e-9),
        C=Matrix.of(matrix, own, own),
        L=Matrix.of(loadings, own, factors[:count]),
        Ev=Matrix.of(values, ["Eigenvalues"], factors),
        Psi=Matrix.of(np.where(abs(1 - shared) > 1e-12, 1 - shared, 0.0), ["Uniqueness"], own),
    )
    ws.post(e, moments.sample.mask)


def _show_header(ws: Workspace, rotation: str) -> None:
    e = ws.e
    left = [f"{e.macro('title')}/{e.macro('Ctype') or 'correlation'}"]
    left += [f"    Method: {e.macro('mtitle')}"] * ("mtitle" in e) + [f"    Rotation: {rotation}"]
    right = [("Number of obs", with_commas(e.scalar("N"))), ("Retained", formatted(e.scalar("f")))]
    ws.out.line()
    ws.out.emit(Header(left, right, "", 16, 10).table())
    if "heywood" in e:
        ws.out.line("    Warning: a uniqueness is negative (a Heywood case).")


class RotateOptions(Options):
    varimax = flag("Varimax", "make each factor's loadings large or small, the default")
    quartimax = flag("QUARTIMAx", "do so for each variable's")
    orthogonal = flag("ORTHogonal", "keep the factors uncorrelated, as always")
    normalize = flag("NORMalize|KAIser|HORst", "give each variable the same weight")
    blanks = FactorOptions.declared["blanks"]
    clear = flag("clear", "forget the rotation")
    oblique = unsupported("OBLIQue|Promax|OBLIMin")


@command("ROTate", syntax=Syntax(options=RotateOptions))
def rotate(ws: Workspace, call: Call[RotateOptions]) -> None:
    """Rotate the factors or components, keeping them orthogonal. predict then uses these.

    Stores:
        e(r_L), e(r_T), e(r_Ev)  the rotated loadings, the rotation, and each one's variance

    Examples:
        sysuse households
        factor schooling partner_schooling local_wage other_income age, pcf factors(2)
        rotate, blanks(.3)
    """
    check_model(e := ws.e, "rotate", ["factor", "pca"])
    options, stored = call.options, e.matrix("L")
    options.at_most_one("varimax", "quartimax")
    if options.clear:
        ws.e = e.updated({name: None for name in e.entries if name.startswith("r_")})
        return
    loadings = stored.numbers()
    lengths = np.linalg.norm(loadings, axis=1, keepdims=True) if options.normalize else 1.0
    turn = _orthomax(loadings / lengths, 0.0 if options.quartimax else 1.0)
    variances = e.matrix("Ev").numbers()[0, : len(turn)] @ turn**2
    turn = turn[:, order := np.argsort(-variances, kind="stable")]
    turn *= np.where((loadings @ turn).sum(axis=0) < 0, -1, 1)
    ws.e = e.updated(
        r_L=Matrix.of(loadings @ turn, stored.rows, stored.columns),
        r_T=Matrix.of(turn, stored.columns, stored.columns),
        r_Ev=Matrix.of(variances[order], ["Variance"], stored.columns),
        r_f=len(turn),
        r_criterion="quartimax" if options.quartimax else "varimax",
        r_normalization="kaiser" if options.normalize else "none",
    )
    _show_rotated(ws, options.blanks)


def _orthomax(loadings: Floats, weight: float) -> Floats:
    """By turning each pair of factors in its plane, which has a closed form (Kaiser 1958)."""
    size, count = loadings.shape
    turn = np.eye(count)
    for _ in range(_MOST_ROUNDS):
        largest = 0.0
        for pair in zip(*np.triu_indices(count, 1), strict=True):
            squares = (loadings @ turn[:, pair] @ [1, 1j]) ** 2
            pull = (squares**2).sum() - weight * squares.sum() ** 2 / size
            angle = np.angle(pull) / 4 if abs(pull) > 1e-14 else 0.0
            cos, sin = np.cos(angle), np.sin(angle)
            turn[:, pair], largest = (
                turn[:, pair] @ [[cos, -sin], [sin, cos]],
                max(largest, abs(angle)),
            )
        if largest < 1e-10:
            return turn
    raise StataError(430, "convergence not achieved")


def _show_rotated(ws: Workspace, blanks: float) -> None:
    e, is_factor = ws.e, ws.e.command == "factor"
    kaiser = "on" if e.macro("r_normalization") == "kaiser" else "off"
    _show_header(ws, f"orthogonal {e.macro('r_criterion')} (Kaiser {kaiser})")
    total = e.matrix("Ev").numbers().sum()
    show_variances(
        ws, e.matrix("r_Ev"), total, ["Factor" if is_factor else "Component", "Variance"]
    )
    ws.out.line("\nRotated loadings")
    show_loadings(ws, e.matrix("r_L"), "Uniqueness" if is_factor else "Unexplained", blanks)
    ws.out.line("\nRotation matrix")
    turn = e.matrix("r_T")
    names, values, titles = turn.rows, turn.numbers(), [own.name for own in turn.columns]
    rows: list[Row] = [
        [name.name[:12], *(f"{value:.4f}" for value in own)]
        for name, own in zip(names, values, strict=True)
    ]
    heading: list[Row] = [BORDER, ["", *titles], Rule()]
    ws.out.line()
    ws.out.emit(
        Table([stub(), *[Column(9)] * len(titles)], [*rows, BORDER], heading=heading, indent=4)
    )
