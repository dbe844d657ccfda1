"""Size, power and coverage of estat weakrobust and of the two-step's extended standard errors.

python benchmarks/weak_instruments.py [replications]
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.special import ndtr

from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.render.output import Output
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.workspace import Workspace

SIZE, CLUSTERS = 1000, 200
BETA, SLOPE = 0.5, 0.8  # of w, and of the first-stage error, in an outcome with unit error
MODELS = {
    "ivprobit": "ivprobit d x ({} = z1 z2 z3), twostep",
    "ivtobit": "ivtobit y x ({} = z1 z2 z3), ll(0) twostep",
    "cfprobit": "cfprobit d x ({} = z1 z2 z3),",
}
STRENGTHS = {"irrelevant": 0.0, "weak": 0.04, "strong": 0.4}


def simulate(
    ws: Workspace, seed: int, strength: float, errors: str = "", direct: float = 0
) -> None:
    """Clustered errors and instruments share a part within clusters; robust ones are uneven.

    ``direct`` is the effect of z1 on the outcome, which makes it an invalid instrument.
    """
    rng = np.random.default_rng(seed)
    group = np.arange(SIZE) % CLUSTERS
    draws = rng.normal(size=(7, SIZE))
    if errors == "cluster":
        draws = (draws + rng.normal(size=(7, CLUSTERS))[:, group]) / np.sqrt(2)
    x, z1, z2, z3, v, v2, noise = draws
    if errors == "robust":
        v = v * np.sqrt(0.2 + 0.8 * z1**2)
    w, w2 = strength * (z1 + z2 - z3) + 0.5 * x + v, strength * (z1 + z3) + v2
    latent = BETA * w - 0.5 * x + SLOPE * v + direct * z1 + noise
    effect = BETA * np.exp(-((latent - noise) ** 2) / 2) / np.sqrt(2 * np.pi)
    truths = {"effect": effect, "chance": ndtr(latent - noise)}
    columns = dict(
        x=x, z1=z1, z2=z2, z3=z3, w=w, w2=w2, g=group, d=latent > 0, y=latent.clip(0), **truths
    )
    ws.data = Dataset.of(Variable.from_numbers(*named, "double") for named in columns.items())


def vce(errors: str) -> str:
    return {"": "", "robust": " vce(robust)", "cluster": " vce(cluster g)"}[errors]


def weak_cell(model: str, strength: str, errors: str, endogenous: str, replications: int) -> str:
    ws, rejected = Workspace(Output()), []
    true, false = (f"{beta} 0" if " " in endogenous else beta for beta in (BETA, BETA - 0.3))
    for seed in range(replications):
        simulate(ws, seed, STRENGTHS[strength], errors)
        dispatch(ws, MODELS[model].format(endogenous) + vce(errors))
        row = [abs(ws.number(f"(_b[w] - {BETA}) / _se[w]")) > 1.959964]
        for null in (true, false):
            dispatch(ws, f"estat weakrobust, null({null})")
            row += [ws.r.scalar("p_ar") < 0.05, ws.r.scalar("p_clr") < 0.05]
        rejected.append(row)
    shares = " | ".join(f"{100 * share:.1f}" for share in np.mean(rejected, axis=0))
    return f"| {model} | {endogenous} | {strength} | {errors or 'conventional'} | {shares} |"


def coverage_cell(model: str, errors: str, replications: int) -> str:
    """Margins take the covariates as given, so their truth is the sample's own average."""
    ws, covered = Workspace(Output()), []
    probability = "pr" if model == "ivprobit" else "pr(0, .)"
    for seed in range(replications):
        simulate(ws, seed, STRENGTHS["strong"], errors)
        dispatch(ws, MODELS[model].format("w") + vce(errors))
        row = [ws.r.matrix("table").values[4, 0] < BETA < ws.r.matrix("table").values[5, 0]]
        for options, truth in (("dydx(w)", "effect"), ("", "chance")):
            dispatch(ws, f"margins, {options} predict({probability})")
            low, high = ws.r.matrix("table").values[4:6, 0]
            row.append(low < ws.data[truth].numbers().mean() < high)
        dispatch(ws, "estat weakrobust, ci")
        for name in ("ci_ar", "ci_clr"):
            sets = ws.r.matrix(name).numbers() if name in ws.r else np.empty((0, 2))
            row.append(any(not (low > BETA or high < BETA) for low, high in sets))
        covered.append(row)
    shares = " | ".join(f"{100 * share:.1f}" for share in np.mean(covered, axis=0))
    return f"| {model} | {errors or 'conventional'} | {shares} |"


def weak_cells() -> Iterator[tuple[str, str, str, str]]:
    for model in MODELS:
        yield from ((model, strength, "", "w") for strength in STRENGTHS)
    for model, errors in (("ivprobit", "robust"), ("ivprobit", "cluster"), ("ivtobit", "cluster")):
        yield model, "irrelevant", errors, "w"
    yield from (("ivprobit", strength, "", "w w2") for strength in ("irrelevant", "strong"))


def main() -> None:
    replications = int(sys.argv[1]) if len(sys.argv) > 1 else 1500
    with ProcessPoolExecutor() as pool:
        weak = [pool.submit(weak_cell, *cell, replications) for cell in weak_cells()]
        coverage = [
            pool.submit(coverage_cell, model, errors, replications)
            for model in ("ivprobit", "ivtobit")
            for errors in ("", "robust", "cluster")
        ]
        print("| model | endogenous | instruments | vce | Wald | AR | CLR | AR power | CLR power |")
        print(*(cell.result() for cell in weak), sep="\n", flush=True)
        print("\n| model | vce | coefficient | dydx | probability | AR set | CLR set |")
        print(*(cell.result() for cell in coverage), sep="\n")


if __name__ == "__main__":
    main()
