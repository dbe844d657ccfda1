from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.design.terms import resolve_terms
from stataish.language.tokens import quoted, words


@pytest.fixture
def cars(stata):
    stata.load(price=[4, 2.1, 2.1, None], grade=[1, 2, 3, 3], make=["b", "a c", "", "b"])
    return stata


def shown(stata, text):
    return stata(f'display _asis `"{text}"\'').rstrip("\n")


@pytest.mark.parametrize(
    ("setup", "text", "expected"),
    [
        ('local a "x  y"', "`a'", "x  y"),
        ("local a=1/4", "`a'", ".25"),
        ("local a 1\nlocal b1 deep", "`b`a''", "deep"),
        ("local n 5\nlocal ++n", "`n++' `n' `--n'", "6 7 6"),
        ("local a \\$g\nglobal g late", "`a' `macval(a)'", "late $g"),
        ("global g1 x\nglobal g2 y\nglobal h z\nmacro drop g*", "$g1$g2$h", "z"),
        ("count", "`r(N)'|`r(absent)'|`e(cmd)'|`c(k)'", "4|||3"),
        ("tokenize a b c\nmacro shift", "`*'|`3'", "b c|"),
        ('tokenize "a==b, c", parse("=,")', "`1'|`2'|`3'|`4'|`5'", "a|==|b|,|c"),
        ('tokenize `"a "b c""\'\nargs x y z', "`x'|`y'|`z'", "a|b c|"),
        ("local s (a (b)) c\ngettoken t s : s, match(p)", "`t'|`s'|`p'", "a (b)| c|("),
        ('local s f(a, b), c\ngettoken t : s, parse(",") bind', "`t'", "f(a, b)"),
        ('global s "a b" c\ngettoken t : (global) s, qed(q)', "`t'|`q'", "a b|1"),
        ("local 0 a b\ngettoken in using : 0", "`in'|`using'", "a| b"),
        ("levelsof price, local(l) missing", "`l'|`r(r)'", "2.1 4 .|3"),
        ("levelsof make", "`r(levels)'", '`"a c"\' `"b"\''),
        ("levelsof grade if grade > 9, local(l)", "`l'|`r(N)'", "|0"),
        ('numlist "3 1(.5)2", sort range(>=1 <4)', "`r(numlist)'", "1 1.5 2 3"),
        ("unab v : pr-gr m*", "`v'", "price grade make"),
        ("fvunab v : ib2.gr#c.pr", "`v'", "ib2.grade#c.price"),
        ("fvexpand i.grade price", "`r(varlist)'", "1b.grade 2.grade 3.grade price"),
        ("ds, has(type string)", "`r(varlist)'", "make"),
        ("ds make, not alpha", "`r(varlist)'", "grade price"),
        ("lookfor RIC", "`r(varlist)'", "price"),
        ("timer on 2\ntimer off 2\ntimer list", "`r(nt2)'", "1"),
        ("", "`c(maxbyte)' `c(Wdays)'", "100 Sun Mon Tue Wed Thu Fri Sat"),
    ],
)
def test_macro_text(cars, setup, text, expected):
    cars(setup)
    assert shown(cars, text) == expected


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        ('word count a "b c" d', "3"),
        ('word 2 of a "b c"', "b c"),
        ("word 3 of a", ""),
        ("di %5.2f 1/3", " 0.33"),
        ('piece 2 7 of "one two three"', "three"),
        ('subinstr local A "b" "x", all', "a x c x"),
        ('subinstr local A "b" ""', "a  c b"),
        ("length local A", "7"),
        ("type pr", "double"),
        ("format make", "%9s"),
        ("label (grade) 2", "2"),
        ("label (grade) 2, strict", ""),
        ("permname price", "price1"),
        ("list uniq A", "a b c"),
        ("list dups A", "b"),
        ("list sort A", "a b b c"),
        ("list A|B", "a b c b e"),
        ("list A & B", "b"),
        ("list A - B", "a c b"),
        ("list B in A", "0"),
        ("list A === A", "1"),
        ("list sizeof A", "4"),
        ('list posof "c" in A', "3"),
        ("r(scalars)", "N"),
        ('dir . files "*.txt"', '"a b.txt"'),
    ],
)
def test_macro_functions(cars, function, expected):
    Path("a b.txt").touch()
    cars(f"local A a b c b\nlocal B b e\ncount\nlocal x : {function}")
    assert shown(cars, "`x'") == expected


@pytest.mark.parametrize(
    ("commands", "code"),
    [
        ("local", 198),
        ("local a.b 1", 198),
        ("global 1a x", 198),
        ("local a : nonsense", 101),
        ("local a : word 0 of x", 198),
        ("local a : type absent", 111),
        ("local a : colnames absent", 111),
        ("gettoken a b", 198),
        ('numlist "1 1", ascending', 124),
        ('numlist "1.5", integer', 126),
        ("unab v : price grade, max(1)", 103),
        ("timer on 101", 198),
    ],
)
def test_bad_input(cars, commands, code):
    cars.fails(commands, code)


@pytest.mark.parametrize("typed", ["2.grade", "i(1 3).grade", "ibn.grade#c.price", "ib(last).gr"])
def test_full_names_mean_what_was_typed(cars, typed):
    cars(f"fvunab v : {typed}")
    assert resolve_terms(cars.ws.data, shown(cars, "`v'")) == resolve_terms(cars.ws.data, typed)


def test_levels_find_their_rows_again(stata):
    stata.load(x=[0.1 + 0.2, 1 / 3, -2e-9 / 3, 1e17 / 7])
    output = stata("quietly levelsof x\nforeach l in `r(levels)' {\ncount if x == `l'\n}")
    assert output.split() == ["1"] * 4


def test_temporaries_go_even_after_an_error(cars):
    Path("job.do").write_text(
        "tempvar v\ntempname s\ntempfile f\ngenerate `v' = 1\nscalar `s' = 1\n"
        "save `f'\nglobal file `f'\nexit 7\n"
    )
    cars.fails("do job", 7)
    assert cars.ws.data.names == ["price", "grade", "make"]
    assert not cars.ws.scalars
    assert not cars.ws.data.changed
    assert not Path(cars.ws.globals["file"]).parent.exists()


def test_include_shares_locals_and_nostop_goes_on(stata):
    Path("set.do").write_text("local a `a' more\n")
    Path("bad.do").write_text("local a other\nnonsense\nglobal g reached\n")
    stata("local a one\ninclude set.do\ndo bad, nostop")
    assert shown(stata, "`a' $g") == "one more reached"


@given(st.lists(st.text("ab ,(", max_size=5)))
def test_quoted_words_come_back(texts):
    assert words(" ".join(map(quoted, texts))) == texts
