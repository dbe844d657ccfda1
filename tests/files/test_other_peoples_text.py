"""Text from a file is never run, gives no orders to a terminal, and starts no endless work."""

import io
import json
import re
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from stataish.errors import StataError
from stataish.files.atomic import atomic_path
from stataish.render.colour import ColourWriter

LATER = [
    "estimates replay",
    "svy",
    "bootstrap",
    "linktest",
    "predict p",
    "margins",
    "esttab, first",
    "quadchk",
]
SAVING = "vce(bootstrap, reps(2) saving(victim.dta, replace))"


def tampered(stata, **macros):
    saved = json.loads(Path("a.ster").read_text())
    saved["estimates"][0]["results"] |= {name: {"macro": text} for name, text in macros.items()}
    Path("b.ster").write_text(json.dumps(saved))
    stata("estimates use b\nestimates esample: works")


@pytest.fixture
def fitted(stata):
    stata("sysuse households\nsave victim\nprobit works age\nestimates save a")
    stata("program wipe\nerase victim.dta\nend")
    return stata


@pytest.mark.parametrize(
    "name", ["erase victim.dta", "wipe", "clear", "exit", "probit works kids", "bsample"]
)
def test_a_stored_name_is_only_looked_up(fitted, name):
    for prefix, line in (("", "estimates replay"), ("svy", "svy"), ("bootstrap", "bootstrap")):
        tampered(fitted, cmd=name, prefix=prefix)
        fitted.fails(line, 301)
    assert Path("victim.dta").exists()


@pytest.mark.parametrize(
    "macros",
    [
        {"cmd": f"probit works age, {SAVING} title("},
        {"wtype": "fweight", "wexp": f"= 1], {SAVING} from([x"},
        {"llopt": f"0) {SAVING} ll(0"},
        {"depvar": f"works age, {SAVING} //"},
        {"prefix": "svy", "vce": ": erase victim.dta"},
        {"prefix": "svy", "vce": "linearized", "subpop": "works): erase victim.dta (a"},
        {"predict": "erase victim.dta"},
        {"cmdline": "erase victim.dta", "n_quad": "12", "vce": "cluster"},
        {"title": '`=filewrite("victim.dta", "x", 1)\''},
    ],
)
def test_no_stored_text_reaches_a_file(fitted, macros):
    whole = Path("victim.dta").read_bytes()
    tampered(fitted, **macros)
    for line in [*LATER, "display `\"`e(title)'\"'"]:
        with suppress(StataError):
            fitted(line)
    assert Path("victim.dta").read_bytes() == whole


def test_what_can_be_replayed_is(fitted):
    fitted("program mine, eclass\ndisplay 12345\nereturn local cmd mine\nend\nmine")
    assert "12345" in fitted("estimates replay")
    assert (
        "Margin"
        in fitted("probit works age\nmargins, post\nestimates replay").partition("active")[2]
    )
    fitted("svyset village\nsvy: tabulate region works")
    assert "Number of obs" in fitted("estimates replay")
    assert (
        "cannot be replayed" in fitted.fails("estpost summarize age\nestimates replay", 301).message
    )


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"version": 2}, "newer"),
        ({"value_labels": []}, "damaged"),
        ({"variables": {"x": 1}}, "damaged"),
    ],
)
def test_odd_parquet_metadata_gives_the_data_and_a_note(stata, change, said):
    stata.load(x=[1, 2])
    stata("save a.parquet")
    table = parquet.read_table("a.parquet")
    kept = json.loads(table.schema.metadata[b"stataish"]) | change
    parquet.write_table(table.replace_schema_metadata({"stataish": json.dumps(kept)}), "b.parquet")
    assert said in stata("use b.parquet")
    assert stata.column("x") == [1, 2]


@pytest.mark.parametrize("line", ["list s", "tabulate s", "describe", "display s"])
def test_control_characters_are_made_visible(stata, line):
    stata.load(s=["\x1b]0;T\x07\x9b\r"])
    stata("label variable s `\"`=char(27)']0;T\"'")
    stata.ws.out.writers.append(ColourWriter(screen := io.StringIO()))
    stata(line)
    assert "␛]0;T" in screen.getvalue()
    assert not re.search("\x1b]|[\x07\x9b\r]", screen.getvalue())


def test_control_characters_stay_out_of_latex(fitted):
    fitted("label variable age `\"`=char(27)']0;T\"'\nesttab using a.tex, label")
    assert "\x1b" not in Path("a.tex").read_text()


@given(
    text=st.lists(
        st.sampled_from([*"\"'`$\\\n a;{é", "//", "/*", "$S_DATE", "`=1'"]), min_size=1, max_size=6
    )
)
@settings(max_examples=200)
def test_label_save_defines_any_text_again(stata, text):
    labels = {"l": {1.0: "".join(text), 2.0: "next"}}
    stata.ws.data = stata.ws.data.edited(value_labels=labels)
    stata("label save using l, replace\nlabel drop l\ndo l")
    assert stata.ws.data.value_labels == labels


@pytest.mark.skipif(sys.platform == "win32", reason="it needs Unix modes")
def test_a_private_file_is_private_while_it_is_written(tmp_path):
    (path := tmp_path / "a.csv").touch(0o600)
    with atomic_path(path, "a.csv", replace=True) as temporary:
        assert temporary.stat().st_mode & 0o777 == 0o600


def test_endless_work_is_refused(stata, monkeypatch):
    monkeypatch.setattr("stataish.limits.MATCH_SECONDS", 0.05)
    for level in range(1, 12):
        stata(f"global a{level} " + f"\\$a{level - 1}" * 10)
    stata.fails("local z $a11", 920)
    stata('capture display regexm("a" * 40 + "!", "^(a+)+$")')
    assert stata.ws.rc in (0, 198)  # the library's later versions see through this one
    assert "seconds" in stata.fails('display regexm("a" * 80 + "!", "^(a|aa)+$")', 198).message
    stata.fails('display regexm("a", "((a{999}){999}){999}")', 198)
    assert stata.value('regexr("a{e}", "a{e}", "b")') == "b"
    stata("sysuse households\ntsset id")
    stata.fails("regress works L(1/900000).age", 103)
