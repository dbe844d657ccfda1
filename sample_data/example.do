* Four models on simulated data. README.md beside this file has the true parameters.

sysuse households, clear
summarize works earnings other_income age schooling kids

* The true effect of other_income is -0.06. It is endogenous, so probit misses it.
probit works other_income age schooling kids i.region

* Two instruments recover it.
ivprobit works age schooling kids i.region (other_income = partner_schooling local_wage)

* Earnings are censored at zero; the true effect is -0.6.
ivtobit earnings age schooling kids i.region ///
    (other_income = partner_schooling local_wage), ll(0)

* One continuous and one binary endogenous regressor; the true effects are 1 and 0.7.
sysuse students, clear
cfprobit graduates family_income female ///
    (gpa = i.school_rank) (tutoring = lottery distance, probit)
estat endogenous
