"""P-values that allow for several tests being made at once."""

import numpy as np

from stataish.arrays import Floats

METHODS = ("Noadjust", "Bonferroni", "Holm", "Sidak")  # as the option mtest() spells them


def adjusted_p_values(plain: Floats, method: str) -> Floats:
    count, ranks = len(plain), np.argsort(np.argsort(plain))
    methods = {
        "noadjust": plain,
        "bonferroni": plain * count,
        "sidak": 1 - (1 - plain) ** count,
        "holm": np.maximum.accumulate(np.sort(plain) * np.arange(count, 0, -1))[ranks],
    }
    return np.asarray(np.minimum(methods[method], 1), float)
