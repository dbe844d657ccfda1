"""From a model's varlist to numbers: sample, columns, collinearity, perfect predictors."""
