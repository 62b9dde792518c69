"""A seeded sample of the simulator. tests/benchmarks runs a larger one."""

from support.simulator import simulate


def test_sound_years_pass():
    sound = simulate(range(100, 106), ())["sound"]
    assert (sound.total(), sound["error"]) == (30, 0)
    assert sound["warning"] <= 3


def test_faults_are_reported_and_gross_ones_are_errors():
    counts = simulate((), range(100, 110))
    faulty, gross = counts["faulty"], counts["gross"]
    assert faulty.total() >= 25 and faulty[None] <= 0.05 * faulty.total()
    assert gross["error"] == gross.total() >= 5
