"""How often ivprobit and ivtobit reach the maximum on hard problems.

    python benchmarks/convergence.py [problems]

The rival is scipy's BFGS on a likelihood written here afresh, with standardized variables, the
first-stage covariance concentrated out, and two starts, one of them the true parameters.
"""

import io
import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr

from stataish.arrays import Floats
from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.render.output import Output, PlainWriter
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.workspace import Workspace

HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)
SLACK = 1e-5  # in the log likelihood, which is what the stopping rule allows


@dataclass
class Problem:
    command: str
    is_probit: bool
    y: Floats
    endogenous: Floats
    exogenous: Floats
    instruments: Floats
    scales: Floats  # of the endogenous, exogenous and instrument columns, as stataish sees them
    truth: Floats


def draw(seed: int) -> Problem:
    rng = np.random.default_rng(seed)
    size, count = rng.choice([200, 200, 300, 500, 1000]), rng.integers(1, 4)
    extra, is_probit = rng.integers(0, 3), seed % 2 == 0
    x = rng.normal(size=(size, 2))
    z = rng.normal(size=(size, count + extra)) + 0.3 * x[:, :1]
    pi = np.vstack([rng.normal(0, 0.3, (2, count)), rng.normal(0, 0.05, (count + extra, count))])
    pi[2 : 2 + count] += np.eye(count) * rng.choice([0.05, 0.1, 0.2, 0.4, 0.8])
    shared = rng.uniform(0, 0.8)
    of_v = (1 - shared) * np.eye(count) + shared
    v = rng.multivariate_normal(np.zeros(count), of_v, size)
    # rho is the multiple correlation of the outcome's error with the first-stage errors.
    rho, slopes = rng.choice([0.3, 0.6, 0.8, 0.9, 0.95]), rng.normal(size=count)
    slopes *= rho / np.sqrt(slopes @ of_v @ slopes)
    noise = np.sqrt(1 - rho**2)
    w = np.hstack([x, z]) @ pi + v
    d = rng.normal(0, 0.4, count + 3)
    latent = np.column_stack([w, x, np.ones(size)]) @ d + v @ slopes + noise * rng.normal(size=size)

    names = [" ".join(f"{c}{i}" for i in range(n)) for c, n in (("w", count), ("z", count + extra))]
    model = f"y x0 x1 ({names[0]} = {names[1]})"
    tobit = f"{'version 18: ' * (seed % 4 == 1)}ivtobit {model}, ll(0)"
    outcome = np.append(np.append(d, slopes), np.log(noise))
    outcome = outcome[:-1] / noise if is_probit else outcome
    return Problem(
        f"ivprobit {model}" if is_probit else tobit,
        is_probit,
        (latent > 0) * 1.0 if is_probit else np.maximum(latent, 0),
        *(w, x, z),
        10.0 ** rng.uniform(-4, 6, 2 * count + extra + 2),
        np.concatenate([np.vstack([pi, np.zeros(count)]).ravel(), outcome]),
    )


def rival(problem: Problem) -> float:
    """The highest log likelihood found, in the units of the scaled data."""
    w, y = problem.endogenous, problem.y
    size, count = w.shape
    x = np.column_stack([problem.exogenous, problem.instruments, np.ones(size)])
    side = 2 * y - 1 if problem.is_probit else -1.0 * (y == 0)

    def loss(parameters: Floats) -> tuple[float, Floats]:
        pi, rest = np.split(parameters, [x.shape[1] * count])
        v = w - x @ pi.reshape(-1, count)
        regressors = np.column_stack([w, problem.exogenous, np.ones(size), v])
        slopes, log_sd = (rest, 0.0) if problem.is_probit else (rest[:-1], rest[-1])
        r = (regressors @ slopes - y * (side == 0)) * np.exp(-log_sd)
        tail = log_ndtr(side * r)
        value = np.where(side == 0, -r * r / 2 - log_sd - HALF_LOG_2PI, tail).sum()
        by_r = np.where(side == 0, -r, side * np.exp(-r * r / 2 - HALF_LOG_2PI - tail))
        by_mean, of_v = by_r * np.exp(-log_sd), v.T @ v / size
        value -= size * (np.linalg.slogdet(of_v)[1] / 2 + count * (HALF_LOG_2PI + 0.5))
        by_pi = x.T @ (v @ np.linalg.inv(of_v) - np.outer(by_mean, slopes[-count:]))
        by_log_sd = [] if problem.is_probit else [-by_r @ r - (side == 0).sum()]
        return -value, -np.concatenate([by_pi.ravel(), by_mean @ regressors, by_log_sd])

    plain = np.zeros_like(problem.truth)
    plain[: x.shape[1] * count] = np.linalg.lstsq(x, w, rcond=None)[0].ravel()
    with np.errstate(all="ignore"):
        best = np.nanmin([minimize(loss, s, jac=True).fun for s in (problem.truth, plain)])
    return float(-best - size * np.log(problem.scales[:count]).sum())


def ours(problem: Problem) -> tuple[float, str]:
    """The log likelihood, NaN without convergence, and what was printed."""
    parts = {"w": problem.endogenous, "x": problem.exogenous, "z": problem.instruments}
    columns = {f"{c}{i}": values for c, part in parts.items() for i, values in enumerate(part.T)}
    scaled = {
        name: values * s for (name, values), s in zip(columns.items(), problem.scales, strict=True)
    }
    printed = io.StringIO()
    ws = Workspace(Output(PlainWriter(printed)))
    ws.data = Dataset.of(
        Variable.from_numbers(*named, "double") for named in {"y": problem.y, **scaled}.items()
    )
    try:
        dispatch(ws, problem.command)
    except StataError as error:
        return np.nan, f"{printed.getvalue()}{error.message} {error.hint}"
    return ws.e.scalar("ll"), printed.getvalue()


def verdict(seed: int) -> str:
    problem = draw(seed)
    value, printed = ours(problem)
    if np.isnan(value):
        return "no maximum, cause named" if "no maximum" in printed else "failed"
    if value < rival(problem) - SLACK:
        return "converged lower than the rival"
    return "converged after a restart" if "two-step solution" in printed else "converged"


def main() -> int:
    total = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    verdicts = {seed: verdict(seed) for seed in range(total)}
    counts = Counter(verdicts.values())
    for name, count in counts.most_common():
        seeds = [seed for seed, own in verdicts.items() if own == name]
        print(f"{count:5}  {name}", *([f"(seeds {seeds})"] if count < 30 else []))
    share = (counts["converged"] + counts["converged after a restart"]) / total
    print(f"{share:.1%} converged, no lower than the rival")
    return int(share < 0.99)


if __name__ == "__main__":
    sys.exit(main())
