import pytest


def test_arguments_exit_and_private_macros(stata):
    stata("""
        local a outer
        program show
            local a inner
            display `"`0'|`1'|`2'"'
            exit
            display "never"
        end
    """)
    assert stata('show "a b" c\ndisplay "`a\'"') == '"a b" c|a b|c\nouter\n'
    assert "  3.     exit" in stata("program list show")
    stata.fails("program show\nend", 110)
    stata("program drop show")
    stata.fails("show", 199)
    stata.fails("program drop show", 111)


def test_recursion_is_refused_and_clear_forgets(stata):
    stata.fails("program again\nagain\nend\nagain", 1000)
    assert len(stata.ws.frames) == 1
    stata.fails("clear all\nagain", 199)


def test_r_class_results_replace_r_when_the_program_ends(stata):
    stata.load(x=[1, 2, 6])
    stata("""
        program stats, rclass
            summarize x
            return scalar mean = 10
            return add
            return scalar twice = 2 * return(mean)
            return local word "a b"
            matrix A = (1, 2)
            return matrix A = A
            count
        end
        stats
    """)
    assert [stata.value(f"r({n})") for n in ("mean", "twice", "max", "word")] == [10, 20, 6, "a b"]
    assert stata.value("el(r(A), 1, 2)") == 2
    assert not stata.ws.matrices


@pytest.mark.parametrize(("word", "code"), [("return", 151), ("ereturn", 152), ("sreturn", 153)])
def test_only_its_class_may_store(stata, word, code):
    stata.fails(f"program p\n{word} local a b\nend\np", code)


def test_posted_estimates(stata):
    stata.load(x=[1, 2, None])
    shown = stata(r"""
        program fit, eclass
            syntax varlist
            marksample use
            matrix b = (2, 1)
            matrix V = (1, 0 \ 0, 4)
            matrix colnames b = x _cons
            matrix colnames V = x _cons
            matrix rownames V = x _cons
            ereturn post b V, esample(`use') obs(2) depname(y)
            ereturn local cmd fit
            matrix W = 4 * e(V)
            ereturn repost V = W
            ereturn display
        end
        fit x
        count if e(sample)
    """)
    assert "x |          2          2     1.00   0.317    -1.919928    5.919928" in shown
    assert (stata.value("r(N)"), stata.value("e(cmd)"), stata.ws.data.names) == (2, "fit", ["x"])
    stata.fails("matrix b = (1, 2)\nmatrix V = I(2)\nereturn post b V", 507)
    stata.fails("matrix V = I(3)\nereturn post b V", 503)


def test_ado_files_keep_their_subprograms_private(stata, tmp_path):
    (tmp_path / "my ado" / "h").mkdir(parents=True)
    file = tmp_path / "my ado" / "h" / "hello.ado"
    file.write_text("*! 1.0\nprogram hello\nInner\nend\nprogram Inner\ndisplay 1\nend\n")
    stata.fails("which hello", 111)
    stata('adopath ++ "my ado"')
    assert stata("hello") == "1\n"
    assert "*! 1.0" in stata("which hello")
    stata.fails("Inner", 199)
    file.write_text("program hello\ndisplay 2\nend\n")
    assert stata("hello\ndiscard\nhello") == "1\n2\n"
    assert "already on the adopath" in stata("ssc install hello")
    assert "built in" in stata("ssc install probit, replace")


def test_sortpreserve(stata):
    stata.load(x=[3, 1, 2])

    stata("program p, sortpreserve\nsort x\ngenerate rank = _n\nend\np")
    assert stata.ws.data.names == ["x", "rank"]
    assert stata.column("x") == stata.column("rank") == [3, 1, 2]


def test_byable_programs_mark_their_group(stata):
    stata.load(g=[1, 1, 2], x=[1, 2, 7])
    stata("""
        program p, byable(recall)
            syntax varlist [if]
            marksample use
            quietly summarize `varlist' if `use'
            scalar s`=_byindex()' = r(sum) * _by()
        end
        bysort g: p x
    """)
    assert (stata.value("s1"), stata.value("s2")) == (3, 7)
    stata.fails("program q\nend\nbysort g: q", 190)


def test_preserve(stata):
    stata.load(x=[1, 2, 3])
    stata.fails("program p\npreserve\nkeep in 1\nerror 459\nend\np", 459)
    assert stata.ws.data.size == 3
    stata("preserve\nkeep in 1\nrestore, preserve\nkeep in 1/2")
    stata.fails("preserve", 621)
    stata("restore, not")
    assert stata.ws.data.size == 2
    stata.fails("restore", 622)


def test_trace(stata):
    shown = stata("program p\ndisplay `1'\nend\nset trace on\np 4\nset trace off\np 5")
    assert shown == "  - display `1'\n  = display 4\n4\n5\n"


def test_properties_and_system_folders_can_be_read_back(stata):
    stata('program p, properties(svyb mi)\nend\nsysdir set PLUS "lib/"')
    shown = stata("display \"`: properties p'|`: sysdir PLUS'|`c(sysdir_plus)'\"")
    assert shown == "svyb mi|lib/|lib/\n"
