"""The reader against pandas and pyreadstat, on files that Stata and other programs wrote."""

import io
import struct
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from stataish.data.missing import MISSING_BY_NAME
from stataish.errors import StataError
from stataish.files.dta.reader import read_dta, read_dta_file

pytestmark = pytest.mark.filterwarnings("ignore::UnicodeWarning")


@pytest.fixture
def formats(reference_data):
    return reference_data.parent / "dta-formats"


def read(path):
    return read_dta_file(path, path.name)


def pandas_bytes(frame, version, **options):
    stream = io.BytesIO()
    frame.to_stata(stream, version=version, write_index=False, **options)
    return stream.getvalue()


@pytest.mark.skipif(pd.__version__ < "3", reason="an older pandas lacks the oldest formats")
def test_every_format_reads_as_in_pandas(formats):
    paths = [path for path in formats.glob("*.dta") if "120" not in path.name]
    assert len(paths) > 30
    for path in paths:
        data = read(path)
        with pd.read_stata(path, iterator=True) as reader:
            frame = reader.read(convert_dates=False, convert_categoricals=False)
            assert {v.name: v.label for v in data} == reader.variable_labels(), path
            assert data.label == reader.data_label, path
            expected_labels = reader.value_labels()
        assert data.names == list(frame.columns), path
        for name, labels in expected_labels.items():
            if "encodecp" not in path.name:  # pandas reads it as Latin-1
                assert sorted(data.value_labels[name].values()) == sorted(labels.values()), path
        for variable in data:
            column = frame[variable.name]
            if not variable.is_string:
                np.testing.assert_array_equal(variable.numbers(), column, err_msg=path.name)
            elif "encodecp" not in path.name:
                assert variable.values.tolist() == column.tolist(), path


def test_windows_1252_reads_as_in_pyreadstat(formats):
    import pyreadstat

    path = formats / "readstata13-encodecp.dta"
    frame, meta = pyreadstat.read_dta(path, encoding="WINDOWS-1252")
    data = read(path)
    assert data["chr"].values.tolist() == frame["chr"].tolist()
    assert data.value_labels == meta.value_labels


def test_alias_variables_are_never_dropped_in_silence(formats):
    path, notes = formats / "readstata13-persons-120.dta", []
    data = read_dta_file(path, "x", notes.append)
    aliases = notes[0].removesuffix(")").split(": ")[1].split()
    assert (data.size, len(data.names) + len(aliases)) == (20, 6)
    with pytest.raises(StataError, match="alias"):
        read(path)


@pytest.mark.parametrize("name", ["stata8_115.dta", "stata8_117.dta"])
def test_lettered_missing_values_in_every_type(formats, name):
    for variable in read(formats / name):
        assert variable.read().tolist() == list(MISSING_BY_NAME.values())


def test_labels_on_missing_values(formats):
    (labels,) = read(formats / "haven-tagged-na-int.dta").value_labels.values()
    assert labels == {MISSING_BY_NAME[".a"]: "apple", MISSING_BY_NAME[".z"]: ".zebra"}


def test_description_of_auto(reference_data):
    data = read(reference_data / "auto.dta")
    assert (data.label, data.sorted_by) == ("1978 automobile data", ("foreign",))
    assert "Consumer Reports" in data.characteristics["note1"]
    assert data.labels_of(data["foreign"]) == {0: "Domestic", 1: "Foreign"}
    assert (data["make"].storage, data["price"].format) == ("str18", "%8.0gc")


def test_old_bytes_above_100_are_numbers():
    raw = bytearray(pandas_bytes(pd.DataFrame({"x": np.int8([1, 2])}), 114))
    raw[0] = 111
    start = raw.index(b"%8.0g")
    del raw[start + 12 : start + 49]  # formats were shorter
    raw[-2:] = [120, 127]
    variable = read_dta(io.BytesIO(raw), "x")["x"]
    assert variable.storage == "int"
    np.testing.assert_array_equal(variable.numbers(), [120, np.nan])


def test_nan_and_infinity_become_missing():
    raw = pandas_bytes(pd.DataFrame({"x": [1.5, 2.5, 3.5]}), 118)
    odd = raw.replace(
        struct.pack("<3d", 1.5, 2.5, 3.5), struct.pack("<3d", np.nan, np.inf, -np.inf)
    )
    assert read_dta(io.BytesIO(odd), "x")["x"].values.tolist() == [MISSING_BY_NAME["."]] * 3


def test_text_that_grows_widens_its_type():
    variable = read_dta(io.BytesIO(pandas_bytes(pd.DataFrame({"s": ["éé"]}), 114)), "x")["s"]
    assert (variable.values[0], variable.storage) == ("éé", "str4")


SMALL = pd.DataFrame({"s": ["a", "bc"], "x": pd.Categorical(["no", "yes"])})


def test_a_file_cut_anywhere_is_refused():
    raw = pandas_bytes(SMALL, 118, convert_strl=["s"])
    for length in range(0, len(raw), 3):
        with pytest.raises(StataError) as caught:
            read_dta(io.BytesIO(raw[:length]), "x")
        assert caught.value.code in (610, 612)


@pytest.mark.parametrize("version", [114, 118])
def test_a_damaged_byte_gives_data_or_a_message(version):
    raw = pandas_bytes(SMALL, version)
    codes = set()
    for place in np.flatnonzero(np.frombuffer(raw, "u1")):
        try:
            read_dta(io.BytesIO(raw[:place] + b"\xff" + raw[place + 1 :]), "x")
        except StataError as error:
            codes.add(error.code)
    assert codes == {610, 612}


def test_promised_rows_are_not_allocated():
    raw = pandas_bytes(SMALL, 118)
    raw = raw.replace(b"<N>" + struct.pack("<Q", 2), b"<N>" + struct.pack("<Q", 10**9))
    tracemalloc.start()
    with pytest.raises(StataError) as caught:
        read_dta(io.BytesIO(raw), "x")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert caught.value.code == 612
    assert peak < 10**6
