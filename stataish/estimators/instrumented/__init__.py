"""Models with continuous endogenous regressors and their instruments."""
