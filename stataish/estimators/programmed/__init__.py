"""Likelihoods that a user programs: for ml, mlexp, and optimize() and moptimize() in Mata."""
