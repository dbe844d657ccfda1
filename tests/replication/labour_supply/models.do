args fewest

use "$derived/analysis" if n_missing == 0, clear
tabstat works $controls, by(age_group) statistics(mean sd n)
tab age_group works, row nofreq
pwcorr works other_income $instruments, sig
ttest other_income, by(works)

tempname results
postfile `results' str20 model double(b se) long n using "$output/coefficients", replace

local spec1 $controls
local spec2 `spec1' i.region
local spec3 `spec2' peer_share
forvalues s = 1/3 {
    probit works other_income `spec`s'', vce(cluster village) nolog
    post `results' ("probit `s'") (_b[other_income]) (_se[other_income]) (e(N))
}

ivprobit works $controls i.region (other_income = $instruments), nolog
post `results' ("ivprobit") (_b[other_income]) (_se[other_income]) (e(N))
ivtobit earnings $controls i.region (other_income = $instruments), ll(0) twostep
post `results' ("ivtobit") (_b[other_income]) (_se[other_income]) (e(N))

levelsof region, local(regions)
foreach r of local regions {
    quietly count if region == `r'
    if r(N) < `fewest' {
        display as error "region `r' is too small"
        continue
    }
    quietly probit works other_income $controls if region == `r'
    post `results' ("`: label (region) `r''") (_b[other_income]) (_se[other_income]) (e(N))
}
postclose `results'

use "$output/coefficients", clear
generate z = b / se
format b se z %9.3f
list, noobs sep(0)
