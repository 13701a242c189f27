"""The diagrams and the reserve, against a sheet that is worked by hand."""

from functools import partial

import numpy as np
import pytest

from crackfront.assessment.crossing import Margin, crossing_of, next_size
from crackfront.assessment.diagrams import Points, Strength, level_2, option_1, reserves
from crackfront.handbook import reference_stresses
from crackfront.handbook.kinks import principal_k
from crackfront.results.rounding import rounded_down, with_error

STEEL = Strength(207_000, 350, 500)


def sheet(half_length, secondary=0.0):
    """200 wide, under 200, with a toughness of 100 MPa sqrt(m)."""
    k = 200 * np.sqrt(np.pi * half_length / 1000 / np.cos(np.pi * half_length / 200))
    return Points(*np.array([[k / 100], [secondary / 100], [200 / 350 / (1 - half_length / 100)]]))


def reserve(points):
    return reserves(points, partial(option_1, STEEL), STEEL.cut_off)[0]


def test_option_1():
    found = option_1(STEEL, np.array([0.5, 0.8, 1, 1.2]))
    assert found == pytest.approx([0.9367, 0.7829, 0.5613, 0.2233], abs=1e-4)


def test_level_2():
    assert level_2(np.array([0, 1])) == pytest.approx([1, 0.86 * (0.3 + 0.7 * np.exp(-0.65))])


@pytest.mark.parametrize(
    ("secondary", "factor", "critical"), [(0, 1.2875, 34.61), (20, 1.0954, 24.85)]
)
def test_the_sheets_reserve_and_critical_size(secondary, factor, critical):
    assert reserve(sheet(20, secondary)) == pytest.approx(factor, abs=2e-4)
    margins, wanted = [], (20, 0)
    while wanted:
        margins.append(Margin(wanted[0], reserve(sheet(wanted[0], secondary)), 1e-4))
        wanted = next_size(margins, 0.002)
    size, error = crossing_of(margins)
    assert len(margins) < 8 and abs(size / critical - 1) < error + 2e-4 < 0.01


def test_a_tough_sheet_ends_at_the_cut_off():
    assert reserve(Points(*np.array([[0.01], [0], [0.5]]))) == pytest.approx(850 / 700 / 0.5)


def test_a_secondary_load_over_the_toughness_leaves_no_reserve():
    assert reserve(sheet(20, 101)) == 0


def test_a_metal_that_does_not_harden_has_nothing_beyond_its_limit():
    assert option_1(Strength(207_000, 350, 350), np.array(1.001)) == pytest.approx(0)


def test_the_k_of_the_worst_plane():
    assert principal_k(np.eye(3)) == pytest.approx([1, 2 / np.sqrt(3), 1], rel=1e-4)


def test_the_handbooks_strip():
    """Ewing and Richards's limit for pinned ends, and the plastic moment."""
    assert reference_stresses.net_section(np.hypot(0.4, 0.6) - 0.4, 0, 0.4) == pytest.approx(1)
    assert reference_stresses.net_section(0, 1.5 * 0.6**2, 0.4) == pytest.approx(1)


def test_a_value_is_rounded_to_its_error():
    assert with_error(11_936_651, 1_130_933) == "11,900,000 +- 1,200,000"
    assert with_error(1.28754, 0.0121) == "1.288 +- 0.013"
    assert rounded_down(186_999) == 186_000
