"""Absorbed effects: agreement and speed beside other libraries, and what biascorrect removes.

python benchmarks/absorbed.py [peers|speed ...]
python benchmarks/absorbed.py bias [replications] [design ...]
python benchmarks/absorbed.py plain [replications]
"""

import sys
import time
from unittest.mock import patch

import numpy as np
from scipy.special import expit, ndtr
from simulated import run
from simulated import workspace as typed_workspace

ROWS, GROUPS = 1_000_000, 50_000
# The command, the groups' sizes, and whether the periods have effects too.
DESIGNS = {
    "probit": ("probit", [8] * 200, False),
    "logit": ("logit", [8] * 200, False),
    "twoway": ("probit", [14] * 100, True),
    "seven": ("probit", [7] * 200, False),
    "uneven": ("probit", ([2] * 9 + [62]) * 20, False),
    "short": ("probit", [4] * 400, False),
    "three": ("probit", [3] * 400, False),
    "two": ("probit", [2] * 400, False),
}
# Without a correction: the command, the groups and the periods.
PLAIN = [
    ("poisson count x", 200, 4),
    ("cfprobit y (x = z)", 100, 8),
    ("cfprobit y (x = z)", 25, 30),
]


def workspace(data: dict[str, np.ndarray]):
    return typed_workspace({name: 1.0 * values for name, values in data.items()})


def drawn(rows: int, groups: int, others: int) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(1)
    a, b = rng.integers(groups, size=rows), rng.integers(others, size=rows)
    effect = rng.normal(size=groups)[a] / 2
    x1, x2, x3, z1, z2, u = rng.normal(size=(6, rows))
    x1, index = x1 + effect, (x1 - x2) / 2 + effect
    y = index + rng.normal(size=others)[b] + u
    found = {"y": y, "yes": 1.0 * (index + u > 0), "count": rng.poisson(np.exp(index))}
    return found | {
        "x1": x1,
        "x2": x2,
        "x3": x3,
        "z1": z1,
        "z2": z2,
        "d": z1 + z2 + u + x3,
        "a": a,
        "b": b,
    }


def timed(job):
    start = time.process_time()
    return job(), time.process_time() - start


def speed() -> None:
    """CPU time, the lesser of two runs, after a small fit has loaded and compiled everything."""
    import pandas as pd
    import pyfixest as pf

    jobs = {
        "reghdfe y x1 x2 x3, absorb(a b)": lambda frame: pf.feols(
            "y ~ x1 + x2 + x3 | a + b", frame
        ),
        "probit yes x1 x2 x3, absorb(a)": lambda frame: pf.feglm(
            "yes ~ x1 + x2 + x3 | a", frame, family="probit"
        ),
    }
    small, large = drawn(2000, 50, 10), drawn(ROWS, GROUPS, 1000)
    for line, peer in jobs.items():
        run(workspace(small), line)
        peer(pd.DataFrame(small))
        ws, frame = workspace(large), pd.DataFrame(large)
        ours = min(timed(lambda ws=ws, line=line: run(ws, line))[1] for _ in range(2))
        fits, times = zip(*(timed(lambda f=frame, p=peer: p(f)) for _ in range(2)), strict=True)
        gap = abs(ws.e.b.numbers()[0, :3] - fits[0].coef().to_numpy()).max()
        goal = " (target 0.5" + ", missed" * (ours > min(times) / 2) + ")"
        print(
            f"{line}: {ours:.2f} s, pyfixest {min(times):.2f} s, "
            f"ratio {ours / min(times):.2f}{goal * line.startswith('probit')}; "
            f"coefficients within {gap:.0e}",
            flush=True,
        )


