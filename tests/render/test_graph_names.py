"""Saved graphs name their fields in a table, which must keep up with the model."""

from dataclasses import fields

import pytest

from stataish.render.graphs.storing import STORED, attributes


@pytest.mark.parametrize("kind", STORED)
def test_every_field_is_saved(kind):
    assert set(attributes(kind).values()) == {own.name for own in fields(STORED[kind][0])}
