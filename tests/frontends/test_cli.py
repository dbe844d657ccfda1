"""Transcripts through the real command line."""

import os
import subprocess
import sys

import pytest

from stataish import __version__

STATAISH = [sys.executable, "-m", "stataish"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments, piped=b"", **environment):
    done = subprocess.run(
        [*STATAISH, *arguments], input=piped, capture_output=True, env=os.environ | environment
    )
    return done.returncode, (done.stdout + done.stderr).decode().replace("\r\n", "\n")


@pytest.mark.parametrize("words", [["job.do"], ["do", "job"]])
def test_a_do_file_is_echoed_and_gets_its_arguments(tmp_path, words):
    (tmp_path / "job.do").write_text('* a note\ndisplay "`1\'|" ///\n  "`2\'"\n')
    assert run(*words, "a b", "-c") == (
        0,
        '\n. * a note\n. display "`1\'|" ///\n>   "`2\'"\na b|-c\n\nend of do-file\n',
    )


def test_an_error_stops_a_do_file(tmp_path):
    (tmp_path / "job.do").write_text("count\ncuont\ncount\n")
    assert run("job.do") == (
        1,
        "\n. count\n  0\n\n. cuont\ncommand cuont is unrecognized\n    did you mean count?\n"
        "    at job.do, line 2\nr(199);\n\nend of do-file\nr(199);\n",
    )


def test_batch_mode_writes_a_log_in_the_current_folder(tmp_path):
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "job.do").write_text("count\nexit 7\n")
    assert run("-b", "do", "code/job") == (1, "")
    log = (tmp_path / "job.log").read_text()
    assert log.startswith(". do code/job\n\n. count\n  0\n")
    assert log.endswith("end of do-file\nr(7);\n")


def test_batch_mode_keeps_the_old_log_when_there_is_no_do_file(tmp_path):
    (tmp_path / "job.log").write_text("earlier")
    assert run("-b", "do", "job") == (1, "file job.do not found\nr(601);\n")
    assert run("-b", "job.log")[0] == 1
    assert (tmp_path / "job.log").read_text() == "earlier"


def test_commands_share_a_workspace_and_exit_ignores_unsaved_data():
    commands = ["quietly set obs 2", "generate x = 1", "count", "exit", "count"]
    assert run(*(word for command in commands for word in ("-c", command))) == (0, "  2\n")


def test_output_is_utf8_whatever_the_locale():
    piped = b'\xef\xbb\xbfdisplay "\xce\xb2"\r\ndisplay "\xe9"'
    assert run(piped=piped, PYTHONIOENCODING="ascii", FORCE_COLOR="1") == (
        0,
        '. display "β"\nβ\n\n. display "é"\né\n\n',
    )


def test_a_pipe_is_answered_as_it_comes_and_may_be_closed():
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(STATAISH, text=True, **pipes) as process:
        print("count", file=process.stdin, flush=True)
        assert [process.stdout.readline() for _ in range(3)] == [". count\n", "  0\n", "\n"]
        process.stdout.close()
        print("count", file=process.stdin, flush=True)
        assert process.wait(60) == 1
        assert process.stderr.read() == ""


def test_help_and_version():
    assert run("--version") == (0, f"stataish {__version__}\n")
    assert "FILE.log" in run("--help")[1]


@pytest.mark.parametrize("words", [["-b"], ["do"], ["-c", "display", "1"], ["--colour"]])
def test_a_wrong_command_line(words):
    status, output = run(*words)
    assert status == 2
    assert "stataish: error:" in output


def test_start_up_imports_nothing_heavy():
    _, imports = run("-c", "count", PYTHONPROFILEIMPORTTIME="1")
    assert "numpy" in imports
    assert not [name for name in ("pandas", "rich", "prompt_toolkit") if f" {name}\n" in imports]
