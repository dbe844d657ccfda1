"""How often the intervals of teffects cover the true effect.

python benchmarks/treatment.py [DRAWS]
"""

import sys

import numpy as np
from scipy.special import expit
from simulated import run, workspace

ROWS = 1000
MODELS = [
    "psmatch (y) (d x z)",
    "psmatch (y) (d x z), atet",
    "psmatch (y) (d x z), atet nneighbor(4)",
    "nnmatch (y x z) (d), biasadj(x z) nneighbor(4)",
    "aipw (y x z) (d x z), atet",
]


def sample(draw: np.random.Generator, size: int) -> dict[str, np.ndarray]:
    """The gain varies with x, so the treated gain more; z is in other units than x."""
    x, z = draw.uniform(-1, 1, (2, size))
    d, gain = 1.0 * (draw.random(size) < expit(x + z - 0.5)), 1 + 2 * x
    y = 2 * x - z + d * gain + draw.normal(size=size) * (1 + d / 2)
    return {"y": y, "d": d, "x": x, "z": 10 * z, "gain": gain}


def coverage(draws: int) -> None:
    draw, found = np.random.default_rng(1), np.zeros((len(MODELS), draws, 2))
    everyone = sample(draw, 4_000_000)
    on_treated = np.average(everyone["gain"], weights=everyone["d"])
    for number in range(draws):
        ws = workspace(sample(draw, ROWS))
        for place, line in enumerate(MODELS):
            run(ws, f"teffects {line}")
            found[place, number] = ws.r.matrix("table").numbers()[:2, 0]
    for line, (effects, errors) in zip(MODELS, found.transpose(0, 2, 1), strict=True):
        covered = np.mean(abs(effects - (on_treated if "atet" in line else 1)) < 1.959964 * errors)
        print(f"{line:50} {covered:.1%}   error over spread {errors.mean() / effects.std():.2f}")


if __name__ == "__main__":
    coverage(int(sys.argv[1]) if sys.argv[1:] else 1000)
