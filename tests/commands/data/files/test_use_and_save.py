from dataclasses import replace

import pandas as pd
import pytest


@pytest.fixture
def people(stata):
    frame = pd.DataFrame({"age": [30, 40, 50], "sex": pd.Categorical(["f", "m", "f"]), "kids": 2})
    frame.to_stata("people.dta", write_index=False, data_label="Three people")
    return stata


def test_use_prints_the_label(people):
    assert people("use people") == "(Three people)\n"
    assert people.column("age") == [30, 40, 50]
    assert (people.ws.data.source, people.ws.data.changed) == ("people.dta", False)


def test_use_part_of_a_file(people):
    people("use kids age if sex == 0 in 2/l using people")
    assert people.ws.data.names == ["age", "kids"]
    assert people.column("age") == [50]
    assert not people.ws.data.changed


def test_unsaved_changes_need_clear(people):
    people.load(x=[1])
    people.ws.data = people.ws.data.edited()
    people.fails("use people", 4)
    people("use people, clear")
    assert "age" in people.ws.data


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("use peple", 601),
        ("use", 198),
        ('use ""', 198),
        ("use my people", 198),
        ("use height using people", 111),
        ("use in 1/9 using people", 198),
        ("use table.csv", 610),
    ],
)
def test_a_failed_use_keeps_the_data(people, tmp_path, line, code):
    (tmp_path / "table.csv").write_text("a,b\n1,2\n")
    people.load(x=[1])
    people.fails(line, code)
    assert people.column("x") == [1]


def test_save_messages(stata):
    stata.load(x=[1, None])
    stata.fails("save", 198)
    assert stata('save "my data", replace') == (
        "(file my data.dta not found)\nfile my data.dta saved\n"
    )
    stata.fails('save "my data"', 602)
    stata.ws.data = stata.ws.data.edited(label="Edited")
    assert stata("save, replace") == "file my data.dta saved\n"
    assert stata('use "my data"') == "(Edited)\n"
    assert stata.column("x") == [1, None]


def test_save_without_variables(stata):
    stata.fails("save empty", 111)
    stata("save empty, emptyok\nuse empty")
    assert stata.ws.data.names == []


@pytest.mark.parametrize(
    ("option", "kept"), [("", {"sex"}), ("nolabel", set()), ("orphans", {"sex", "spare"})]
)
def test_which_value_labels_are_saved(people, option, kept):
    people("use people")
    labels = {**people.ws.data.value_labels, "spare": {1: "one"}}
    people.ws.data = replace(people.ws.data, value_labels=labels)
    people(f"save copy, {option}")
    assert people.ws.data.value_labels == labels
    people("use copy")
    assert set(people.ws.data.value_labels) == kept


def test_use_nolabel(people):
    people("use people, nolabel")
    assert not people.ws.data.value_labels


def test_a_bare_save_spares_the_bundled_samples(people, monkeypatch, tmp_path):
    monkeypatch.setattr("stataish.commands.data.files.save.shipped_folder", lambda _: tmp_path)
    people("use people")
    people.fails("save, replace", 608)


def test_replace_is_an_old_name_for_clear(stata):
    stata.load(x=[1])
    stata("save small\ngenerate y = 1\nuse small, replace")
    assert stata.ws.data.names == ["x"]


def test_a_file_with_another_ending_is_said_to_be_dta(stata):
    stata.load(x=[1])
    assert stata("save small.bak") == "file small.bak saved as .dta format\n"
    assert stata("save small") == "file small.dta saved\n"
