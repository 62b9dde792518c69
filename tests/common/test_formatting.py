from wakelog_common.formatting import (
    DASH,
    format_cii,
    format_duration,
    format_fuel,
    format_percent,
    format_share,
)


def test_a_share_is_never_rounded_up_to_all():
    assert [format_share(share) for share in (0.99999, 1, 0.57)] == ["99.9 %", "100.0 %", "57.0 %"]


def test_a_percentage_is_rounded_to_the_nearest():
    assert [format_percent(value) for value in (0.57, -12.34, None)] == ["0.6 %", "-12.3 %", DASH]


def test_zero_has_no_minus_sign():
    assert (format_cii(-1e-12), format_percent(-0.01)) == ("0.000", "0.0 %")


def test_a_duration_takes_a_unit_that_suits_it():
    found = [format_duration(seconds) for seconds in (-5, 89, 600, 5400, 36_000, 4 * 86_400)]
    assert found == ["0 s", "89 s", "10 min", "1.5 h", "10 h", "4 days"]


def test_fuels_have_labels():
    assert [format_fuel(name) for name in ("hfo", "bio_blend")] == ["HFO", "Bio blend"]
