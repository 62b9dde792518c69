"""The long form of the crash test in tests/agent/faults."""

from support.increments import assert_all_counted_once, increment_ship, kill_at_random


def test_fifty_kills_at_random_moments_lose_nothing(tmp_path, broker, start_agent):
    ship = increment_ship(tmp_path, broker.port)

    sent, amid = kill_at_random(ship, broker, start_agent, kills=50, each=4000, seed=50)

    assert_all_counted_once(ship, sent, seconds=600)
    print(f"\n50 kills, {amid} of them amid a backlog: all {sent:,} increments count once.")
    assert amid >= 10, "too few kills fell amid the work"
