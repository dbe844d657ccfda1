"""An ivprobit on data twice the size of the workers' memory, beside the same fit in memory.

python benchmarks/cluster.py    (Linux; it writes 2.5 GB of temporary files)
"""

import json
import re
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import psutil
import pyarrow as pa
from pyarrow import parquet
from simulated import REGRESSORS, columns

import stataish
from stataish.cluster.tasks import Packed

FILES, ROWS, WORKERS = 100, 250_000, 2
SMALL, AMPLE = 600, 6000  # each worker's limit in MB
FIT = f"ivprobit y {' '.join(REGRESSORS[1:])} (x1 = z1 z2), vce(cluster firm)"


def write(folder: Path) -> float:
    """Gives the megabytes that the columns take in memory."""
    for number in range(FILES):
        found = columns(ROWS, seed=number)
        firms = np.random.default_rng(number).integers(10_000, size=ROWS, dtype=np.int16)
        table = pa.table({**{n: found[n] for n in (*REGRESSORS, "z1", "z2", "y")}, "firm": firms})
        parquet.write_table(table, folder / f"part{number}.parquet", use_dictionary=False)
    return FILES * table.nbytes / 1e6


def peak(process: psutil.Process) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) * 1024 / 1e6


def cpu_seconds(workers: list[psutil.Process]) -> float:
    """The scheduler runs in this process."""
    return sum(sum(own.cpu_times()[:2]) for own in (psutil.Process(), *workers))


def fit(folder: str, limit: int) -> None:
    with stataish.Interpreter() as stata:
        if limit:
            stata.run(f"dask connect, local({WORKERS}) memory({limit})")
        before, times = psutil.Process().children(recursive=True), [time.perf_counter()]
        stata.run(f'use "{folder}/*.parquet", {"distributed" * bool(limit)}')
        times.append(time.perf_counter())
        spent = cpu_seconds(before)
        passes, bundles = [], Packed.bundles
        with patch.object(
            Packed, "bundles", lambda *own: passes.append(own[1] > 1) or bundles(*own)
        ):
            stata.run(FIT)
        times.append(time.perf_counter())
        assert all(process.is_running() for process in before), "a worker was restarted"
        figures = {
            "seconds": np.diff(times).tolist(),
            "cpu": cpu_seconds(before) - spent,
            "passes": sum(passes),
            "client": peak(psutil.Process()),
            "worker": max(map(peak, before), default=0),
            "results": [*stata.e["b"].to_numpy()[0], *np.diag(stata.e["V"]) ** 0.5],
        }
    print(json.dumps(figures))


def main() -> None:
    with TemporaryDirectory() as folder:
        size = write(Path(folder))
        runs = {
            limit: json.loads(
                subprocess.check_output([sys.executable, __file__, folder, str(limit)])
            )
            for limit in (0, AMPLE, SMALL)
        }
    print(
        f"{FILES * ROWS:,} rows, {size:,.0f} MB: {size / WORKERS / SMALL:.1f} times the "
        "small limit\n"
    )
    titles = "use, s | fit, s | ratio | fit, CPU s | passes | client, MB | a worker, MB"
    print(f"| where | {titles} | largest difference |\n{'|---' * 9}|")
    for limit, own in runs.items():
        name = f"{WORKERS} workers of {limit:,} MB" if limit else "in memory"
        (use, seconds), worker = own["seconds"], f"{own['worker']:,.0f}" * bool(limit)
        gap = abs(np.divide(own["results"], runs[0]["results"]) - 1).max()
        times = f"{use:.0f} | {seconds:.1f} | {seconds / runs[0]['seconds'][1]:.1f}"
        times += f" | {own['cpu']:.1f} | {own['passes'] or ''}"
        print(
            f"| {name} | {times} | {own['client']:,.0f} | {worker} | {f'{gap:.0e}' * bool(limit)} |"
        )


if __name__ == "__main__":
    fit(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
