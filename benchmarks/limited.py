"""The speed of mlogit and nbreg, and the coverage of intervals that no Stata figure checks.

python benchmarks/limited.py speed | coverage [rows [command]]
"""

import sys
import time
import warnings
from statistics import median

import numpy as np
import statsmodels.api as sm
from scipy.special import ndtr
from simulated import X, columns, regressor_matrix, run, workspace

ROWS, REPLICATIONS = 100_000, 1000


def speed_jobs():
    """A name, ours, the peer's name, the peer, and the target."""
    found, rng = columns(ROWS), np.random.default_rng(3)
    x = regressor_matrix(found)
    utilities = x @ rng.normal(0, 0.25, (11, 4)) + rng.gumbel(size=(ROWS, 4))
    means = np.exp(x @ rng.normal(0, 0.15, 11) + 0.5) * rng.gamma(2, 0.5, ROWS)
    found |= {"pick": utilities.argmax(axis=1).astype(np.int8), "count": rng.poisson(means) * 1.0}
    ws = workspace(found)
    peers = {
        "mlogit pick": lambda: sm.MNLogit(found["pick"], x).fit(disp=0).bse,
        "nbreg count": lambda: sm.NegativeBinomial(found["count"], x).fit(disp=0).bse,
    }
    for line, peer in peers.items():
        name = f"{line.split()[0]}, 100,000 rows"
        yield name, lambda line=line: run(ws, f"{line} {X}"), "statsmodels", peer, 0.5


def speed() -> None:
    print("| job | CPU seconds | statsmodels' | ratio |\n|---|---|---|---|")
    for name, ours, _, peer, _ in speed_jobs():
        ours()
        times = [[_seconds(work) for work in (ours, peer)] for _ in range(5)]
        own, other = map(median, zip(*times, strict=True))
        print(f"| {name} | {own:.2f} | {other:.2f} | {own / other:.2f} |")


def _seconds(work) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


# Each makes its outcome from the regressor x, the other variable z and normal errors.


def brackets(rng, x, z):
    y = np.floor(1 + 0.5 * x + np.exp(0.3 * z) * rng.normal(size=len(x)))
    return {
        "low": np.where(y < 0, np.nan, np.fmin(y, 3)),
        "high": np.where(y > 2, np.nan, np.fmax(y + 1, 0)),
    }


def truncated(rng, x, z):
    return {"y": 1 + 0.5 * x + rng.normal(size=len(x))}


def two_hurdles(rng, x, z):
    from scipy.stats import truncnorm

    mean, error = 2 + 0.4 * x, rng.normal(size=len(x))
    y = truncnorm.rvs(-mean / 0.8, (4 - mean) / 0.8, mean, 0.8, random_state=rng)
    return {"y": np.select([error <= -1 - 0.3 * z, error >= 4 - 2.8 - 0.3 * z], [0, 4], y)}


def lognormal_hurdle(rng, x, z):
    y = np.exp(1 + 0.5 * x + np.exp(0.2 * z) * rng.normal(size=len(x)))
    return {"y": y * (0.4 + 0.6 * z + rng.normal(size=len(x)) > 0)}


def constant_dispersion(rng, x, z):
    return {"y": 1.0 * rng.poisson(rng.gamma(np.exp(1 + 0.5 * x) / 2, 2))}


def inflated(rng, x, z):
    count = rng.poisson(np.exp(1.5 + 0.4 * x) * rng.gamma(2, 0.5, len(x)))
    return {"y": 1.0 * count * (rng.random(len(x)) > ndtr(-0.6 + 0.5 * z))}


def endogenous_count(rng, x, z):
    w = 0.8 * z + 0.3 * x + (v := rng.normal(size=len(x)))
    return {"w": w, "y": 1.0 * rng.poisson(np.exp(1 + 0.3 * w + 0.2 * x + 0.3 * v - 0.045))}


def two_equations(rng, x, z):
    return {"y": 1 + 0.5 * x + np.exp(0.2 * z) * rng.normal(size=len(x))}


MODELS = {
    "intreg low high x, het(z)": (brackets, [0.5, 1, 0.3, 0]),
    "truncreg y x, ll(-0.5) ul(3)": (truncated, [0.5, 1, 1]),
    "churdle linear y x, select(z) ll(0) ul(4)": (
        two_hurdles,
        [0.4, 2, 0.3, 1, 0.3, 2.8, np.log(0.8)],
    ),
    "churdle exponential y x, select(z) ll(0) het(z)": (
        lognormal_hurdle,
        [0.5, 1, 0.6, 0.4, 0.2, 0],
    ),
    "nbreg y x, dispersion(constant)": (constant_dispersion, [0.5, 1, np.log(2)]),
    "zinb y x, inflate(z) probit": (inflated, [0.4, 1.5, 0.5, -0.6, np.log(0.5)]),
    "ivpoisson gmm y x (w = z), multiplicative": (endogenous_count, [0.3, 0.2, 1]),
    "gmm (y - {m: x _cons}) ((y - {m:})^2 - exp({v: z _cons})), inst(x z) winit(identity)": (
        two_equations,
        [0.5, 1, 0.4, 0],
    ),
}


def coverage(size: int, wanted: str) -> None:
    print("| model | fits | lowest coverage | highest |\n|---|---|---|---|")
    for line, (outcome, truth) in MODELS.items():
        if not line.startswith(wanted):
            continue
        rng, covered = np.random.default_rng(1), []
        for _ in range(REPLICATIONS):
            x, z = rng.normal(size=(2, size))
            ws = workspace({"x": x, "z": z})
            ws.data = ws.data.add(*_variables(outcome(rng, x, z)))
            run(ws, f"capture {line}")
            if not ws.evaluate("_rc"):
                gaps = abs(ws.e.b.numbers()[0] - truth)
                covered.append(gaps <= 1.959964 * ws.e.covariance().errors)
        shares = 100 * np.mean(covered, axis=0)
        print(
            f"| `{line}` | {len(covered)} | {shares.min():.1f} | {shares.max():.1f} |", flush=True
        )


def _variables(found):
    from stataish.data.variable import Variable

    return [Variable.from_numbers(name, values, "double") for name, values in found.items()]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    kind, *rest = sys.argv[1:] or ["speed"]
    speed() if kind == "speed" else coverage(int(rest[0]) if rest else 1000, "".join(rest[1:]))
