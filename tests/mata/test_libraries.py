"""Functions in files, and Mata at the prompt."""

import pytest

from stataish.errors import StataError
from stataish.mata.conversation import Conversation


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("STATAISH_CACHE", str(tmp_path / "cache"))


def test_a_class_and_a_function_come_back_from_our_files(stata, mata):
    mata("""
        class counter {
            real scalar n
            void add()
        }
        void counter::add(k)
        {
            n = (n == . ? 0 : n) + twice(k)
        }
        function twice(k) return(2*k)
        mata mlib create lcount
        mata mlib add lcount counter()
        mata mosave twice()
        mata clear
        result = 0
    """)
    assert mata("c = counter(); c.add(2); c.add(1); result = c.n") == 6
    assert "lcount.mlib" in stata("mata: mata which counter()")


def test_only_definitions_and_macros_are_taken_from_a_librarys_script(stata, mata):
    folder = stata.ws.folder
    (folder / "lpower.mlib").write_bytes(b"\x00compiled raised\x00")
    (folder / "precious.txt").write_text("kept")
    (folder / "power.mata").write_text(
        "clear all\nerase precious.txt\nforvalues i = 1/3 {\nerase precious.txt\nlocal k `i'\n}\n"
        'mata:\nunlink("precious.txt")\nfunction raised(x)\n{\nreturn(x^`k\')\n}\n'
        "mata mlib create lpower, replace\nend\n"
    )
    assert mata("own = 2; result = raised(own) + own") == 10
    assert (folder / "precious.txt").exists() and b"compiled" in (
        folder / "lpower.mlib"
    ).read_bytes()


def test_a_compiled_library_without_source_is_named(stata):
    (stata.ws.folder / "lclosed.mlib").write_bytes(b"\x00secret\x00")
    assert "lclosed.mlib is compiled by Stata" in stata.fails("mata: secret()", 3499).hint


def test_a_packages_function_is_read_when_it_is_first_called(stata):
    (stata.ws.folder / "tool.ado").write_text(
        "program tool\nmata: `1'()\nend\nmata:\n"
        'void good()\n{\nif (1) { printf("}\\n"); }\n}\nvoid bad()\n{\n1 + * / 2\n}\nend\n'
    )
    assert stata("tool good") == "}\n"
    stata.fails("tool bad", 3000)


@pytest.mark.parametrize(("opening", "stays"), [("mata", True), ("mata:", False)])
def test_at_the_prompt_each_statement_runs_once_it_is_whole(stata, opening, stays):
    talk = Conversation(stata.ws, opening)
    talk.feed("(1 +")
    assert talk.is_waiting
    talk.feed("2)")
    assert stata.stream.getvalue().endswith("  3\n")
    with pytest.raises(StataError):
        talk.feed("absent")
    assert talk.is_over != stays
