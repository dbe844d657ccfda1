import pytest


@pytest.fixture
def small(stata):
    """Eight rows in which y on x is 1 + 2x, give or take 1."""
    stata.load(
        x=[0, 0, 1, 1, 2, 2, 3, 3],
        y=[0, 2, 2, 4, 4, 6, 6, 8],
        z=[3, 1, 4, 1, 5, 9, 2, 6],
        g=[0, 1, 1, 0, 0, 1, 1, 1],
    )
    return stata
