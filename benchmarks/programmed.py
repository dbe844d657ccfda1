"""What a probit costs through ml and mlexp, as a multiple of the built-in one's processor time."""

import io
import time

from stataish.language.statements import read_statements
from stataish.render.output import Output, PlainWriter
from stataish.runtime.interpreter import run_script
from stataish.runtime.workspace import Workspace

SETUP = """
set processors 1
set seed 1
set obs 100000
forvalues j = 1/10 {
    generate x`j' = rnormal()
}
generate y = .3 + .5 * x1 - .4 * x2 + .2 * x3 + rnormal() > 0
program probit_lf
    args lnf xb
    quietly replace `lnf' = lnnormal((2 * $ML_y1 - 1) * `xb')
end
"""
FITS = {
    "probit": "probit y x*",
    "ml, method lf": "ml model lf probit_lf (y = x*), maximize",
    "mlexp": "mlexp (lnnormal((2 * y - 1) * {xb: x* _cons}))",
}


def seconds(ws: Workspace, commands: str) -> float:
    start = time.process_time()
    run_script(ws, read_statements(commands.split("\n")), echoed=False)
    return time.process_time() - start


def main() -> None:
    ws = Workspace(Output(PlainWriter(io.StringIO())))
    seconds(ws, SETUP)
    best = {name: min(seconds(ws, line) for _ in range(3)) for name, line in FITS.items()}
    for name, own in best.items():
        print(f"{name:15} {own:6.3f} s {own / best['probit']:6.1f} x")


if __name__ == "__main__":
    main()
