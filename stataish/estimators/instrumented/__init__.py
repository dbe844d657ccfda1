"""Probit and tobit with continuous endogenous regressors: one likelihood, one two-step."""
