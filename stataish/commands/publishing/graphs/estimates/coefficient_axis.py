"""The order, places and labels of coefplot's coefficients."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.commands.publishing.graphs.estimates.coefficients import named
from stataish.commands.publishing.graphs.estimates.coefplot_options import (
    CoefplotOptions,
    LabelOptions,
    Pairs,
)
from stataish.commands.publishing.graphs.estimates.intervals import coefficient_text
from stataish.data.matrix import Stripe
from stataish.modelling.reports.alignment import REGRESSOR
from stataish.plotting.styles import nth
from stataish.render.graphs.model import Axis, Groups, Lettering, Ticks, overlaid
from stataish.runtime import Workspace


def in_order(
    stripes: Sequence[Stripe], sizes: Mapping[Stripe, float], options: CoefplotOptions
) -> list[Stripe | None]:
    """As first met, equation by equation, or as sort and order() say. None is a gap."""
    equations = list(dict.fromkeys(stripe.equation for stripe in stripes))
    stripes = sorted(dict.fromkeys(stripes), key=lambda stripe: stripe.name == "_cons")
    stripes.sort(key=lambda stripe: (equations.index(stripe.equation), sizes.get(stripe, np.inf)))
    first: list[Stripe | None] = []
    for pattern in options.order or ():
        chosen = named(stripes, [pattern]) - set(first) if pattern != "." else set()
        first += [own for own in stripes if own in chosen] if pattern != "." else [None]
    return first + [stripe for stripe in stripes if stripe not in first]


def label_of(ws: Workspace, stripe: Stripe, options: CoefplotOptions) -> str:
    look, text = options.coeflabels.options, _said(stripe, options.coeflabels)
    if text is None and (options.nolabels or not REGRESSOR.fullmatch(stripe.name)):
        text = stripe.name
    if text is None:
        text = coefficient_text(ws.data, stripe.name, look.interaction or " # ")
    return wrapped(text, look)


def wrapped(text: str, look: LabelOptions) -> str:
    text = text[: look.truncate]
    return textwrap.fill(text, look.wrap, break_long_words=False) if look.wrap else text


def laid_out(
    ws: Workspace, order: Sequence[Stripe | None], options: CoefplotOptions
) -> tuple[dict[Stripe, float], Axis]:
    """Each coefficient's place, from 1 on, and the axis."""
    stripes = [stripe for stripe in order if stripe]
    equations = _equation_labels(ws, stripes, options)
    as_headings = options.eqlabels.options.asheadings
    titles = {
        first: text
        for names, text in options.headings.pairs
        if (first := next((own for own in stripes if own in named(stripes, names)), None))
    }
    groups = [(named(stripes, names), text) for names, text in options.groups.pairs]
    places, headings, at, before = dict[Stripe, float](), dict[float, str](), 0.0, None
    for stripe in order:
        if stripe and (not before or stripe.equation != before.equation):
            at += _gap(options.eqlabels.options, 1) * bool(before)
            if as_headings and stripe.equation in equations:
                headings[at := at + 1] = equations[stripe.equation]
        elif stripe and any((stripe in own) != (before in own) for own, _ in groups):
            at += _gap(options.groups.options, 1)
        if stripe in titles and stripe:
            at += 1 + _gap(options.headings.options, 0.5) * bool(before)
            headings[at] = titles[stripe]
        at += 1
        if stripe:
            moved = _said(stripe, options.relocate)
            places[stripe], before = at if moved is None else ws.number(moved), stripe

    def row(parts: Sequence[tuple[set[Stripe], str]], look: LabelOptions) -> list[Groups]:
        spans = [([places[own] for own in some], text) for some, text in parts if some]
        middles = [(min(own) + max(own)) / 2 for own, _ in spans]
        usual = Lettering(angle=None if options.vertical else 90)
        texts = [wrapped(text, look) for _, text in spans]
        return [Groups(middles, texts, overlaid(usual, look.lettering()))] * bool(spans)

    whole = [({s for s in stripes if s.equation == own}, text) for own, text in equations.items()]
    look, every = options.coeflabels.options, [*places.values(), *headings]
    heading_look = overlaid(look.lettering(), options.headings.options.lettering())
    axis = Axis(
        ticks=list(places.values()),
        labels=[label_of(ws, stripe, options) for stripe in places],
        reach=(min(every) - 0.5, max(every) + 0.5),
        grid=False,
        more=[Ticks([*headings], [*headings.values()], is_labelled=True, lettering=heading_look)],
        tick_length=0 if headings else None,
        groups=row(groups, options.groups.options)
        + row(whole * (not as_headings), options.eqlabels.options),
    )
    return places, replace(look.dressed(axis), is_reversed=not options.vertical)


def _equation_labels(
    ws: Workspace, stripes: Sequence[Stripe], options: CoefplotOptions
) -> dict[str, str]:
    equations, given = list(dict.fromkeys(own.equation for own in stripes)), options.eqlabels
    if options.noeqlabels or given.texts == ["none"] or not (len(equations) > 1 or given.texts):
        return {}
    return {
        name: coefficient_text(ws.data, name) if given.options.labels and name in ws.data else name
        for name in equations
    } | {
        name: text for n, name in enumerate(equations) if (text := nth(given.texts, n)) is not None
    }


def _said(stripe: Stripe, typed: Pairs) -> str | None:
    return next((text for names, text in typed.pairs if named([stripe], names)), None)


def _gap(look: LabelOptions, usual: float) -> float:
    return 0 if look.nogap else usual if look.gap is None else look.gap
