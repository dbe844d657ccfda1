import pytest

from stataish.runtime.display import display_text


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("", "\n"),
        ("1/3", ".33333333\n"),
        ('"a" -1 + 3', "a2\n"),
        ("as result -1", "-1\n"),
        ('in red "a", 1,, 2', "a 12\n"),
        ('%6.2f 1 %-4s "a" 1/4', "  1.00a   .25\n"),
        ('"a" _col(4) "b" _skip(2) "c" _n(2) _dup(3) "-" _char(65) _c', "a  b  c\n\n---A"),
        ('"{txt}a{col 4}{res:b}{hline 2}{c |}{bf:{it:c}}{ralign 3:d}"', "a  b--|c  d\n"),
        ('"{unknown} {bf:open" _asis "{hline}"', "{unknown} {bf:open{hline}\n"),
        ('"{hline}"', "-" * 79 + "\n"),
    ],
)
def test_display(stata, typed, shown):
    assert stata(f"display {typed}") == shown


def test_errors_show_through_quietly(stata):
    assert stata('quietly display as error "a"\nquietly display "b"') == "a\n"


def test_text_of_a_display_list(stata):
    assert display_text(stata.ws, '%5.2f _pi "{bf:a}"') == " 3.14{bf:a}"


def test_scalars(stata):
    stata.load(x=[5])
    stata('scalar x = 2\nscalar define s = "a"')
    assert stata("display x, scalar(x)") == "5 2\n"
    assert stata("scalar list") == "         s = a\n         x =          2\n"
    stata.fails("scalar drop x nothing", 111)
    assert stata("scalar drop x\nscalar dir") == "         s = a\n"


def test_version(stata):
    assert stata("version 17\nversion 15: display c(version)\nversion") == "15\nversion 17.0\n"


def test_settings(stata):
    assert stata("set more off, permanently\nset type double\nset level 90") == ""
    assert stata("set obs 2") == "Number of observations (_N) was 0, now 2.\n"
    stata("generate long_name = .1\nset varabbrev off")
    assert stata("display long_name == .1, c(level)") == "1 90\n"
    stata.fails("display long_", 111)
    stata.fails("set obs 1", 198)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("display as purple 1", 198),
        ("display _col(.) 1", 198),
        ('display _dup(1e12) "a"', 130),
        ("set linesize 5", 198),
        ("set level 100", 198),
        ("set type int", 198),
        ("set obs 1.5", 198),
        ("set nothing on", 199),
        ("scalar 1 = 1", 198),
        ("version 99", 9),
        ("version new", 198),
    ],
)
def test_bad_input(stata, line, code):
    stata.fails(line, code)
