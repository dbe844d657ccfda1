import pytest


@pytest.fixture
def fitted(stata):
    stata("sysuse households\nquietly regress age kids i.region")
    return stata


@pytest.mark.parametrize(
    ("setting", "option", "undoing"),
    [
        ("cformat %9.2f", "cformat(%9.2f)", "cformat(%9.0g)"),
        ("pformat %5.1f", "pformat(%5.1f)", "pformat(%5.3f)"),
        ("showbaselevels on", "baselevels", "nobaselevels"),
        ("fvlabel off", "nofvlabel", "fvlabel"),
    ],
)
def test_a_setting_acts_as_its_option_does(fitted, setting, option, undoing):
    plain, wanted = fitted("regress"), fitted(f"regress, {option}")
    fitted(f"set {setting}")
    assert fitted("regress") == wanted != plain
    assert fitted(f"regress, {undoing}") == plain


def test_fvbase_off_gives_no_level_the_base(fitted):
    fitted("set fvbase off\nfvexpand i.works")
    assert fitted.value("r(varlist)") == "0bn.works 1.works"


def test_dots_off(fitted):
    assert "Bootstrap replications" not in fitted("set dots off\nbootstrap, reps(2): regress age")


def test_a_setting_without_meaning_is_remembered_and_noted(stata):
    assert stata("set sortseed 4") == "(set sortseed has no effect: ties always keep their order)\n"
    assert stata.value("c(sortseed)") == 4
    assert stata.fails("set cfromat %9.2f", 199).hint == "did you mean cformat?"
    stata.fails("set cformat %20.2f", 198)


def test_output_error_hides_all_else(stata):
    assert stata("set output error\nnoisily display 1\nset output proc\ndisplay 2") == "2\n"
