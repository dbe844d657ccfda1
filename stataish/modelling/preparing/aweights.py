"""Analytic weights in a likelihood."""

from dataclasses import replace

from stataish.design.sample import Sample


def with_relative_aweights(sample: Sample) -> Sample:
    """Only their ratios mean anything, so they are scaled to sum to the number of rows."""
    weighting = sample.weighting
    if not weighting or weighting.kind != "aweight":
        return sample
    relative = weighting.column / (weighting.column[sample.rows].sum() / sample.size)
    return replace(sample, weighting=replace(weighting, column=relative))
