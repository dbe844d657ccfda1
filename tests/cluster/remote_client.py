"""The client of test_network.py. It takes a request on each line, and answers with a line."""

import json
import sys

import stataish
from stataish.errors import StataError
from stataish.render.output import plain_text


class Pause:
    """A writer that holds the command at a piece of its output, until the test has acted."""

    text = ""

    def write(self, item):
        if self.text and self.text in plain_text(item):
            self.text = ""
            print("null", flush=True)
            sys.stdin.readline()


if __name__ == "__main__":
    with stataish.Interpreter() as stata:
        stata._ws.out.writers.append(pause := Pause())
        while line := sys.stdin.readline():
            commands, pause.text = json.loads(line)
            try:
                answer = {"code": 0, "text": str(stata.run(commands))}
            except StataError as error:
                answer = {"code": error.code, "text": f"{error.message}\n{error.hint}"}
            found = {f"e({name})": stata.e.get(name) for name in ("b", "V")}
            found |= {f"r({name})": stata.r.get(name) for name in ("b", "V")}
            answer |= {n: own.to_numpy().tolist() for n, own in found.items() if own is not None}
            print(json.dumps(answer | {"workers": stata.r.get("workers")}), flush=True)
