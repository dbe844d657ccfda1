from fnmatch import fnmatchcase

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.data.names import Abbreviator, abbreviate

TWINS = """set obs 6
generate NY_GDP_MKTP_KD = _n
generate NY_GDP_PCAP_KD = _n^2
generate y = mod(_n, 4)"""


@pytest.mark.parametrize(
    ("name", "width", "shown"),
    [
        ("displacement", 8, "displa~t"),
        ("repair_record_1978", 12, "repair_~1978"),
        ("loggdp_in_1960s", 10, "logg~1960s"),
        ("v12345678901", 8, "v~678901"),
        ("short", 8, "short"),
    ],
)
def test_the_end_keeps_its_digits(name, width, shown):
    assert abbreviate(name, width) == shown


@given(st.sets(st.text("ab1", min_size=1, max_size=9), max_size=12), st.integers(3, 8))
def test_a_short_name_fits_its_variable_and_grows_only_to_fit_no_other(names, width):
    shortened = Abbreviator(names)
    for name in names:
        shown = shortened(name, width)
        fitting = [other for other in names if fnmatchcase(other, shown.replace("~", "*"))]
        assert len(shown) == min(width, len(name))
        assert name in fitting
        assert fitting == [name] or shown == abbreviate(name, width)


@pytest.mark.parametrize(
    "command",
    [
        "summarize",
        "tabstat NY*",
        "correlate NY*",
        "pwcorr NY*",
        "list",
        "ds",
        "matrix accum A = NY*\nmatlist A",
        "matrix accum A = NY*\nmatrix list A",
        "describe, simple",
        "describe, numbers",
        "centile NY*",
        "misstable summarize, all",
        "ttest NY_GDP_MKTP_KD == NY_GDP_PCAP_KD",
        "regress y NY*, nolstretch",
    ],
)
def test_every_shortened_name_can_be_typed_back(stata, command):
    stata(TWINS)
    shown = {word for word in stata(command).split() if "~" in word}
    assert len(shown) >= 2
    for name in shown:
        stata(f"summarize {name}")


def test_abbrev_knows_the_variables(stata):
    stata(TWINS)
    assert stata('display abbrev("NY_GDP_MKTP_KD", 8)').strip() == "NY~TP_KD"
    stata("drop NY_GDP_PCAP_KD")
    assert stata('display abbrev("NY_GDP_MKTP_KD", 8)').strip() == "NY_GDP~D"


@pytest.mark.parametrize(
    "command",
    [
        "regress y NY*\nestimates store a\nregress y NY* z\nnoisily hausman a .",
        "regress y NY*\nnoisily estimates table",
        "regress y NY*\nnoisily estat vce",
        "regress y NY*\nnoisily mfx",
        "ivregress 2sls y (NY* = z w)\nnoisily estat firststage",
        "bootstrap, reps(5): regress y NY*\nnoisily estat bootstrap",
        "noisily estpost summarize NY*",
        "noisily mfp: regress y NY*",
        "bayes, mcmcsize(100) burnin(100): regress y NY*\nnoisily bayesstats ess",
    ],
)
def test_tables_of_estimates_keep_names_apart(stata, command):
    stata("set obs 40\nset seed 1")
    for name in ("y", "z", "w", "NY_GDP_MKTP_KD", "NY_GDP_PCAP_KD"):
        stata(f"generate {name} = runiform()")
    shown = {word for word in stata(f"quietly {{\n{command}\n}}").split() if "~" in word}
    assert len(shown) >= 2
    for name in shown:
        stata(f"summarize {name}")
