"""Size, coverage and bias of two-way clusters, mundlak(), firth, estat wildbootstrap and diagnose.

python benchmarks/applied.py [replications] [study[:part of a row's name] ...]

The studies are twoway, mundlak, firth, wild, treated and diagnose. Refusals are lifted, to show the
reasons for them.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy.special import expit, ndtr
from simulated import run, workspace

from stataish.errors import StataError
from stataish.inference.constraints import Constraints
from stataish.inference.maximizer import maximize
from stataish.inference.search import Search

Data = dict[str, np.ndarray]
Row = tuple[str, Callable[[np.random.Generator], list[float]]]


def p_value(ws, test: str) -> float:
    run(ws, test)
    return ws.r.scalar("p")


def rejects(p: float) -> float:
    """A test that gives no result is left out."""
    return np.nan if np.isnan(p) else 100.0 * (p < 0.05)


def outcomes(latent: np.ndarray) -> Data:
    return {"linear": latent, "binary": 1.0 * (latent > 0), "censored": latent.clip(0)}


def counts(rng, latent: np.ndarray) -> Data:
    return {"count": 1.0 * rng.poisson(np.exp(latent / 2))}


def wild_p(rng, ws, name: str) -> float:
    return p_value(ws, f"estat wildbootstrap {name}, reps(399) seed({rng.integers(2**30)})")


def two_way() -> Iterator[Row]:
    """Regressors and errors share effects along both ways. No regressor has an effect."""

    def one(rng, line: str, first: int, second: int) -> list[float]:
        a, b = np.divmod(np.arange(first * second), second)

        def drawn() -> np.ndarray:
            shared = rng.normal(size=first)[a] + rng.normal(size=second)[b]
            return 0.5 * shared + 0.7 * rng.normal(size=len(a))

        found = {name: drawn() for name in ("x", "x2", "x3", "z", "v")}
        found |= {"a": 1.0 * a, "b": 1.0 * b, **outcomes(drawn() + 0.5 * found["v"])}
        if "(" in line:
            found["x"] = found["z"] + found["v"]
        ws = workspace(found | counts(rng, found["linear"]))
        both = p_value(ws, f"quietly {line}, vce(cluster a b)\ntest [#1]x")
        rates = [rejects(both), rejects(p_value(ws, "test [#1]x [#1]x2 [#1]x3"))]
        if second > 10 or not line.startswith("probit"):
            return rates
        indicators = p_value(ws, f"quietly {line} i.b, vce(cluster a)\ntest [#1]x")
        run(ws, f"quietly {line}, vce(cluster b)")
        return [*rates, rejects(indicators), rejects(wild_p(rng, ws, "x"))]

    print("| model | clusters | one coefficient | three | i.b, cluster a | wild bootstrap on b |")
    for line, shapes in {
        "regress linear x x2 x3": [(50, 50), (50, 10)],
        "regress linear x x2 x3 i.b": [(50, 20)],
        "probit binary x x2 x3": [
            (50, 50),
            (30, 30),
            (25, 25),
            (50, 20),
            (20, 20),
            (50, 15),
            (15, 15),
            (50, 10),
        ],
        "poisson count x x2 x3": [(25, 25), (20, 20), (50, 10)],
        "ivprobit binary x2 x3 (x = z)": [(30, 30), (25, 25)],
    }.items():
        name = line.split()[0] + ", indicators of b" * ("i.b" in line)
        for first, second in shapes:
            yield (
                f"{name} | {first} x {second}",
                partial(one, line=line, first=first, second=second),
            )


def mundlak() -> Iterator[Row]:
    """300 panels of 4 rows. The panel effect goes with the means of x and of the instrument."""

    def draw(rng, panels: int, is_endogenous: bool, related: float) -> Data:
        panel = np.repeat(np.arange(panels), 4)
        x, z = rng.normal(size=(2, panels))[:, panel] + rng.normal(size=(2, len(panel)))
        means = (x + z * is_endogenous).reshape(-1, 4).mean(axis=1)
        effect = (0.4 * related * means + 0.5 * rng.normal(size=panels))[panel]
        v, u = rng.normal(size=(2, len(panel)))
        w = 0.7 * z + 0.5 * effect + v if is_endogenous else x
        index = 0.4 * w + 0.3 * x * is_endogenous + effect + 0.5 * v
        found = {"panel": 1.0 * panel, "x": x, "z": z, "w": w, "share": ndtr(index)}
        return (
            found
            | outcomes(index + u)
            | {"slope": np.exp(-(index**2) / 2) * 0.4 / np.sqrt(2 * np.pi)}
        )

    def one(rng, line: str, statistic: str, truth: float) -> list[float]:
        ws = workspace(draw(rng, 300, "(w" in line, 1))

        def effect(option: str) -> tuple[float, float]:
            run(ws, f"quietly {line} {option}\nquietly margins, dydx(w) predict({statistic})")
            estimate, *_, low, high = ws.r.matrix("table").numbers()[:6, 0]
            return 100 * (estimate / truth - 1), 100.0 * (low < truth < high)

        found = [*effect("mundlak(panel)")]
        if line.startswith(("probit", "cfprobit")):  # the quickest to fit
            unrelated = workspace(draw(rng, 300, "(w" in line, 0))
            run(unrelated, f"quietly {line} mundlak(panel)")
            found += [rejects(unrelated.e.scalar("p_mundlak")), effect("vce(cluster panel)")[0]]
        return found

    print("| model | bias | coverage | size of the test | bias without the means |")
    for line, statistic in [
        ("probit binary w,", "pr"),
        ("ivprobit binary x (w = z),", "pr"),
        ("cfprobit binary x (w = z),", "pr"),
        ("ivfprobit share x (w = z),", "cm"),
        ("ivtobit censored x (w = z), ll(0)", "xb"),
    ]:
        everyone = draw(np.random.default_rng(0), 1_000_000, "(w" in line, 1)
        truth = 0.4 if statistic == "xb" else everyone["slope"].mean()
        yield line.split()[0], lambda rng, own=(line, statistic, truth): one(rng, *own)


def firth() -> Iterator[Row]:
    """50 rows, of which 8 have d = 1."""

    def held(fit, place: int, level: float, truth: float) -> tuple[float, ...]:
        """The interval covers a value if the profile's test accepts it, which is far quicker."""
        if place:
            return (np.nan,) * 3
        search = Search(constraints=Constraints(np.eye(1, 3), np.array([truth])))
        fall = fit.maximum.value - maximize(fit.likelihood, np.zeros(3), search).value
        return truth - 1, truth + 1.96**2 - 2 * fall, np.nan

    def one(rng, command: str, truth: float) -> list[float]:
        d, x = 1.0 * (np.arange(50) < 8), rng.normal(size=50)
        link, slope = (ndtr, 0.5) if command == "probit" else (expit, 0.8)
        y = 1.0 * (rng.random(50) < link(truth * d + slope * x))
        ws = workspace({"y": y, "d": d, "x": x})
        run(ws, f"capture {command} y d x, asis")
        is_separated, plain = bool(ws.e.hidden.macro("obstacle")), ws.e.coefficient("b", "x")
        with patch("stataish.commands.models.binary.firth.profile", partial(held, truth=truth)):
            run(ws, f"quietly {command} y d x, firth profile")
        (estimate, own), (error, _), *_, (low, _), (high, _) = ws.r.matrix("table").numbers()[
            :6, :2
        ]
        biases = [
            100 * (b / true - 1) for b, true in ((plain, slope), (own, slope), (estimate, truth))
        ]
        covered = abs(estimate - truth) < 1.96 * error, low < truth < high
        return [100.0 * is_separated, *biases, *(100.0 * own for own in covered)]

    print("| model | separated | bias of x, plain | of x, firth | of d, firth | Wald | profile |")
    yield "logit", lambda rng: one(rng, "logit", 1.6)
    yield "probit", lambda rng: one(rng, "probit", 1.0)


