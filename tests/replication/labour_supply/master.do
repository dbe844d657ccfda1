/*******************************************************************************
  Other household income and work: master file

  Builds the analysis file from a household survey and a village file, then
  fits the models and collects their coefficients.
*******************************************************************************/

version 17
clear all
set more off
set matsize 800
capture log close

global root    "`c(pwd)'"
global raw     "$root/raw"
global derived "${root}/derived"
global output  "$root/output"

foreach folder in raw derived output {
    capture mkdir "${`folder'}"
}
log using "$output/master.log", replace text

ssc install estout

global controls age schooling kids
global instruments partner_schooling local_wage

do "$root/make_raw.do"
do "$root/prepare.do"
do "$root/models.do" 20

log close
