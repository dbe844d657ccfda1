"""Size and power of estat overid and of the first-stage F.

python benchmarks/instrument_tests.py [replications]
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from weak_instruments import MODELS, STRENGTHS, simulate, vce

from stataish.render.output import Output
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.workspace import Workspace


def cell(model: str, errors: str, replications: int) -> str:
    ws, rejected = Workspace(Output()), []

    def rejects(test: str) -> bool:
        dispatch(ws, MODELS[model].format("w") + vce(errors))
        dispatch(ws, f"estat {test}")
        return ws.r.scalar("p") < 0.05

    for seed in range(replications):
        simulate(ws, seed, STRENGTHS["strong"], errors)
        row = [rejects("overid")]
        simulate(ws, seed, STRENGTHS["strong"], errors, direct=0.2)
        row.append(rejects("overid"))
        for strength in ("irrelevant", "weak"):
            simulate(ws, seed, STRENGTHS[strength], errors)
            row.append(rejects("firststage"))
        rejected.append(row)
    shares = " | ".join(f"{100 * share:.1f}" for share in np.mean(rejected, axis=0))
    return f"| {model} | {errors or 'conventional'} | {shares} |"


def main() -> None:
    replications = int(sys.argv[1]) if len(sys.argv) > 1 else 1500
    cases = [(model, "") for model in MODELS] + [("ivprobit", "robust"), ("ivprobit", "cluster")]
    with ProcessPoolExecutor() as pool:
        cells = [pool.submit(cell, *case, replications) for case in cases]
        print("| model | vce | overid size | overid power | F size | F power |")
        print(*(each.result() for each in cells), sep="\n")


if __name__ == "__main__":
    main()
