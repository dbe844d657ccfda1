"""The peak memory and time of a probit as the data grow, each in a process of its own.

python benchmarks/memory.py
"""

import resource
import subprocess
import sys
import time

from simulated import X, probit_columns, regressor_matrix, run, workspace


def fit(tool: str, size: int) -> None:
    """Prints the seconds and the process's peak megabytes, its data included."""
    found = probit_columns(size)
    if tool == "statsmodels":
        import statsmodels.api as sm

        x, y = regressor_matrix(found), found["y"]
        del found
        start = time.perf_counter()
        sm.Probit(y, x).fit(cov_type="HC0", disp=0)
    else:
        ws = workspace(found)
        run(ws, f"probit y {X} in 1/100")
        start = time.perf_counter()
        run(ws, f"probit y {X} {'i.group' * (tool == 'factor')}, vce(robust)")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(time.perf_counter() - start, peak / (2**20 if sys.platform == "darwin" else 2**10))


def measured(tool: str, size: int) -> list[float]:
    line = [sys.executable, __file__, tool, str(size)]
    return [float(word) for word in subprocess.check_output(line, text=True).split()]


def main() -> None:
    small, large = (measured("stataish", size) for size in (10**6, 10**7))
    peer, factor = measured("statsmodels", 10**7), measured("factor", 10**6)
    print("| job | ours | against | ratio | target |\n|---|---|---|---|---|")
    for name, own, other, unit, target in (
        ("peak memory at 10,000,000 rows, against statsmodels", large[1], peer[1], "MB", 0.5),
        ("time at 10,000,000 rows, against 1,000,000", large[0], small[0], "s", 12),
        ("peak memory at 10,000,000 rows, against 1,000,000", large[1], small[1], "MB", 12),
        ("peak memory with a 200-level factor, against without", factor[1], small[1], "MB", 2),
    ):
        mark, digits = "" if own / other <= target else ", missed", 2 * (unit == "s")
        sizes = f"{own:,.{digits}f} {unit} | {other:,.{digits}f} {unit}"
        print(f"| {name} | {sizes} | {own / other:.2f} | {target:g}{mark} |")


if __name__ == "__main__":
    fit(sys.argv[1], int(sys.argv[2])) if sys.argv[1:] else main()
