"""The prompt, through a pseudo-terminal."""

import os
import sys

import pexpect
import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
READING_KEYS = "\x1b[?2004h"  # the prompt turns bracketed paste on when it starts to read
RED = "\x1b[31m"


class Terminal:
    def __init__(self, folder, **environment):
        usual = {"TERM": "xterm", "NO_COLOR": "", "COLUMNS": "", "PROMPT_TOOLKIT_NO_CPR": "1"}
        self.child = pexpect.spawn(
            sys.executable,
            ["-m", "stataish"],
            cwd=folder,
            env=os.environ | usual | {"STATAISH_CACHE": str(folder)} | environment,
            encoding="utf-8",
            dimensions=(24, 101),
            timeout=60,
        )
        self.child.expect_exact(READING_KEYS)

    def press(self, keys):
        """What is printed between these keys and the next prompt."""
        self.child.send(keys)
        self.child.expect_exact(READING_KEYS)
        return self.child.before.rpartition("\x1b[?2004l")[2]

    def leave(self, keys):
        self.child.send(keys)
        self.child.expect(pexpect.EOF)
        self.child.close()
        return self.child.exitstatus


def test_errors_interruptions_and_unsaved_data_do_not_end_the_program(tmp_path):
    terminal = Terminal(tmp_path)
    assert f"{RED}r(199);" in terminal.press("cuont\r")
    terminal.press("display 6 * ///\r")
    assert "42\r\n" in terminal.press("7\r")
    terminal.press("quietly {\r")
    terminal.press("\x03")
    assert "100\r\n" in terminal.press("display c(linesize)\r")

    (tmp_path / "long.do").write_text('display "started"\n' + "count\n" * 200_000)
    terminal.child.send("do long\r")
    terminal.child.expect_exact("started\r\n")
    assert "--Break--" in terminal.press("\x03")

    terminal.press("set obs 1\r")
    terminal.press("generate x = 1\r")
    assert "r(4);" in terminal.press("exit\r")
    assert "r(4);" in terminal.press("\x04")
    assert terminal.leave("exit, clear\r") == 0


def test_history_outlives_the_program_and_no_color_is_honoured(tmp_path):
    first = Terminal(tmp_path)
    first.press("exit 77\r")
    assert first.leave("\x04") == 0
    second = Terminal(tmp_path, NO_COLOR="1")
    second.child.expect_exact(".")
    second.child.send("\x1b[A")
    second.child.expect_exact("exit 77")
    shown = second.press("\r")
    assert "r(77);" in shown
    assert RED not in shown
    assert second.leave("exit\r") == 0
