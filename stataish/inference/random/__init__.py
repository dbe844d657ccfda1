"""Stata's random numbers: ``stream`` gives 64-bit words, and ``draws`` turns them into variates."""
