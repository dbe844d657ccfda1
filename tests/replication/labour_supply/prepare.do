use "$raw/wave_1", clear
append using "$raw/wave_2", generate(second_half)

duplicates report id
duplicates drop id, force
isid id

rename Q*, lower
rename q?_* .*
replace kids = "0" if lower(trim(kids)) == "none"
destring kids, replace
mvdecode age schooling, mv(-9 = .a \ -8 = .b)

merge m:1 village using "$raw/villages", keep(master match) keepusing(region village_wage)
tabulate _merge
assert missing(region) == (_merge == 1)
keep if _merge == 3
drop _merge

recode age (min/34 = 1 "Young") (35/49 = 2 "Middle") (50/max = 3 "Older"), gen(age_group)
egen n_missing = rowmiss($controls)
bysort village: egen peers = total(works)
by village: gen peer_share = (peers - works) / (_N - 1)
bysort village (other_income id): generate income_rank = _n
egen first_in_village = tag(village)
xtile income_fifth = other_income, nq(5)

foreach v of varlist other_income local_wage {
    quietly summarize `v'
    gen double z_`v' = (`v' - r(mean)) / r(sd)
    local words : variable label `v'
    label var z_`v' "`words' (standardized)"
}

label define yesno 0 "No" 1 "Yes", replace
generate byte has_kids = kids > 0 if !missing(kids)
label values has_kids yesno
notes has_kids: built from the third question
order id village region works, first
sort id
label data "Analysis file"
save "$derived/analysis", replace
