import pytest

from stataish.plotting.showing import Graphs


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households")


@pytest.fixture
def draw(stata):
    """Runs commands, and gives the current graph."""

    def run(commands):
        stata(commands)
        return stata.ws.state(Graphs).named()

    return run


@pytest.fixture
def layers(draw):
    """Runs commands, and gives the layers of the current graph's first panel."""
    return lambda commands: draw(commands).panels[0].layers


@pytest.fixture
def data(stata):
    """The variables, as arrays."""
    return lambda names: [stata.ws.data[name].numbers() for name in names.split()]
