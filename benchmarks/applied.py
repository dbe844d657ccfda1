"""Size, coverage and bias of two-way clusters, mundlak(), firth and estat wildbootstrap.

python benchmarks/applied.py [replications] [twoway|mundlak|firth|wild ...]
"""

import sys
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import expit, ndtr
from simulated import run, workspace

from stataish.errors import StataError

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
        ws = workspace(found)
        single = p_value(ws, f"quietly {line}, vce(cluster a)\ntest x")
        both = p_value(ws, f"quietly {line}, vce(cluster a b)\ntest x")
        joint, is_mended = p_value(ws, "test x x2 x3"), ws.e.scalar("psd")
        by_case = [rejects(joint) if is_mended == case else np.nan for case in (0, 1)]
        return [rejects(single), rejects(both), 100 * is_mended, *by_case]

    print("| model | clusters | one way | two ways | mended | joint, if not | joint, if mended |")
    for line, first, second in [
        ("regress linear x x2 x3", 50, 50),
        ("regress linear x x2 x3 i.b", 50, 20),
        ("regress linear x x2 x3", 50, 10),
        ("probit binary x x2 x3", 50, 50),
        ("probit binary x x2 x3", 50, 10),
        ("ivprobit binary x2 x3 (x = z)", 50, 50),
    ]:
        name = line.split()[0] + ", indicators of b" * ("i.b" in line)
        yield f"{name} | {first} x {second}", lambda rng, own=(line, first, second): one(rng, *own)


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
        ws, found = workspace(draw(rng, 300, "(w" in line, 1)), []
        for option in ("vce(cluster panel)", "mundlak(panel)"):
            run(ws, f"quietly {line} {option}\nquietly margins, dydx(w) predict({statistic})")
            estimate, *_, low, high = ws.r.matrix("table").numbers()[:6, 0]
            found.append(100 * (estimate / truth - 1))
        ws = workspace(draw(rng, 300, "(w" in line, 0))
        run(ws, f"quietly {line} mundlak(panel)")
        return [*found, 100.0 * (low < truth < high), rejects(ws.e.scalar("p_mundlak"))]

    print("| model | bias without | bias with | coverage | size of the test |")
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

    def one(rng, command: str, truth: float) -> list[float]:
        d, x = 1.0 * (np.arange(50) < 8), rng.normal(size=50)
        link, slope = (ndtr, 0.5) if command == "probit" else (expit, 0.8)
        y = 1.0 * (rng.random(50) < link(truth * d + slope * x))
        ws = workspace({"y": y, "d": d, "x": x})
        run(ws, f"capture {command} y d x, asis")
        is_separated, plain = bool(ws.e.hidden.macro("obstacle")), ws.e.coefficient("b", "x")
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
        ws = workspace(found | outcomes(latent) | {"count": 1.0 * rng.poisson(np.exp(latent / 2))})
        wald = p_value(ws, f"quietly {line} vce(cluster group)\ntest w")
        bootstrap = p_value(ws, f"estat wildbootstrap w, reps(399) seed({rng.integers(2**30)})")
        return [rejects(wald), rejects(bootstrap)]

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


def main() -> None:
    studies = {"twoway": two_way, "mundlak": mundlak, "firth": firth, "wild": wild}
    replications = int(sys.argv[1]) if sys.argv[1:] else 1500
    for name, one in (row for study in sys.argv[2:] or studies for row in studies[study]()):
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
