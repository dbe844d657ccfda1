"""unicode, zipfile and unzipfile, and files that are packed or misnamed."""

import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from stataish import limits
from stataish.errors import StataError


@pytest.fixture
def russian(stata):
    """A dataset and a do-file as Stata 13 saves them on a Russian Windows."""
    disguised = "Тверь".encode("cp1251").decode("latin-1")
    frame = pd.DataFrame({"town": [disguised]})
    frame.to_stata("old.dta", write_index=False, variable_labels={"town": disguised})
    Path("old.do").write_bytes('display "Тверь"'.encode("cp1251"))
    return stata


def test_translation_mends_files_and_can_be_undone(russian):
    original = Path("old.dta").read_bytes()
    assert "unicode translate" in russian("use old")
    russian("unicode analyze *")
    assert russian.value("r(N_needed)") == 2
    russian.fails("unicode translate *", 198)
    russian("unicode encoding set ascii")
    russian.fails("unicode translate *", 692)
    russian("unicode encoding set koi8-r\nunicode translate *")
    russian("unicode encoding set Windows-1251\nunicode retranslate *")
    assert "note" not in russian("use old")
    assert russian.column("town") == [russian.ws.data["town"].label] == ["Тверь"]
    assert "\nТверь" in russian("do old")
    Path("old.do").write_text("edited")
    russian.fails("unicode restore old.do", 602)
    russian("unicode restore old.dta")
    assert Path("old.dta").read_bytes() == original


def test_a_do_file_in_a_named_encoding(russian):
    assert "\nТверь" in russian("do old, encoding(windows-1251)")
    russian("unicode convertfile old.do new.do, srcencoding(cp1251)")
    assert "\nТверь" in russian("do new")
    russian.fails("unicode convertfile new.do bad.do, dstencoding(latin1)", 459)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compressed_files_open(stata, packer):
    Path("in.csv.gz").write_bytes(packer.compress(b"x\n1\n2\n"))
    stata("import delimited in.csv.gz\nsave plain")
    Path("in.dta.gz").write_bytes(packer.compress(Path("plain.dta").read_bytes()))
    stata("use in.dta.gz, clear")
    assert stata.column("x") == [1, 2]
    stata.fails("save, replace", 198)
    Path("cut.csv").write_bytes(Path("in.csv.gz").read_bytes()[:-9])
    stata.fails("import delimited cut", 603)


def test_archives(stata):
    stata.load(x=[1, 2])
    stata("mkdir d\nexport delimited d/a\nsave d/b\nzipfile d, saving(all)\nerase d/a.csv")
    stata("use all.zip, clear\nimport delimited all.zip, clear\nunzipfile all")
    assert (stata.value("r(extracted)"), stata.value("r(skipped)")) == (1, 1)
    assert Path("d/a.csv").read_text() == "x\n1\n2\n"
    with zipfile.ZipFile("bad.zip", "w") as archive:
        archive.writestr("first.csv", "x")
        archive.writestr("../out.csv", "x")
    stata("cd d")
    assert "outside" in stata.fails("unzipfile ../bad", 603).message
    assert not Path("d/first.csv").exists()
    assert "2 files" in stata.fails("import delimited ../bad.zip, clear", 603).message


def test_what_inflates_is_refused_beforehand(stata, monkeypatch):
    stata.load(s=[f"{n}" + "a" * 30_000 for n in range(99)])
    stata("export excel big\nexport delimited big\nzipfile big.csv, saving(big)")
    Path("big.gz").write_bytes(gzip.compress(Path("big.csv").read_bytes()))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**6)
    for line in (
        "import excel big",
        "import delimited big.gz",
        "import delimited big.zip",
        "unzipfile big",
    ):
        stata.fails(line, 901)


def test_a_misnamed_file_is_told_by_its_content(stata):
    stata.load(x=[1, 2])
    writers = {"use": "save", "import excel": "export excel", "import spss": "export spss"}
    writers |= {f"import {own}": f"export {own}" for own in ("parquet", "delimited", "sasxport8")}
    for right, writer in writers.items():
        stata(f"{writer} in.dat, replace")
        for wrong in set(writers) - {right}:
            with pytest.raises(StataError) as caught:
                stata(f"{wrong} in.dat, clear")
            assert caught.value.hint == f"load it with {right}"


def test_nodata_is_for_files_whose_values_need_nothing(russian):
    russian("unicode encoding set cp1251")
    russian.fails("unicode translate old.dta, nodata", 198)
    label = "Тверь".encode("cp1251").decode("latin-1")
    pd.DataFrame({"s": ["a"]}).to_stata("plain.dta", variable_labels={"s": label})
    russian("unicode translate plain.dta, nodata\nuse plain")
    assert russian.ws.data["s"].label == "Тверь"
