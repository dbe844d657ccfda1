// Does tutoring raise graduation? A lottery for places is the instrument.

clear all
macro drop _all
global project "."
adopath + "$project/ado"
set seed 4711

capture program drop trim_tails
program trim_tails
    gettoken variable share : 0
    if "`share'" == "" local share 1
    confirm numeric variable `variable'
    _pctile `variable', percentiles(`share' `=100 - `share'')
    local low = r(r1)
    local high = r(r2)
    generate double `variable'_trimmed = clip(`variable', `low', `high')
end

** The school office's records are text
sysuse students, clear
gen str40 record = string(id) + "; " + cond(female, "  FEMALE", "male ") + "; " ///
    + string(mdy(9, 1, 2015) + mod(id, 20), "%tdDD/NN/CCYY")
drop female
tempfile students
save `students'

keep record
split record, parse(";") generate(field)
destring field1, generate(id)
generate sex = strproper(strtrim(field2))
generate enrolled = date(field3, "DMY")
format enrolled %td
generate byte late = enrolled > td(15sep2015)
generate byte weekend = inlist(dow(enrolled), 0, 6)
tabulate sex, generate(sex_)
rename sex_1 female
drop field* record sex_2
merge 1:1 id using `students', nogenerate

** Derived variables
egen pupils = count(id), by(school)
egen income_band = cut(family_income), group(4)
trim_tails family_income 2
gsort school -gpa id
by school: generate byte top_three = _n <= 3
sort id
codebook female enrolled, compact
misstable summarize

** The lottery should be unrelated to all that came before it
balance family_income female distance, by(lottery) d(2)
matrix balance = r(table)
assert r(k) == 3
capture noisily balance sex, by(lottery)
assert _rc == 109

** A placebo: lotteries drawn at random move nobody into tutoring
local rejections 0
forvalues draw = 1/20 {
    tempvar fake
    quietly {
        generate `fake' = runiform() < .5
        probit tutoring `fake'
    }
    if abs(_b[`fake'] / _se[`fake']) > invnormal(.975) local ++rejections
    drop `fake'
}
scalar placebo = `rejections' / 20

** The models
unab controls : female family_income_t*
probit graduates tutoring `controls' late, robust
scalar naive = _b[tutoring]
cfprobit graduates `controls' (gpa = i.school_rank) (tutoring = lottery distance, probit), ///
    vce(cluster school)
estat endogenous
