*! Differences in means between two groups, one row for each variable.
program define balance, rclass
    version 14
    syntax varlist(numeric min=1) [if] [in], BY(varname) [Digits(integer 3) noHEADer]
    marksample touse, novarlist
    markout `touse' `by'

    tempname table
    if "`header'" == "" display as text _col(20) "difference" _col(38) "p"
    foreach v of local varlist {
        quietly ttest `v' if `touse', by(`by')
        matrix `table' = nullmat(`table') \ (r(mu_2) - r(mu_1), r(p))
        display as text abbrev("`v'", 16) _col(20) as result %10.`digits'f r(mu_2) - r(mu_1) ///
            _col(33) %6.3f r(p)
    }
    matrix rownames `table' = `varlist'
    matrix colnames `table' = difference p
    return matrix table = `table'
    return local by "`by'"
    return scalar k = `: word count `varlist''
end
