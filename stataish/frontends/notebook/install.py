"""Telling Jupyter about the kernel."""

import json
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory


def install_kernel() -> int:
    if not find_spec("ipykernel"):
        advice = 'pip install ".[jupyter]" in the repository'
        print(f"stataish: the kernel needs the extra named jupyter: {advice}", file=sys.stderr)
        return 1
    from jupyter_client.kernelspec import KernelSpecManager

    line = [sys.executable, "-m", "stataish.frontends.notebook.kernel", "-f", "{connection_file}"]
    specification = {"argv": line, "display_name": "stataish", "language": "stata"}
    with TemporaryDirectory() as folder:
        Path(folder, "kernel.json").write_text(json.dumps(specification), encoding="utf-8")
        place = KernelSpecManager().install_kernel_spec(folder, "stataish", user=True)
    print(f"The kernel stataish is installed in {place}")
    return 0
