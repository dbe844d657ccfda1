* The survey arrives in two untidy halves, and the village facts in a third file.

sysuse households, clear

preserve
    collapse (mean) village_wage = local_wage (count) listed = id, by(region village)
    label variable village_wage "Mean wage offer in the village"
    drop if village == 40                       // one village never reported
    save "$raw/villages", replace
restore

drop region
replace schooling = -9 if mod(id, 50) == 0      // the survey's code for "refused"
replace age = -8 if mod(id, 97) == 0
tostring kids, replace
replace kids = "none" if kids == "0"
rename (age schooling kids) (Q1_AGE Q2_SCHOOLING Q3_KIDS)

forvalues half = 0/1 {
    preserve
    keep if mod(id, 2) == `half'
    expand 2 if id <= 4                         // a few forms were entered twice
    quietly compress
    save "$raw/wave_`=`half' + 1'.dta", replace
    restore
}
