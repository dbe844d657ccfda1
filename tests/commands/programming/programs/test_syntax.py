import pytest


@pytest.fixture
def parse(stata):
    stata.load(price=[1, 2, None], weight=[1, 0, 2], make=["a", "", "c"])

    def parse(description, typed):
        stata.ws.frame.macros = {"0": typed}
        stata(f"syntax {description}")
        return {name: text for name, text in stata.ws.frame.macros.items() if name != "0"}

    return parse


@pytest.mark.parametrize(
    ("description", "typed", "macros"),
    [
        ("[varlist]", "", {"varlist": "price weight make"}),
        ("[varlist(default=none)]", "", {}),
        (
            "varlist(fv)",
            "pr ib2.weight c.price#c.price",
            {"varlist": "price ib2.weight c.price#c.price"},
        ),
        (
            "varname [if] [in]",
            "pr if w>1 in 1/2",
            {"varlist": "price", "if": "if w>1", "in": "in 1/2"},
        ),
        ("[if/] using/", 'using "a b" if 1', {"if": "1", "using": "a b"}),
        ("newvarname =/exp", "double z=1+2", {"varlist": "z", "typlist": "double", "exp": "1+2"}),
        ("newvarlist", "v1-v2", {"varlist": "v1 v2", "typlist": "float float"}),
        ("[aw fweight]", "[fw=weight]", {"weight": "fweight", "exp": "= weight"}),
        ("[pweight/]", "[w=weight]", {"weight": "pweight", "exp": "weight"}),
        ('anything(name=eq id="an equation" equalok)', "(a b) = c", {"eq": "(a b) = c"}),
        (
            "anything(everything) [, *]",
            "a if b, c(d) e",
            {"anything": "a if b", "options": "c(d) e"},
        ),
        ("name", "abc", {"namelist": "abc"}),
        (
            "[, noCONStant Detail NOLog]",
            ", nocons d nol",
            {"constant": "noconstant", "detail": "detail", "nolog": "nolog"},
        ),
        (
            "[, N(integer 5) R(real .) Level(cilevel)]",
            ", n(7)",
            {"n": "7", "r": ".", "level": "95"},
        ),
        (", At(numlist >0 integer sort)", ", a(5 1/2)", {"at": "1 2 5"}),
        (
            "[, A(string) B(str asis) VCE(passthru)]",
            ', a("x") b("x") vce(r)',
            {"a": "x", "b": '"x"', "vce": "vce(r)"},
        ),
        ("[, BY(varlist) *]", ", by(m) z by(p)", {"by": "make", "options": "z by(p)"}),
        ("[, SAVing SAVing2(string)]", ", saving(f)", {"saving2": "f"}),
    ],
)
def test_the_parts_go_to_macros(parse, description, typed, macros):
    assert parse(description, typed) == macros


@pytest.mark.parametrize(
    ("description", "typed", "code"),
    [
        ("varlist", "", 100),
        ("using", "", 100),
        ("", "price", 101),
        ("varlist", "price if 1", 101),
        ("varlist", "i.price", 101),
        ("varlist [aw]", "price [pw=weight]", 101),
        ("varlist(min=2)", "price", 102),
        ("varname", "price weight", 103),
        ("varlist(numeric)", "make", 109),
        ("newvarname", "price", 110),
        ("varlist", "nothing", 111),
        ("[, A(numlist max=2)]", ", a(1/3)", 123),
        ("[, A(numlist <=2)]", ", a(1/3)", 125),
        ("[, A(integer)]", "", 197),
        ("varlist(nonsense)", "price", 197),
        ("[if", "", 197),
        (", A(string)", "", 198),
        ("[, A(integer 1)]", ", a(1.5)", 198),
        ("[, A]", ", b", 198),
    ],
)
def test_bad_calls_and_descriptions(stata, parse, description, typed, code):
    stata.ws.frame.macros["0"] = typed
    stata.fails(f"syntax {description}", code)


@pytest.mark.parametrize(
    ("typed", "options", "marked"),
    [
        ("price", "", [1, 1, 0]),
        ("price if _n > 1", "novarlist", [0, 1, 1]),
        ("price [aw=weight]", "", [1, 0, 0]),
        ("price [aw=weight]", "zeroweight", [1, 1, 0]),
        ("make", "", [0, 0, 0]),
        ("make", "strok", [1, 0, 1]),
    ],
)
def test_marksample(stata, parse, typed, options, marked):
    parse("varlist [if] [aw]", typed)
    stata(f"marksample use, {options}")
    assert stata.column(stata.ws.frame.macros["use"]) == marked


def test_mark_and_markout(stata, parse):
    stata("mark use in 2/3\nmarkout use price")
    assert stata.column("use") == [0, 1, 0]
