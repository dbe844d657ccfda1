"""What we write, read back by ourselves, pandas and pyreadstat."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.storage import NUMERIC_TYPES, from_doubles
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.dta.reader import read_dta, read_dta_file
from stataish.files.dta.writer import write_dta

TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=20)
CODES = st.sampled_from(list(MISSING_BY_NAME.values()))
NUMBERS = st.integers(-200, 200) | st.floats(-1e300, 1e300) | CODES
NOTES = st.dictionaries(st.sampled_from(["note0", "note1", "é"]), TEXT)


def written(data):
    stream = io.BytesIO()
    write_dta(stream, data)
    return io.BytesIO(stream.getvalue())


def contents(data):
    variables = [vars(variable) | {"values": variable.values.tolist()} for variable in data]
    return vars(data) | {"variables": variables, "source": "", "timestamp": ""}


@st.composite
def datasets(draw):
    size = draw(st.integers(0, 5))
    variables = []
    for place, storage in enumerate(draw(st.lists(st.sampled_from([*NUMERIC_TYPES, "", "strL"])))):
        cells = NUMBERS if storage in NUMERIC_TYPES else TEXT
        values = draw(st.lists(cells, min_size=size, max_size=size))
        if storage in NUMERIC_TYPES:
            stored = from_doubles(np.array(values, dtype=float), storage)
            variable = Variable(f"v{place}", stored, storage, "%9.2f", value_label="answers")
        else:
            variable = Variable.from_strings(f"é{place}", values, storage)
        variables.append(replace(variable, label=draw(TEXT), characteristics=draw(NOTES)))
    keys = st.integers(-(2**31) + 1, 2_147_483_620).map(float) | CODES
    return Dataset.of(
        variables,
        size=size,
        label=draw(TEXT),
        characteristics=draw(NOTES),
        value_labels={"answers": draw(st.dictionaries(keys, TEXT))},
        sorted_by=tuple(variable.name for variable in variables[::-2]),
    )


@given(datasets())
def test_round_trip(data):
    assert contents(read_dta(written(data), "x")) == contents(data)


def test_round_trip_of_every_format(reference_data):
    paths = list((reference_data.parent / "dta-formats").glob("*.dta"))
    assert paths
    for path in paths:
        data = read_dta_file(path, "x", print)
        assert contents(read_dta(written(data), "x")) == contents(data), path


def test_other_readers_agree(tmp_path):
    columns = {
        "answer": [1, 0, 1],
        "wage": [0.1, MISSING, -3e200],
        "city": ["Zürich", "", "東京"],
        "essay": ["x" * 3000, "", "same"],
        "reply": ["same", "other", "x" * 3000],
    }
    variables = [
        Variable.from_strings(name, values)
        if isinstance(values[0], str)
        else Variable.from_numbers(name, values)
        for name, values in columns.items()
    ]
    variables[0] = replace(variables[0], value_label="yesno", label="Réponse")
    data = Dataset.of(variables, label="Survey", value_labels={"yesno": {0: "no", 1: "sí"}})
    path = tmp_path / "x.dta"
    path.write_bytes(written(data).getvalue())

    frame, meta = pyreadstat.read_dta(path)
    for found in (frame, pd.read_stata(path, convert_categoricals=False)):
        assert found.fillna({"wage": MISSING}).to_dict("list") == columns
    assert pd.read_stata(path)["answer"].tolist() == ["sí", "no", "sí"]
    assert (meta.file_label, meta.column_labels[0]) == ("Survey", "Réponse")
    assert meta.value_labels == {"yesno": {0: "no", 1: "sí"}}


def test_rows_span_several_blocks():
    values = np.random.default_rng(1).normal(size=300_000)
    stream = written(Dataset.of([Variable.from_numbers("x", values)]))
    np.testing.assert_array_equal(read_dta(stream, "x")["x"].values, values)


def test_many_variables_need_format_119():
    cell = np.ones(1, dtype="i1")
    variables = [Variable(f"v{place}", cell, "byte", "%8.0g") for place in range(32_767)]
    stream = written(Dataset.of([*variables, Variable.from_strings("s", ["text"], "strL")]))
    assert b"<release>119<" in stream.getvalue()[:50]
    assert read_dta(stream, "x")["s"].values.tolist() == ["text"]


@pytest.mark.parametrize(("text", "storage"), [("longer", "str6"), ("a\0b", "strL")])
def test_text_is_never_cut(text, storage):
    found = read_dta(written(Dataset.of([Variable.from_strings("s", [text], "str3")])), "x")["s"]
    assert (found.values[0], found.storage) == (text, storage)


def test_a_label_on_a_fraction_is_refused():
    with pytest.raises(StataError, match="cannot label"):
        written(Dataset(value_labels={"half": {0.5: "half"}}))
