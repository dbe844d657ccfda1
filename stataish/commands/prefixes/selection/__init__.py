"""Prefixes that fit one estimator to several sets of terms: stepwise and nestreg."""
