* Who starts to export? A firm panel, from yearly files to a dynamic probit.

clear
set more off, permanently
global data "data"
cap mkdir $data

*--- The registry delivers one wide file for each measure -----------------------
local measures workers capital sales exports
foreach m of local measures {
    sysuse firms, clear
    keep firm year sector `m'
    quietly reshape wide `m', i(firm) j(year)
    decode sector, generate(sector_name)
    drop sector
    gen code = "F-" + string(firm, "%04.0f")
    drop firm
    save $data/`m', replace
}

*--- Put them together again ---------------------------------------------------
local first : word 1 of `measures'
local others : list measures - first
use $data/`first', clear
foreach m in `others' {
    merge 1:1 code using $data/`m', assert(match) nogenerate noreport
}
gen firm = real(regexs(1)) if regexm(code, "^F-([0-9]+)$")
encode sector_name, gen(sector)
reshape long `measures', i(firm) j(year)

summarize year, meanonly
local last = r(max)
drop if mod(firm, 7) == 0 & year == `last' - 2      // lost returns leave gaps
xtset firm year

#delimit ;
generate double log_sales = ln(sales) ;
generate double growth =
    D.log_sales ;
generate byte starter = exports == 1 & L.exports == 0
    if !missing(L.exports) ;
* The number of years that the firm has been seen exporting so far ;
by firm (year), sort: generate experience = sum(exports) - exports ;
#delimit cr

* Carry the year of the first sale abroad forward.
by firm: gen first_export = year if exports & !experience
by firm: replace first_export = first_export[_n-1] if mi(first_export)

*--- Each firm against its sector ------------------------------------------------
tempfile sectors
preserve
collapse (median) typical = log_sales (sum) jobs = workers (mean) share = exports, by(sector year)
save `sectors'
restore
merge m:1 sector year using `sectors', nogen
gen double gap = log_sales - typical
egen cell = group(sector year)
egen largest = max(workers), by(cell)
sort firm year
save $data/panel, replace

*--- Models ----------------------------------------------------------------------
matrix results = J(3, 3, .)
matrix colnames results = b se N
matrix rownames results = static dynamic dummies
local row 0
foreach extra in "" "L.exports" {
    local ++row
    probit exports gap `extra' i.sector, cluster(firm)
    matrix results[`row', 1] = _b[gap], _se[gap], e(N)
}
xi: probit exports gap L.exports i.sector_name, cluster(firm) nolog
mat results[3,1] = _b[gap]
mat results[3,2] = _se[gap]
mat results[3,3] = e(N)
matrix list results, format(%9.4f)

local year = `last'
while `year' > `last' - 2 {
    qui su starter if year == `year'
    di as text "Starters in `year': " as result %5.1f 100 * r(mean) "%"
    local year = `year' - 1
}

foreach m of local measures {
    erase $data/`m'.dta
}
