"""Times of stataish's commands as ratios to their peers', taken in turns within one run.

python benchmarks/speed.py [part of a job's name ...]
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import statsmodels.api as sm
from limited import speed_jobs
from simulated import REGRESSORS, X, columns, regressor_matrix, run, workspace

SIZE, ROUNDS = 1_000_000, 5
PATIENCE = 15  # seconds, after which a slow peer is not timed again
IV = f"{' '.join(REGRESSORS[1:])} (x1 = z1 z2)"
Work = Callable[[], object]
Job = tuple[str, Work, str, Work, float]  # a name, ours, the peer's name, the peer, the target


def command(found: dict[str, np.ndarray], text: str, first: str = "") -> Work:
    """Each call starts from the same data, and from the results of ``first``."""
    ws, before = workspace(found), []

    def work() -> None:
        if not before:
            run(ws, first)
            before.append(ws.data)
        ws.data = before[0]
        run(ws, text)

    return work


def model_jobs(found: dict[str, np.ndarray]) -> Iterator[Job]:
    x = regressor_matrix(found)

    def statsmodels() -> None:
        sm.Probit(found["y"], x).fit(cov_type="HC0", disp=0)

    def pyfixest() -> None:
        import pyfixest

        formula = f"y ~ {' + '.join(REGRESSORS)} | group"
        pyfixest.feglm(formula, pd.DataFrame(found), family="probit")

    def openecon() -> None:
        import openecon

        openecon.ivprobit(
            data=pd.DataFrame(found),
            y="y",
            x=REGRESSORS[1:],
            endog=["x1"],
            instruments=["z1", "z2"],
        )

    ivprobit = command(found, f"ivprobit y {IV}")
    factor = command(found, f"probit y {X} i.group")
    for name, ours, target in (
        ("probit, vce(robust)", command(found, f"probit y {X}, vce(robust)"), 0.2),
        ("ivprobit", ivprobit, 0.6),
        ("ivprobit, twostep", command(found, f"ivprobit y {IV}, twostep"), 0.6),
        ("ivtobit", command(found, f"ivtobit hours {IV}, ll(0)"), 0.6),
        ("ivtobit, twostep", command(found, f"ivtobit hours {IV}, ll(0) twostep"), 0.6),
        ("cfprobit", command(found, f"cfprobit y {IV}"), 0.6),
        ("margins, dydx(*)", command(found, "margins, dydx(*)", f"probit y {X}"), 0.1),
        ("probit, 200-level factor", factor, 0.75),
    ):
        yield name, ours, "S", statsmodels, target
    yield "probit, 200-level factor", factor, "pyfixest", pyfixest, 0.25
    if find_spec("openecon"):
        yield "ivprobit", ivprobit, "openecon", openecon, 0


def extended_job() -> Job:
    found, exogenous = columns(100_000), " ".join(REGRESSORS[1:])
    ours = command(found, f"eprobit y {exogenous}, endogenous(x1 = {exogenous} z1 z2)")
    return "eprobit, 100,000 rows", ours, "ivprobit", command(found, f"ivprobit y {IV}"), 2.0


def bootstrap_job() -> Job:
    found = columns(10_000)
    x, y, rng = regressor_matrix(found), found["y"], np.random.default_rng(1)

    def loop() -> None:
        start = sm.Probit(y, x).fit(disp=0).params
        for _ in range(200):
            rows = rng.integers(0, len(y), len(y))
            sm.Probit(y[rows], x[rows]).fit(start_params=start, disp=0)

    ours = command(found, f"probit y {X}, vce(bootstrap, reps(200))")
    return "200 bootstrap replicates", ours, "statsmodels loop", loop, 0.25


def data_jobs(found: dict[str, np.ndarray], folder: Path) -> Iterator[Job]:
    ids = np.random.default_rng(2).permutation(SIZE).astype(np.int32)
    found = found | {"id": ids} | {f"w{n}": found[f"x{n}"] + 1 for n in range(1, 5)}
    frame, ours, other = pd.DataFrame(found), folder / "ours.dta", folder / "other.dta"
    frame.to_stata(ours, write_index=False, version=118)
    pd.DataFrame({"id": np.sort(ids), "v": found["x1"]}).to_stata(
        other, write_index=False, version=118
    )
    for name, text, peer in (
        ("use", f'use "{ours}", clear', lambda: pd.read_stata(ours)),
        (
            "save",
            f'save "{ours}", replace',
            lambda: frame.to_stata(ours, write_index=False, version=118),
        ),
    ):
        yield name, command(found, text), "pandas", peer, 1.0
    for name, text, peer in (
        ("sort", "sort x1", lambda: frame.sort_values("x1", kind="stable")),
        (
            "merge",
            f'merge 1:1 id using "{other}"',
            lambda: frame.merge(
                pd.read_stata(other), "outer", "id", indicator=True, validate="1:1"
            ),
        ),
        (
            "collapse",
            f"collapse (mean) {X}, by(group)",
            lambda: frame.groupby("group")[REGRESSORS].mean(),
        ),
        (
            "bysort: egen",
            "bysort group: egen m = mean(x1)",
            lambda: (
                frame.sort_values("group", kind="stable").groupby("group")["x1"].transform("mean")
            ),
        ),
    ):
        yield name, command(found, text), "pandas", peer, 1.5


def process_job(folder: Path) -> Job:
    script = folder / "small.do"
    script.write_text("sysuse households\nprobit works schooling kids\n")

    def process(*arguments: str) -> Work:
        line = [sys.executable, *arguments]
        return lambda: subprocess.run(line, capture_output=True, check=True, env=compiled)

    # As after an installation, the modules are compiled once and kept.
    compiled = {key: text for key, text in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    imports = process("-c", "import numpy, scipy.special")
    return "whole process", process("-m", "stataish", str(script)), "imports", imports, 1.5


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main() -> None:
    warnings.simplefilter("ignore")
    found, wanted = columns(SIZE), sys.argv[1:]
    print("| job | seconds | peer | its seconds | ratio | target |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        jobs = [
            *model_jobs(found),
            extended_job(),
            *speed_jobs(),
            bootstrap_job(),
            *data_jobs(found, folder),
            process_job(folder),
        ]
        jobs = [
            job for job in jobs if not wanted or any(word in job[0] + job[2] for word in wanted)
        ]
        for job in jobs:
            job[1]()  # loads its modules
        times: dict[Work, list[float]] = {work: [] for job in jobs for work in (job[1], job[3])}
        for _ in range(ROUNDS):
            for work, own in times.items():
                if sum(own) < PATIENCE:
                    own.append(seconds(work))
    for job, ours, peer_name, peer, target in jobs:
        own, other = median(times[ours]), median(times[peer])
        goal = f"{target:g}{'' if own / other <= target else ', missed'}" if target else ""
        print(f"| {job} | {own:.3f} | {peer_name} | {other:.3f} | {own / other:.2f} | {goal} |")


if __name__ == "__main__":
    main()
