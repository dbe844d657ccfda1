"""Forms that published packages lean on."""

import pytest


def macro(stata, name):
    return stata.ws.frame.macros.get(name, "")


def test_syntax_empties_varlist(stata):
    stata("local varlist stale\nlocal 0 a b\nsyntax anything")
    assert macro(stata, "varlist") == ""


def test_a_further_else_answers_to_the_same_if(stata):
    line = "if {} local n 1\nelse local n 2\nelse local n `n'3\ndisplay `n'"
    assert [stata(line.format(test)) for test in (1, 0)] == ["1\n", "23\n"]


def test_an_ampersand_alone_is_no_expression(stata):
    stata("file open f using a.txt, write")
    stata.fails("file write f &", 198)


def test_coleq_takes_whole_names_and_matrix_takes_row_numbers(stata):
    stata("matrix A = (5, 6)\nmatrix coleq A = one:x two\nset obs 2\ngenerate a = matrix(A[1, _n])")
    assert [str(own) for own in stata.ws.matrices["A"].columns] == ["one:x", "two:c2"]
    assert stata.column("a") == [5, 6]


def test_insheet_without_names_keeps_sparse_rows(stata, tmp_path):
    (tmp_path / "t.txt").write_text("a\tb\n\t\nnote\t\n")
    stata("insheet using t.txt, nonames")
    assert stata.column("v1") == ["a", "", "note"]


def test_parse_describes_by_locals(stata):
    stata.load(alpha=[1], beta=[2])
    stata('local varlist "req ex min(2)"\nlocal weight "fweight noprefix"\nlocal options "Flag"')
    stata('parse "al be [fw=beta], f"')
    assert [macro(stata, name) for name in ("2", "exp", "flag")] == ["beta", "beta", "flag"]
    stata('parse "a,b", parse(",")')
    assert macro(stata, "3") == "b"


def test_matrices_join_by_name(stata):
    stata("matrix A = (1 \\ 2)\nmatrix rownames A = x _cons\nmatrix B = (3)\nmatrix rownames B = z")
    stata.fails("mat_capp C : A B", 503)
    stata("mat_capp C : A B, miss(0) cons")
    assert stata.ws.matrices["C"].values.tolist() == [[1, 0], [0, 3], [2, 0]]


def test_options_are_dealt_out_to_plots(stata):
    stata("local o , color(red . blue ..) plain\n_parse factor o : o, option(color) to(c(X))")
    stata("_parse factordot o : o, n(5)")
    assert macro(stata, "o") == ", plain p1(c(red)) p3(c(blue)) p4(c(blue)) p5(c(blue))"
    stata("local g line y x, below || (scatter a b) if c, name(n)")
    stata("_parse expand p all : g, common(below)")
    found = [macro(stata, name) for name in ("p_n", "p_1", "p_2", "all_if", "all_op")]
    assert found == ["2", "line y x", "scatter a b", "if c", "name(n) below"]


def test_a_prefix_collects_statistics(stata):
    stata("sysuse households\n_prefix_command mine if works : sum age if kids, d")
    assert stata.value("s(command)") == "sum age if (works) & (kids), d"
    stata(
        "_prefix_explist m=r(mean) r(N), stub(_x_)\nlocal exps `s(explist)'\nlocal ids `s(idlist)'"
    )
    stata("summarize age in 1/9\n_prefix_expand b `exps', colna(`ids')")
    assert (stata.value("s(names)"), stata.value("b[1,2]")) == ("m _x_2", 9)


def test_the_table_class(stata):
    stata(".t = ._tab.new, col(2) lmargin(0) ignore(.b)\n.t.width 5 | 7\n.t.numfmt . %6.2f")
    assert stata('.t.sep\n.t.row "a" 1/4\n.t.row "b" .b') == "-----+-------\n   a |  0.25\n   b |\n"
    assert "class programming" in stata.fails(".other.run", 198).message


def test_blocks_lose_what_stands_to_their_left(stata):
    stata("sysuse households\ngenerate twice = 2 * age\n_rmcollright age (twice kids) i.works")
    assert stata.value("r(blocklist)") == "(age) (kids) (0b.works 1.works)"


@pytest.mark.parametrize("line", ['_egennoby f() "id"', "_check4gropts own, opt(saving(a))"])
def test_refusals(stata, line):
    stata(f"capture {line}")
    assert stata.value("_rc") in (190, 191)


def test_a_mata_function_may_have_its_body_on_the_next_line(stata):
    assert stata("mata real scalar f(x)\n\n{\nreturn(2 * x)\n}\nmata f(2)").strip() == "4"
