"""Print the names of the conformance cases in some groups: cases.py SHARED GROUP..."""

import json
import sys
from pathlib import Path

shared, *groups = sys.argv[1:]
for group in groups:
    cases = json.loads(Path(shared, "conformance", "cases", f"{group}.json").read_text())
    print(*(case["id"] for case in cases), sep="\n")
