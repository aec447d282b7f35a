"""Add; never rename or remove."""

from pathlib import Path

import pytest

from tests import surface

RELEASES = sorted((Path(__file__).parent / "samples").glob("surface-*.txt"))


@pytest.mark.parametrize("stored", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_parameter_field_and_flag_is_still_there(stored):
    assert sorted(set(stored.read_text().splitlines()) - set(surface.facts())) == []
