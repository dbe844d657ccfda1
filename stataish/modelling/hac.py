"""``hac kernel [# | opt [#]]``: reading it, the periods that it needs, and its footer."""

import numpy as np

from stataish.arrays import Array
from stataish.data.formats import formatted
from stataish.data.timeseries import declared_variables, time_delta
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.autocorrelation import KERNELS, PERIOD, Hac
from stataish.language.spelling import spelling
from stataish.runtime.results import Entry

_SPELLINGS = {
    "BArtlett": "bartlett",
    "NWest": "bartlett",
    "PArzen": "parzen",
    "GAllant": "parzen",
    "QUadraticspectral": "quadraticspectral",
    "ANdrews": "quadraticspectral",
}
_TITLES = {"bartlett": "Bartlett", "parzen": "Parzen", "quadraticspectral": "Quadratic spectral"}
_USAGE = "the syntax is hac bartlett|parzen|quadraticspectral [# | opt [#]]"
_TUNING = 20
_MOST_EMPTY_PERIODS = 2_000_000


def read_hac(words: list[str]) -> Hac:
    """From the words after ``hac``."""
    typed, *rest = words or [""]
    kernel = next((full for name, full in _SPELLINGS.items() if spelling(name).accepts(typed)), "")
    if not kernel:
        raise StataError(198, "invalid HAC kernel", hint=_USAGE)
    is_chosen = bool(rest) and spelling("OPTimal").accepts(rest[0])
    numbers = rest[is_chosen:]
    if len(numbers) > 1 or not all(number.isdecimal() and len(number) < 16 for number in numbers):
        raise StataError(198, "the HAC lag must be a nonnegative integer or opt", hint=_USAGE)
    number = int(numbers[0]) if numbers else None
    if is_chosen:
        return Hac(kernel, tuning=_TUNING if number is None else number)
    return Hac(kernel, lags=number)


def period_data(sample: Sample, hac: Hac) -> dict[str, Array]:
    """What the blocks of rows must carry."""
    sample.data.check_whole("a HAC variance")
    panel, name = declared_variables(sample.data)
    if name not in sample.data:
        raise StataError(111, "time variable not set", hint="a HAC variance needs tsset data")
    has_panels = panel in sample.data and np.ptp(sample.values(panel)) != 0
    has_end = hac.lags is not None and KERNELS[hac.kernel].is_truncated
    if has_panels and not (hac.within_panels and has_end):
        raise StataError(459, "sample may not include multiple panels")
    if sample.weight_kind == "fweight":
        raise StataError(101, "fweights not allowed with a HAC variance")
    time = sample.values(name)
    if np.isnan(time).any():
        raise StataError(416, f"the time variable {name} has missing values in the sample")
    periods = np.rint((time - time.min()) / time_delta(sample.data))
    if has_panels:  # end to end, and too far apart for any lag to reach across
        panels = np.unique(sample.values(panel), return_inverse=True)[1]
        periods += panels * (periods.max() + 1 + (hac.lags or 0))
    if len(np.unique(periods)) < len(periods):
        raise StataError(451, "repeated time values in sample")
    if periods.max() - len(periods) > _MOST_EMPTY_PERIODS + 3 * len(periods) * has_panels:
        hint = "give the length of a period with tsset, delta()"
        raise StataError(459, "the gaps in time are too long for a HAC variance", hint=hint)
    return {PERIOD: periods.astype(np.intp)}


def hac_results(hac: Hac, lags: float) -> dict[str, Entry]:
    chosen = {} if hac.tuning is None else {"hac_opt": hac.tuning}
    return {"hac_kernel": hac.kernel, "hac_lag": lags, **chosen}


def hac_note(lead: str, kernel: str, lags: float, is_chosen: bool) -> str:
    note = f"{lead}{_TITLES[kernel]} kernel with {formatted(lags)} lag{'s' * (lags != 1)}."
    return note + f"\n{' ' * len(lead)}Lags chosen by Newey\N{EN DASH}West method." * is_chosen
