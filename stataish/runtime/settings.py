"""What ``set`` changes."""

import os
from dataclasses import dataclass

LANGUAGE_VERSION = 19.5  # the release of Stata whose behaviour is followed


@dataclass
class Settings:
    """Each field is also the c() value of its name."""

    linesize: int = 79
    level: float = 95.0
    type: str = "float"
    maxiter: int = 300
    iterlog: bool = True
    more: bool = False
    varabbrev: bool = True
    processors: int = os.cpu_count() or 1
