"""Panel models: how xtreg's time grows with the rows, and how often intervals cover the truth.

python benchmarks/panels.py [ROWS]
python benchmarks/panels.py coverage [DRAWS]
"""

import sys
import time

import numpy as np
from scipy.signal import lfilter
from simulated import run, workspace

PANELS, PERIODS, SLOPE = 300, 5, 0.5
# Each command, and the coefficient whose true value is SLOPE.
MODELS = {
    "xtologit grade x": "x",
    "xtpoisson events x, normal": "x",
    "xtpoisson events x, fe vce(robust)": "x",
    "xtgee events x, family(poisson) corr(ar 1) vce(robust)": "x",
    "mixed level x || id:, reml": "x",
    "xtivreg out (w = z) if seen, ec2sls": "w",
    "xtivreg out (w = z) if seen, fe vce(robust)": "w",
    "xtivreg out (w = z) if seen, be": "w",
    "xtabond path x": "x",
    "xtabond path x, twostep vce(robust)": "L.path",
    "xtdpdsys path x": "L.path",
    "xtdpdsys path x, vce(robust)": "L.path",
}


def panel(draw: np.random.Generator) -> dict[str, np.ndarray]:
    effect, (x, z, e, v) = draw.normal(size=(PANELS, 1)), draw.normal(size=(4, PANELS, 30))
    index, w = SLOPE * x + 0.7 * effect, z + v
    columns = {
        "id": np.arange(PANELS)[:, None] + 0 * x,
        "t": np.arange(30) + 0 * x,
        "seen": 1.0 * (draw.random(x.shape) < 0.8),
        "x": x,
        "z": z,
        "w": w,
        "grade": 1.0 * np.digitize(index + draw.logistic(size=x.shape), [-1, 0.5]),
        "events": 1.0 * draw.poisson(np.exp(index)),
        "level": index + e,
        "out": SLOPE * w + effect + e + v / 2,
        "path": lfilter([1], [1, -SLOPE], SLOPE * x + 0.3 * effect + e / 2),
    }
    return {name: own[:, -PERIODS:].ravel() for name, own in columns.items()}


def coverage(draws: int) -> None:
    draw, covered = np.random.default_rng(1), dict.fromkeys(MODELS, 0)
    for _ in range(draws):
        run(ws := workspace(panel(draw)), "xtset id t")
        for line, name in MODELS.items():
            run(ws, line)
            covered[line] += ws.evaluate(f"abs(_b[{name}] - {SLOPE}) < 1.959964 * _se[{name}]")
    for line, count in covered.items():
        print(f"{line:58} {MODELS[line]:7} {count / draws:.1%}")


def seconds(size: int) -> list[float]:
    """The fastest of three, in CPU time."""
    draw = np.random.default_rng(1)
    columns = {f"x{n}": draw.normal(size=size) for n in range(5)}
    columns |= {
        "id": draw.permutation(size).astype(np.int32) // 10,
        "y": columns["x0"] + draw.normal(size=size),
    }
    run(ws := workspace(columns), "set processors 1")
    times = np.zeros((3, 2))
    for turn in times:
        for place, line in enumerate(("regress y x*,", "xtreg y x*, fe i(id)")):
            start = time.process_time()
            run(ws, f"{line} vce(cluster id)")
            turn[place] = time.process_time() - start
    totals = [np.bincount(columns["id"], own)[columns["id"]] for own in columns.values()]
    within = np.array(
        [own - total / 10 for own, total in zip(columns.values(), totals, strict=True)]
    )
    assert np.isclose(ws.evaluate("_b[x0]"), np.linalg.lstsq(within[:5].T, within[-1])[0][0])
    return times.min(axis=0).tolist()


def growth(size: int) -> None:
    (_, few), (plain, many) = seconds(size), seconds(5 * size)
    print(f"xtreg, fe on 5 times {size:,} rows takes {many / few:.1f} times as long,")
    print(f"and {many / plain:.1f} times as long as regress with the same clusters")


if __name__ == "__main__":
    if sys.argv[1:2] == ["coverage"]:
        coverage(int(sys.argv[2]) if sys.argv[2:] else 1000)
    else:
        growth(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
