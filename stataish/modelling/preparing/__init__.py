"""From a typed varlist to the columns and weights that a model can be fitted on."""
