"""No command may give another result on distributed data: it gives the same, or refuses."""

import re

from stataish.commands.programming.help.examples import command_examples
from stataish.errors import StataError
from stataish.runtime.registry import all_commands

_START = "sysuse households"
# These show the time or the partitions, or have tests of their own.
_VARYING = ("dask", "describe", "log ", "timer")


def outcome(stata, folder, start, lines):
    folder.mkdir()
    stata(f'clear\nclear all\nset seed 1\ncd "{folder}"\n{start}')
    try:
        return re.sub(r" +(-?[\d.]{11})\d+", r" \1", stata("\n".join(lines)))  # ten digits
    except StataError as error:
        return str(error)


def test_help_examples_agree_or_refuse(stata, cluster, tmp_path):
    for verb in ("keep", "drop"):
        stata(f"{_START}\n{verb} if id > 400\nsave part_{verb}.parquet")
    cluster.join(stata)
    use, wrong = f'use "{tmp_path}/part*.parquet"', {}
    examples = {
        tuple(command_examples(c)) for c in all_commands() if not c.name.startswith(_VARYING)
    }
    for number, (first, *lines) in enumerate(sorted(filter(None, examples))):
        if first == _START and "bootstrap" not in " ".join(lines):  # whose draws differ there
            found = outcome(stata, tmp_path / f"far{number}", f"{use}, distributed", lines)
            if "needs the data in memory" not in found:
                expected = outcome(stata, tmp_path / f"near{number}", use, lines)
                if found != expected:
                    wrong["; ".join(lines)] = found, expected
    assert wrong == {}
