"""net, ssc and ado, against a folder and a server on the loopback address."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.errors import StataError
from stataish.files.sites import Member
from stataish.render.smcl_pages import page_lines

FILES = {
    "t/stata.toc": "v 3\r\nd A site\r\np twice Doubles\r\n",
    "t/twice.pkg": "v 3\nd Doubles.\nf twice.ado\nf ../_/_work.ado\nf twice.sthlp\nf t.csv\n",
    "t/twice.ado": "file open f using ran, write\nfile close f\nprogram twice\n_work `0'\nend\n",
    "_/_work.ado": "program _work\ndisplay 2 * `0'\nend\n",
    "t/twice.sthlp": "{smcl}\n{title:Title}\n\n{pstd}{cmd:twice} doubles\na number.\x1b[2J\n",
    "t/t.csv": "x\n",
    "t/thrice.pkg": "v 3\nd thrice\nf ../_/_work.ado\n",
    "e/estout.pkg": "v 3\nd tables\nf esttab.ado\n",
    "e/esttab.ado": 'program esttab\ndisplay "theirs"\nend\n',
}


def tree(folder):
    return {
        p.relative_to(folder).as_posix(): p.is_file() and p.read_bytes() for p in folder.rglob("*")
    }


@pytest.fixture
def site(stata, tmp_path, monkeypatch):
    for name, text in FILES.items():
        (path := tmp_path / "site" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
    monkeypatch.setenv("STATAISH_SSC", str(tmp_path / "site"))
    stata("sysdir set PLUS plus")
    return tmp_path / "site"


@pytest.fixture
def server(site, monkeypatch):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site)) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("STATAISH_SSC", url := f"http://127.0.0.1:{running.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("STATAISH_OFFLINE")
        yield url
        running.shutdown()


def test_install_over_http_runs_nothing_until_it_is_used(stata, server):
    assert "_work.ado" in stata("ssc describe twice")
    stata("ssc install twice")
    assert not Path("ran").exists() and not Path("t.csv").exists()
    assert stata("twice 4") == "8\n"
    assert stata("help twice") == "Title\n\n    twice doubles a number.[2J\n"
    assert "Doubles" in stata(f"net from {server}/t\nnet get twice")
    assert Path("t.csv").exists()
    stata.fails("ssc install absent", 601)


def test_offline_a_do_file_goes_on(stata, server, monkeypatch):
    monkeypatch.setenv("STATAISH_OFFLINE", "1")
    said = stata(f"ssc install twice\nnet from {server}/t\nnet install twice\nssc install estout")
    assert said.count("not installed") == 2 and "built in" in said
    assert not Path("plus").exists()


def test_a_missing_file_installs_nothing(stata, site):
    (site / "t/twice.sthlp").unlink()
    stata.fails("ssc install twice", 601)
    assert not Path("plus").exists()


@pytest.mark.parametrize("failing", range(1, 9))
def test_a_failed_write_undoes_the_others(stata, site, monkeypatch, failing):
    stata("ssc install twice")
    before, calls, replace = tree(Path("plus")), iter(range(1, 99)), Path.replace
    (site / "_/_work.ado").write_text("changed")

    def flaky(path, target):
        if next(calls) == failing:
            raise OSError(28, "No space left on device", str(target))
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", flaky)
    stata.fails("ssc install twice, replace", 603)
    assert tree(Path("plus")) == before


def test_an_update_replaces_files_and_programs_and_drops_stale_ones(stata, site):
    stata("ssc install twice\ntwice 1")
    (site / "_/_work.ado").write_text("program _work\ndisplay 3 * `0'\nend\n")
    (site / "t/twice.pkg").write_text("f twice.ado\nf ../_/_work.ado\n")
    stata.fails("net install twice, from(site/t)", 602)
    assert stata("quietly ssc install twice, replace\n_work 1") == "3\n"
    assert not Path("plus/t/twice.sthlp").exists()
    assert stata("ado dir").count("package twice") == 1


def test_uninstall_spares_shared_files_and_whatever_is_outside(stata, site):
    stata("ssc install twice\nssc install thrice")
    track, outside = Path("plus/stata.trk"), Path("mine.do")
    outside.touch()
    track.write_text(track.read_text().replace("f t/twice.ado", "f t\\twice.ado\nf ../mine.do"))
    stata("ado uninstall twice")
    assert {name for name, is_file in tree(Path("plus")).items() if is_file} == {
        "stata.trk",
        "_/_work.ado",
    }
    assert outside.exists()
    stata.fails("ado describe twice", 111)


@given(st.text("./\\:a_ \x00", max_size=8))
def test_no_name_leaves_its_folder(path):
    try:
        name = Member.of(path, None, forced=True).name
    except StataError:
        return
    target = (Path("/plus") / name[0] / name).resolve()
    assert target.parent.parent == Path("/plus").resolve()


def test_our_add_ons_yield_only_when_asked(stata, site):
    stata("set addons installed\nssc install estout")
    assert stata("esttab") == "theirs\n" and "esttab.ado" in stata("which esttab")
    stata("set addons builtin")
    assert "set addons installed" in stata.fails("esttab, nosuch", 198).hint
    assert "ssc install labutil" in stata.fails("labmask x", 199).hint


def test_a_program_wins_over_all_but_the_core(stata):
    stata('program split\ndisplay "mine"\nend\nprogram count\ndisplay "mine"\nend')
    assert (stata("split"), stata("count").strip()) == ("mine\n", "0")


def test_a_table_of_options():
    page = [
        "{smcl}",
        "{* a comment}{...}",
        "{synoptset 12 tabbed}{...}",
        "{synopt:{opt l:evel(#)}}the level, which has a long description{p_end}",
        "{p 2 4 2}{cmdab:tw:ice} {varlist} {ifin}",
    ]
    assert list(page_lines(page, 44)) == [
        "    level(#)        the level, which has a",
        "                    long description",
        "  twice varlist [if] [in]",
    ]
