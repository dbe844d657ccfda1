from textwrap import dedent

import numpy as np
import pytest

from stataish.mata.machine import Mata


@pytest.fixture
def mata(stata):
    """Runs a block and gives the variable named result, as a scalar or as nested lists."""

    def run(code):
        stata(f"mata:\n{dedent(code)}\nend")
        value = Mata.of(stata.ws).variable("result").value
        return value.tolist() if isinstance(value, np.ndarray) else value

    return run
