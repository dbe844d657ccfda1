"""import delimited and export delimited beside polars, and the peak memory of an import.

python benchmarks/text_files.py [ROWS]
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ["POLARS_MAX_THREADS"] = "1"

import numpy as np
from simulated import run, workspace


def tables(size: int) -> dict[str, dict[str, np.ndarray]]:
    draw = np.random.default_rng(1)
    order = draw.permutation(size)
    numbers = {"id": order // 10, "year": order % 10 + 2000}
    numbers |= {name: draw.normal(size=size) for name in "xyz"}
    texts = {
        name: np.char.add(name, draw.integers(count, size=size).astype(str))
        for name, count in (("town", 500), ("firm", size // 10), ("tag", size))
    }
    digits = {f"q{number}": draw.integers(5, size=size) for number in range(40)}
    return {"panel": numbers | texts, "numbers": numbers, "answers": digits}


def fastest(*jobs) -> list[float]:
    """Turn by turn, in CPU time."""
    times = np.zeros((3, len(jobs)))
    for turn in times:
        for place, job in enumerate(jobs):
            start = time.process_time()
            job()
            turn[place] = time.process_time() - start
    return times.min(axis=0).tolist()


def peak_bytes(commands: str) -> int:
    """Through a small process of its own, since a child starts with its parent's peak."""
    line = [sys.executable, __file__, "--peak", commands]
    return int(subprocess.check_output(line)) * (1 if sys.platform == "darwin" else 1024)


def compare(name: str, columns: dict[str, np.ndarray], folder: Path) -> None:
    import polars

    path, out, ws = folder / f"{name}.csv", folder / "out.csv", workspace({"x": np.zeros(1)})
    frame = polars.DataFrame(columns)
    frame.write_csv(path)
    run(ws, "set processors 1")
    command = f'import delimited "{path}", clear'
    reading = fastest(lambda: run(ws, command), lambda: polars.read_csv(path))
    run(ws, f"{command} asdouble")
    assert all(np.array_equal(ws.data[own].read(), columns[own]) for own in columns)
    writing = fastest(
        lambda: run(ws, f'export delimited "{out}", replace'),
        lambda: frame.write_csv(out.with_stem("peer")),
    )
    assert polars.read_csv(out).equals(frame)
    size, peak = path.stat().st_size, peak_bytes(command) - peak_bytes("display 1")
    ratios = " | ".join(f"{own:.2f} s, {own / peer:.1f}" for own, peer in (reading, writing))
    print(f"| {name} | {size / 1e6:.0f} MB | {ratios} | {peak / size:.1f} |", flush=True)


def main(size: int) -> None:
    print("| file | size | import, and as a multiple of polars' | export | peak memory in files |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, columns in tables(size).items():
            compare(name, columns, Path(folder))


if sys.argv[1:2] == ["--peak"]:
    subprocess.run(
        [sys.executable, "-m", "stataish", "-c", sys.argv[2]], check=True, capture_output=True
    )
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
elif __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10**6)
