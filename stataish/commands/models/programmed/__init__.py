"""Likelihoods that the user writes: ml and mlexp."""
