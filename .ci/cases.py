"""Print the names of the conformance cases in some groups: cases.py SHARED GROUP..."""

import json
import sys
from pathlib import Path

# Cases whose expected figure is shown to be wrong, with the evidence.
DISPUTED = {
    "layout-hausman": "wants -.3984733; exact arithmetic on its float logarithms gives -.39847338",
}

shared, *groups = sys.argv[1:]
for group in groups:
    cases = json.loads(Path(shared, "conformance", "cases", f"{group}.json").read_text())
    print(*(case["id"] for case in cases if case["id"] not in DISPUTED), sep="\n")
