"""Times of stataish's commands as ratios to their peers', taken in turns within one run.

python benchmarks/speed.py [--cpu] [--turns N] [part of a job's name ...]

The clock is the wall's, and every tool has its threads. With --cpu it is CPU time, on one thread.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from jobs import Job

THREADS = (
    "POLARS_MAX_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


def process_job(folder: Path) -> Job:
    from simulated import run, workspace

    run(ws := workspace({}), f'sysuse households\nkeep in 1/74\nsave "{folder / "small"}"')
    (folder / "small.do").write_text("use small\nprobit works schooling kids\n")
    run(ws, "probit works schooling kids")
    # As after an installation, the modules are compiled once and kept.
    compiled = {key: text for key, text in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}

    def process(*arguments: str) -> Callable[[], str]:
        line = [sys.executable, *arguments]
        return lambda: subprocess.check_output(line, text=True, env=compiled, cwd=folder)

    def check(*_) -> None:
        assert ws.evaluate('string(e(ll), "%10.0g")') in ours()

    ours, peer = process("-m", "stataish", "small.do"), process("-c", "import numpy")
    name = "whole process: use and probit, 74 rows"
    return Job(name, lambda: ws, ours, "import numpy", peer, 3, check)


def all_jobs(folder: Path) -> Iterator[Job]:
    from data_jobs import data_jobs
    from interpreter_jobs import interpreter_jobs
    from model_jobs import model_jobs

    yield from data_jobs(folder)
    yield from model_jobs()
    yield from interpreter_jobs()
    yield process_job(folder)


def cpu_time() -> float:
    """Of this process and those that it has waited for."""
    import resource

    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def compare(job: Job, turns: int, on_cpu: bool) -> tuple[float, float]:
    """The median seconds of each. A first turn loads the modules and checks the answers."""
    from simulated import run

    clock, times = cpu_time if on_cpu else time.perf_counter, []
    for turn in range(turns + 1):
        run(ws := job.start(), "set processors 1" * on_cpu)
        start = clock()
        job.commands() if callable(job.commands) else run(ws, job.commands)
        middle = clock()
        answer = job.peer()
        times.append((middle - start, clock() - middle))
        if not turn:
            job.check(ws, answer)
        del answer
    own, other = map(median, zip(*times[1:], strict=True))
    return own, other


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*")
    parser.add_argument("--cpu", action="store_true")
    parser.add_argument("--turns", type=int, default=5)
    given = parser.parse_args()
    if given.cpu:  # before the libraries are loaded
        os.environ.update(dict.fromkeys(THREADS, "1"))
    warnings.simplefilter("ignore")
    print("| job | ms | peer | its ms | ratio | target |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for job in all_jobs(Path(folder)):
            if given.names and not any(word in job.name for word in given.names):
                continue
            own, other = compare(job, given.turns, given.cpu)
            target = (given.cpu and job.cpu_target) or job.target
            sizes = f"{own * 1000:,.0f} | {job.peer_name} | {other * 1000:,.1f} | {own / other:.3g}"
            goal = f"{target:g}{', missed' * (own / other > target)}" if target else ""
            print(f"| {job.name} | {sizes} | {goal} |", flush=True)


if __name__ == "__main__":
    main()