def peers() -> None:
    """The largest relative gaps in one coefficient and in its standard error."""
    import pandas as pd
    import pyfixest as pf
    from linearmodels.iv import IV2SLS, IVGMM, IVLIML

    frame = pd.DataFrame(data := drawn(3000, 150, 12)).assign(one=1.0)
    ws, system = workspace(data), (frame.y, frame[["x1", "one"]], frame.d, frame[["z1", "z2"]])
    fixed = {
        "reghdfe y x1, absorb(a b)": pf.feols("y ~ x1 | a + b", frame, vcov="iid"),
        "reghdfe y x1, absorb(a b) cluster(a)": pf.feols("y ~ x1 | a + b", frame, {"CRV1": "a"}),
        "ivreghdfe y x1 (d = z1 z2), absorb(a b) robust": pf.feols(
            "y ~ x1 | a + b | d ~ z1 + z2", frame, vcov="hetero"
        ),
    }
    found = {line: (fit.coef()["x1"], fit.se()["x1"]) for line, fit in fixed.items()}
    plain = {
        "robust": IV2SLS(*system).fit(cov_type="robust"),
        "liml": IVLIML(*system).fit(cov_type="unadjusted"),
        "fuller(4)": IVLIML(*system, fuller=4).fit(cov_type="unadjusted"),
        "kclass(.5)": IVLIML(*system, kappa=0.5).fit(cov_type="unadjusted"),
        "gmm2s robust": IVGMM(*system).fit(cov_type="robust"),
    }
    for options, fit in plain.items():
        found[f"ivreg2 y x1 (d = z1 z2), {options}"] = fit.params["x1"], fit.std_errors["x1"]
    for line, expected in found.items():
        run(ws, line)
        b, error = (ws.e.coefficient(kind, "x1") for kind in ("b", "se"))
        print(
            f"{line}: {abs(b / expected[0] - 1):.0e} {abs(error / expected[1] - 1):.0e}", flush=True
        )


@patch("stataish.modelling.absorbed_predictor._FEWEST_PERIODS", 0)
@patch("stataish.modelling.absorbed_model._FEWEST_PERIODS", 0)
def bias(replications: int, names: list[str]) -> None:
    """The slope is 1, and the regressor moves with the effects. Refusals are lifted."""
    for name in names or DESIGNS:
        command, sizes, is_two_way = DESIGNS[name]
        rng, rows, groups, periods = np.random.default_rng(7), [], len(sizes), max(sizes)
        a, t = np.repeat(np.arange(groups), sizes), np.concatenate([*map(np.arange, sizes)])
        for _ in range(replications):
            effect = (rng.normal(size=groups)[a] + is_two_way * rng.normal(size=periods)[t]) / 2
            x = rng.normal(size=len(a)) * 0.75 + effect / 2
            index = x + effect
            p = ndtr(index) if command == "probit" else expit(index)
            slopes = (
                np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi) if command == "probit" else p * (1 - p)
            )
            ws = workspace({"y": 1.0 * (rng.random(len(a)) < p), "x": x, "a": a, "t": t})
            run(ws, f"{command} y x, absorb(a{' t' * is_two_way}) biascorrect")
            plain = ws.e.matrix("b_uncorrected").numbers()[0, 0]
            b, error = (ws.e.coefficient(kind, "x") for kind in ("b", "se"))
            run(ws, "margins, dydx(x)")
            average, spread = ws.r.matrix("table").numbers()[:2, 0] / slopes.mean()
            rows.append(
                [plain, b, abs(b - 1) < 1.96 * error, average, abs(average - 1) < 1.96 * spread]
            )
        plain, b, covers, average, also = np.mean(rows, axis=0)
        print(
            f"{name}, {replications} samples: slope {plain:.3f} to {b:.3f}, "
            f"{1 - abs(b - 1) / abs(plain - 1):.0%} of the bias removed, coverage {covers:.1%}; "
            f"average effect over its true value {average:.3f}, coverage {also:.1%}",
            flush=True,
        )


def uncorrected(replications: int) -> None:
    """The slope is 0.5, where the outcome's error has variance 1 given the first stage's."""
    for line, groups, periods in PLAIN:
        rng, rows, a = np.random.default_rng(7), [], np.repeat(np.arange(groups), periods)
        for _ in range(replications):
            effect, (z, v, u) = rng.normal(size=groups)[a] / 2, rng.normal(size=(3, len(a)))
            x = 0.7 * (z + v) + effect / 2
            index = x / 2 + effect + v / 2 * ("(" in line)
            found = {"y": index + u > 0, "count": rng.poisson(np.exp(index)), "x": x, "z": z}
            ws = workspace(found | {"a": a})
            run(ws, f"quietly {line}, absorb(a)")
            b, error = (ws.e.coefficient(kind, "x") for kind in ("b", "se"))
            rows.append([b / 0.5 - 1, abs(b - 0.5) < 1.96 * error])
        gap, covers = np.mean(rows, axis=0)
        print(f"{line}, {groups} of {periods}: bias {gap:.1%}, coverage {covers:.1%}", flush=True)


if __name__ == "__main__":
    asked = sys.argv[1:] or ["peers", "speed"]
    if asked[0] == "bias":
        bias(int(asked[1]) if asked[1:] else 1500, asked[2:])
    elif asked[0] == "plain":
        uncorrected(int(asked[1]) if asked[1:] else 1500)
    else:
        for job in asked:
            {"peers": peers, "speed": speed}[job]()
