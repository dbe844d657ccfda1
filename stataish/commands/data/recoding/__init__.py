"""Commands that recode variables or convert them between numbers and strings."""