def wild() -> Iterator[Row]:
    """10 clusters of 50 rows. The regressor, or its instrument, varies only between them."""

    def one(rng, line: str) -> list[float]:
        group = np.repeat(np.arange(10), 50)
        z, shared, common = rng.normal(size=(3, 10))[:, group]
        x, v, u = rng.normal(size=(3, len(group)))
        v += 0.3 * common
        latent = 0.3 * x + 0.3 * shared + 0.5 * v + u
        found = {"group": 1.0 * group, "x": x, "z": z, "w": z + v if "(w" in line else z}
        ws = workspace(found | outcomes(latent) | counts(rng, latent))
        wald = p_value(ws, f"quietly {line} vce(cluster group)\ntest w")
        return [rejects(wald), rejects(wild_p(rng, ws, "w"))]

    print("| model | Wald | wild bootstrap |")
    for line in (
        "regress linear w x,",
        "probit binary w x,",
        "poisson count w x,",
        "tobit censored w x, ll(0)",
        "ivregress 2sls linear x (w = z),",
        "ivprobit binary x (w = z),",
        "cfprobit binary x (w = z),",
        "ivtobit censored x (w = z), ll(0)",
    ):
        yield line.split()[0], lambda rng, line=line: one(rng, line)


def treated() -> Iterator[Row]:
    """The wild bootstrap at its limits. Without treated clusters, the regressor is continuous."""

    def one(rng, model: str, sizes: list[int], count: int) -> list[float]:
        group = np.repeat(np.arange(len(sizes)), sizes)
        z, shared = rng.normal(size=(2, len(sizes)))[:, group]
        found = {"group": 1.0 * group, "w": 1.0 * (group < count) if count else z}
        ws = workspace(found | outcomes(0.3 * shared + rng.normal(size=len(group))))
        run(ws, f"quietly {model} w, vce(cluster group)")
        return [rejects(wild_p(rng, ws, "w"))]

    print("| model | clusters | treated | rejected |")
    equal, unequal = [50] * 10, [200, 80, 50, 30, 25, 20, 15, 10, 8, 5]
    for model, sizes, count in [
        *(("probit binary", equal[:number], 0) for number in (3, 4)),
        *(("probit binary", own, count) for count in (2, 3) for own in (equal, unequal)),
    ]:
        name = f"{model.split()[0]} | {len(sizes)}{' unequal' * (sizes is unequal)} | {count or ''}"
        yield name, partial(one, model=model, sizes=sizes, count=count)


