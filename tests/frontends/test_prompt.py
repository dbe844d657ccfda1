"""The prompt, through a pseudo-terminal."""

import os
import sys
import time
from contextlib import suppress

import pexpect
import pyte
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
    second.child.expect_exact(" 77")
    shown = second.press("\r")
    assert "r(77);" in shown
    assert RED not in shown
    assert second.leave("exit\r") == 0


class Screen:
    """A terminal that is emulated, so that a test sees what a person would."""

    def __init__(self, folder):
        self.screen = pyte.Screen(100, 20)
        self.stream = pyte.Stream(self.screen)
        usual = {"TERM": "xterm", "NO_COLOR": "", "COLUMNS": "", "LINES": "", "DISPLAY": ""}
        self.child = pexpect.spawn(
            sys.executable,
            ["-m", "stataish"],
            cwd=folder,
            env=os.environ | usual | {"STATAISH_CACHE": str(folder)},
            encoding="utf-8",
            dimensions=(20, 100),
        )
        self.screen.write_process_input = self.child.send  # answers where the cursor is
        self.type("", "no data")

    def type(self, keys, awaited):
        """Send keys, and give the screen's text once it shows what is awaited."""
        self.child.send(keys)
        deadline = time.monotonic() + 60
        while awaited not in (text := "\n".join(map(str.rstrip, self.screen.display))):
            assert time.monotonic() < deadline, text
            with suppress(pexpect.TIMEOUT):
                self.stream.feed(self.child.read_nonblocking(65536, 0.1))
        return text


@pytest.fixture
def screen(tmp_path):
    shown = Screen(tmp_path)
    shown.type("sysuse households\r", "households.dta | 1,000 obs")
    yield shown
    shown.child.close(force=True)


def test_completion_highlighting_and_history_search(screen):
    screen.type("summari\t", ". summarize")
    screen.type(" other_i\t", "other_income")
    screen.type(", meano\t", ". summarize other_income, meanonly")
    line = screen.screen.buffer[screen.screen.cursor.y]
    assert (line[2].bold, line[12].bold) == (True, False)
    screen.type("\rgenerate one = 1\r", "unsaved changes")
    screen.type("\x12meano", "reverse-i-search")


def test_pasted_do_file_text_runs(screen):
    text = "* a comment\nforvalues i = 1/2 { // why\n\tdisplay 700 + /* inside */ ///\n\t`i'\n}\n"
    assert "701\n" in screen.type(f"\x1b[200~{text}\x1b[201~\r", "702")


def test_help_pauses_and_so_does_output_after_set_more_on(screen):
    assert "Examples" not in screen.type("help probit\r", "--more--")
    assert "r(1)" not in screen.type("q", "1,000 obs")
    screen.type("set more on\rlist age, clean\r", "16.")
    screen.type("", "--more--")
    screen.type(" ", " 30.")
    screen.type("", "--more--")
    screen.type("q", "r(1);")


def test_browse_scrolls(screen):
    assert "North" in screen.type("browse region age\r", "rows 1-18 of 1,000")
    screen.type("\x1b[6~", "rows 19-36 of 1,000")
    assert "1000." in screen.type("G", "rows 983-1,000 of 1,000")
    screen.type("q", "1,000 obs")
