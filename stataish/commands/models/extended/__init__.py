"""Extended regression: endogenous regressors, selection and treatment in one model."""