def diagnose() -> Iterator[Row]:
    """600 rows in 60 clusters. Given the first-stage error, the outcome's has variance 1."""

    def one(rng, line, strength=0.5, other=0.5, direct=0) -> list[float]:
        group = np.arange(600) % 60
        shared = 0.6 * rng.normal(size=(5, 60))[:, group]
        x, z, z2, v, u = shared + 0.8 * rng.normal(size=(5, 600))
        w = strength * z + other * z2 + v
        latent = 0.5 * w + 0.3 * x + direct * z2 + 0.8 * v + u
        ws = workspace({"group": 1.0 * group, "x": x, "z": z, "z2": z2, "w": w, **outcomes(latent)})
        run(ws, f"quietly {line} vce(cluster group)\nestat diagnose")
        r = ws.r
        sets = [r.matrix(name).numbers() if name in r else [] for name in ("ci_wald", "ci_robust")]
        covers = [any(not (low > 0.5 or high < 0.5) for low, high in own) for own in sets]
        found = [100.0 * (r.scalar("F_first") < 23.1), *(100.0 * own for own in covers)]
        return [*found, rejects(r.scalar("p_overid"))]

    print("| model | design | called weak | Wald | robust set | disagree |")
    for line, name, design in [
        ("cfprobit binary x (w = z),", "one weak instrument", {"strength": 0.06, "other": 0}),
        ("ivregress 2sls linear x (w = z z2),", "one has an effect of its own", {"direct": 0.4}),
    ]:
        yield f"{line.split()[0]} | {name}", partial(one, line=line, **design)


STUDIES = {"twoway": two_way} | {
    own.__name__: own for own in (mundlak, firth, wild, treated, diagnose)
}
WILD = "stataish.commands.postestimation.hypotheses.wildbootstrap"


def rows(asked: list[str]) -> Iterator[Row]:
    for study, _, part in (own.partition(":") for own in asked or STUDIES):
        yield from (row for row in STUDIES[study]() if part in row[0])


@patch("stataish.modelling.variances._FEWEST_IN_TWO_WAYS", [(0, 0)])
@patch.multiple(WILD, _FEWEST=0, _FEWEST_TREATED=0)
def main() -> None:
    replications = int(sys.argv[1]) if sys.argv[1:] else 1500
    for name, one in rows(sys.argv[2:]):
        found = []
        for seed in range(1, replications + 1):
            try:
                found.append(one(np.random.default_rng(seed)))
            except StataError:
                continue
        means = np.ma.masked_invalid(found).mean(axis=0).filled(np.nan)
        failed = f" {replications - len(found)} failed" * (len(found) < replications)
        print(f"| {name} | {' | '.join(f'{mean:.1f}' for mean in means)} |{failed}", flush=True)


if __name__ == "__main__":
    main()
