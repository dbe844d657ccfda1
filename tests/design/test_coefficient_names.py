import pytest


@pytest.fixture
def fitted(stata):
    stata("sysuse households\nregress earnings c.schooling##i.region age")
    return stata


def test_an_interaction_names_its_factors_first(fitted):
    assert "2.region#c.schooling" in [stripe.name for stripe in fitted.ws.e.b.columns]
    fitted("fvexpand c.age#i.works#c.kids i.works#c.age#c.kids")
    assert fitted.value("r(varlist)") == "0b.works#c.age#c.kids 1.works#c.age#c.kids"


@pytest.mark.parametrize("typed", ["2.reg#c.sch", "sch#2.reg", "c.schooling#2.region", "2.reg#sch"])
def test_loose_names(fitted, typed):
    b, se = (fitted.value(f"_{kind}[2.region#c.schooling]") for kind in ("b", "se"))
    assert (fitted.value(f"_b[{typed}]"), fitted.value(f"_se[{typed}]")) == (b, se)
    fitted(f"lincom -{typed}*2")
    assert fitted.value("r(estimate)") == pytest.approx(-2 * b)
    fitted(f"test {typed}")
    assert fitted.value("r(F)") == pytest.approx((b / se) ** 2)


def test_an_abbreviation_fits_one_variable_of_the_data(fitted):
    assert fitted.value("_b[sch]") == fitted.value("_b[schooling]")
    fitted("generate scheme = 1")
    assert "ambiguous" in fitted.fails("display _b[sch]", 111).message
    fitted.fails("set varabbrev off\ndisplay _b[schoo]", 111)


def test_names_stored_in_the_other_order_still_answer(stata):
    stata("""
        sysuse households
        matrix b = (2, 1)
        matrix colnames b = c.age#1.works _cons
        matrix V = I(2)
        matrix colnames V = c.age#1.works _cons
        matrix rownames V = c.age#1.works _cons
        ereturn post b V
        testparm c.age#i.works
    """)
    assert (stata.value("r(chi2)"), stata.value("_b[1.works#c.age]")) == (4, 2)


@pytest.mark.parametrize("typed", ["cf(other_income)", "cf(other)", "[e.works]cf(other_income)"])
def test_a_control_function(stata, typed):
    stata("sysuse households\ncfprobit works kids (other_income = age schooling)")
    b, se = (stata.value(f"_{kind}[cf(other_income)]") for kind in ("b", "se"))
    stata(f"test {typed}")
    assert stata.value("r(chi2)") == pytest.approx((b / se) ** 2)
    stata(f"lincom ln(2)*{typed} + 0*kids")
    assert stata.value("r(estimate)") == pytest.approx(0.6931471805599453 * b)
