"""A short run stays clear of the libraries that are slow to load."""

import subprocess
import sys

SCRIPT = """
import sys
from stataish.frontends.cli import main
status = main([part for line in sys.argv[1:] for part in ("-c", line)])
print(status, [name for name in ("scipy", "pandas", "pyarrow") if name in sys.modules])
"""


def test_small_fits_load_no_heavy_library(tmp_path):
    lines = [
        "sysuse households",
        "keep in 1/300",
        "save small",
        "use small",
        "summarize age",
        "probit works schooling age",
        "logit works schooling i.region, vce(robust)",
        "regress schooling age kids",
    ]
    run = [sys.executable, "-c", SCRIPT, *lines]
    shown = subprocess.run(run, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert shown.splitlines()[-1] == "0 []"
