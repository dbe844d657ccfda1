"""Fuzz one parser with atheris: python fuzz/run.py TARGET SECONDS"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["stataish"]):
    from targets import TARGETS

    from stataish.errors import StataError

name, seconds = sys.argv[1:]
target, seeds = TARGETS[name]
warnings.simplefilter("error", RuntimeWarning)


def run(raw: bytes) -> None:
    # The interpreter reports a RecursionError as r(130).
    with suppress(StataError, RecursionError):
        target(raw)


corpus = Path(tempfile.gettempdir(), "stataish-fuzz", name)
corpus.mkdir(parents=True, exist_ok=True)
for number, seed in enumerate(seeds):
    (corpus / f"seed{number}").write_bytes(seed)
limits = [f"-max_total_time={seconds}", "-timeout=10", "-rss_limit_mb=2000"]
atheris.Setup([sys.argv[0], str(corpus), *limits, f"-artifact_prefix={corpus}-"], run)
atheris.Fuzz()
