"""Logs, folders, text files and postfiles."""

from pathlib import Path

import pandas as pd
import pytest


def test_a_log_holds_what_was_shown_while_it_was_on(stata):
    stata("""
        log using run, text
        display "first"
        log off
        display "second"
        log on
        quietly display "third"
        log close
        log using run.log, append name(again)
        display "fourth"
    """)
    lines = set(Path("run.log").read_text().splitlines())
    assert lines & {"first", "second", "third", "fourth"} == {"first", "fourth"}
    stata.fails("log using other, name(again)", 604)
    stata("log close _all")
    stata.fails("log close", 606)
    stata.fails("log using run.log", 602)


def test_files_follow_the_working_folder(stata, tmp_path):
    Path("a.txt").write_text("one\n")
    stata('mkdir "my folder"\ncopy a.txt "my folder"\ncd my folder\ncopy a.txt b.txt\nerase a.txt')
    assert [path.name for path in (tmp_path / "my folder").iterdir()] == ["b.txt"]
    assert stata("type b.txt") == "one\n"
    assert stata("dir *.txt, wide") == "b.txt\n"
    stata.fails("copy ../a.txt b.txt", 602)
    stata('rm b.txt\ncd ..\nrmdir "my folder"')
    assert not (tmp_path / "my folder").exists()


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("cd nowhere", 170),
        ("mkdir a/b", 693),
        ("erase nothing", 601),
        ("copy nothing a", 601),
        ("log using nowhere/run", 603),
        ("file write h 1", 111),
        ("file open h using nothing, read", 601),
        ("postfile p a a using out", 110),
        ("post p (1)", 111),
    ],
)
def test_bad_input(stata, line, code):
    stata.fails(line, code)


def test_text_is_written_and_read_back(stata):
    stata("""
        file open h using t.txt, write
        file write h "a{b}"_tab(2) %5.2f(1/3) _n (2) _col(4) "c" _n
        file close h
        file open h using t.txt, read
        file read h first
        file read h second
    """)
    assert Path("t.txt").read_text() == "a{b}\t\t 0.33\n2  c\n"
    assert (stata.ws.frame.macros["second"], stata.value("r(eof)")) == ("2  c", 0)
    stata("file read h third")
    assert stata.value("r(eof)") == 1


def test_posted_rows_make_a_dataset(stata):
    stata('postfile p str3 s double(a b) int n using out\npost p ("abcd") (.1) (1 + 1) (7)')
    stata.fails("post p (1) (2) (3) (4)", 109)
    stata.fails("post p (1)", 198)
    stata("postclose p")
    assert pd.read_stata("out.dta").to_dict("records") == [{"s": "abc", "a": 0.1, "b": 2, "n": 7}]
    stata.fails("postfile p a using out", 602)
