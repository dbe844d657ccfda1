"""What a timed job is: our commands, a peer that does the same, and a check that they agree."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass
class Job:
    name: str
    start: Callable[[], Any]  # makes a workspace anew for each turn, outside the clock
    commands: str | Callable[[], object]
    peer_name: str
    peer: Callable[[], Any]
    target: float | None
    check: Callable[[Any, Any], None]  # of our workspace and the peer's answer
    cpu_target: float | None = None  # where it differs on one thread
