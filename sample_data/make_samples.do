* Simulates the bundled datasets into the working folder. README.md states the true parameters.
* It draws only from runiform(), runiformint() and rnormal(), whose streams never change.

* ---- households: 40 villages of 25 ----
clear
set seed 1
set obs 1000
generate int id = _n
generate byte village = ceil(id / 25)
generate byte region = ceil(village / 10)
generate int popweight = 40 + 20 * region + runiformint(0, 59)
generate byte age = runiformint(22, 60)
generate byte schooling = clip(round(rnormal(12, 3)), 4, 20)
generate byte kids = 0
forvalues trial = 1/5 {
    quietly replace kids = kids + (runiform() < 0.28)
}
generate byte partner_schooling = clip(round(rnormal(7 + 0.4 * schooling, 3)), 2, 20)

* Subscripted by village, a column of draws gives each village one.
generate double wage_level = rnormal(15, 2)
generate double shared = rnormal()
generate local_wage = round(rnormal(wage_level[village], 2.5), 0.01)

* u has variance 1, a twentieth of it shared within the village, and correlation 0.5 with v.
generate double v = rnormal()
generate double u = 0.5 * v + sqrt(0.05) * shared[village] + sqrt(0.7) * rnormal()
generate other_income = round(5 + 1.5 * partner_schooling + local_wage + 0.1 * age ///
    + 0.3 * schooling + 8 * v, 0.01)
generate double latent = 2 - 0.06 * other_income - 0.01 * age + 0.15 * schooling - 0.3 * kids ///
    - 0.3 * (region == 2) + 0.2 * (region == 3) + 0.4 * (region == 4) + u
generate byte works = latent > 0
generate earnings = max(10 * latent, 0)
drop wage_level shared v u latent

label data "Simulated households"
label variable id "Household"
label variable village "Village"
label variable region "Region"
label variable popweight "Sampling weight"
label variable age "Age in years"
label variable schooling "Years of schooling"
label variable kids "Number of children"
label variable partner_schooling "Partner's years of schooling"
label variable local_wage "Local wage in the partner's trade"
label variable other_income "Other household income (thousands)"
label variable works "Works for pay"
label variable earnings "Own earnings (thousands)"
label define region 1 "North" 2 "South" 3 "East" 4 "West"
label define works 0 "No" 1 "Yes"
label values region region
label values works works
save households, replace

* ---- students: 30 schools of 40 ----
clear
set seed 2
set obs 1200
generate int id = _n
generate byte school = ceil(id / 40)
generate family_income = round(exp(rnormal(3.9, 0.35)), 0.1)
generate byte female = runiform() < 0.5
generate byte school_rank = mod(school - 1, 3) + 1
generate byte lottery = runiform() < 0.4
generate distance = round(runiform(0.5, 12), 0.1)

generate double v = rnormal(0, 0.3)
generate gpa = round(1.9 + 0.006 * family_income + 0.1 * female + 0.3 * (school_rank - 1) + v, 0.01)
generate double index = -0.3 + 1.4 * lottery - 0.12 * distance + 0.005 * family_income
generate byte tutoring = index + rnormal() > 0
generate double g = normalden(index) * (tutoring - normal(index)) / (normal(index) * normal(-index))

* A Poisson count is the number of exponential waits that fit in its mean.
generate double time_left = exp(1 + 0.08 * distance - 0.3 * lottery - 0.004 * family_income - v)
generate byte absences = 0
generate attendance = 0
quietly forvalues trial = 1/40 {
    replace time_left = time_left + ln(runiform())
    replace absences = absences + (time_left > 0)
    replace attendance = attendance + (runiform() < normal(1.2 - 0.08 * distance + 0.3 * lottery + v))
}
assert time_left < 0
replace attendance = attendance / 40
generate byte graduates = -3 + gpa + 0.7 * tutoring + 0.008 * family_income + 0.2 * female ///
    + 1.2 * v - 0.4 * g + rnormal() > 0
drop v index g time_left

label data "Simulated students"
label variable id "Student"
label variable school "School"
label variable family_income "Family income (thousands)"
label variable female "Sex"
label variable school_rank "Rank of the school"
label variable lottery "Won a tutoring voucher"
label variable distance "Distance to school (km)"
label variable gpa "Grade point average"
label variable tutoring "Took tutoring"
label variable absences "Days absent"
label variable attendance "Share of study groups attended"
label variable graduates "Graduates on time"
label define female 0 "Male" 1 "Female"
label define school_rank 1 "Low" 2 "Middle" 3 "High"
foreach name in lottery tutoring graduates {
    label define `name' 0 "No" 1 "Yes"
}
foreach name in female school_rank lottery tutoring graduates {
    label values `name' `name'
}
save students, replace

* ---- firms: 200 firms over 5 years ----
clear
set seed 3
set obs 1000
generate int firm = ceil(_n / 5)
generate int year = 2016 + mod(_n - 1, 5)
generate byte trade = runiformint(1, 4)
generate double size = rnormal(3.5, 0.8)
generate double effect = rnormal(0, 0.8)
generate byte sector = trade[firm]
generate int workers = ceil(exp(rnormal(size[firm], 0.2)))
generate capital = round(workers^0.8 * exp(rnormal(0, 0.5)), 0.01)
generate sales = round(workers^0.6 * capital^0.3 * exp(rnormal(1, 0.25)), 0.01)
generate byte exports = -1 + 0.01 * workers + 0.015 * capital + 0.3 * (sector == 2) ///
    + 0.6 * (sector == 3) - 0.4 * (sector == 4) + effect[firm] + rnormal() > 0
drop trade size effect

label data "Simulated firms"
label variable firm "Firm"
label variable year "Year"
label variable sector "Sector"
label variable workers "Number of workers"
label variable capital "Capital stock (millions)"
label variable sales "Sales (millions)"
label variable exports "Exports this year"
label define sector 1 "Food" 2 "Textiles" 3 "Machinery" 4 "Services"
label define exports 0 "No" 1 "Yes"
label values sector sector
label values exports exports
save firms, replace
