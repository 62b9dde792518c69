import gzip
import zlib

import pytest

from support import shared
from support.feeds import NODE, birth, death, feed_meter, metric, ms, proto, sparkplug
from wakelog import InputError
from wakelog_agent.intake.retry import retry_rejected


def meter(name="flow", options="", unit="kg/h", **more):
    return feed_meter(name, NODE, "sparkplug_b", f'metric = "{name}"{options}', unit=unit, **more)


def born(second=0, session=1, flow=3600.0):
    """3,600 kg/h is a kilogram a second."""
    return birth(second, session, metric("flow", flow, alias=1), metric("rpm", 80.0, alias=2))


def data(second, seq, *metrics):
    return sparkplug("NDATA", second, seq % 256, *(metrics or [metric(2, 80.0 + seq)]))


def kg_and_seconds(ship):
    return round(ship.total("flow") * 1000, 6), ship.covered_s("flow")


def test_the_samples_decode(rig):
    named = {"ME1/FuelTotal": "kg", "Reefer/Energy": "kWh", "ME1/NetFlow": "kg/h"}
    ship = rig(
        *(
            feed_meter(name[-4:], NODE, "sparkplug_b", f'metric = "{name}"', unit=unit)
            for name, unit in named.items()
        )
    )
    for kind in ("NBIRTH", "NDATA", "NDEATH"):
        payload = shared(f"formats/sparkplug-b/made.{kind.lower()}.bin").read_bytes()
        ship.send((f"spBv1.0/ship/{kind}/er", payload)).restart()
    assert ship.values("otal") == [182309.7, 182340.5, 182345.6]
    assert (ship.values("ergy"), ship.values("Flow")) == ([90412], [1850, -5])
    assert ship.reasons[0] == "its quality is 500, not in options.good"
    assert "Flow: the node is dead" in ship.reasons[1]


def quiet_hour():
    """The flow changes once, at 3,000 s, while the node speaks of other things."""
    messages = [data(10 * seq, seq) for seq in range(1, 361)]
    messages[299] = data(3000, 300, metric(1, 7200.0))
    return [born(), *messages, death(1)]


def test_a_value_that_is_sent_only_on_change_holds_while_the_node_is_heard(rig):
    assert kg_and_seconds(rig(meter()).send(*quiet_hour())) == (3000 + 2 * 600, 3600)


def test_restarts_repeats_and_swaps_change_nothing(rig):
    messages, ship = quiet_hour(), rig(meter())
    for swap in (20, 255, 300):
        messages[swap : swap + 2] = reversed(messages[swap : swap + 2])
    for start in range(0, len(messages), 43):
        ship.send(*messages[max(0, start - 50) : start + 43]).restart()
    assert kg_and_seconds(ship.send(death(1))) == (4200, 3600)


@pytest.mark.parametrize("back", [1, 127, 200, 254, 255, 256, 330])
def test_a_long_redelivery_changes_nothing(rig, back):
    messages = quiet_hour()
    ship = rig(meter()).send(*messages[:331], *messages[330 - back :])
    assert kg_and_seconds(ship) == (4200, 3600)


def test_a_change_after_the_clock_is_set_back_is_the_one_that_holds(rig):
    ship = rig(meter()).send(born(600), data(0, 1, metric(1, 0.0)), data(1200, 2), death(1))
    assert ship.readings("flow")[-1] == (1200, 0)
    # Only the value that was sent for 600 s by the old clock counts, for one step.
    assert kg_and_seconds(ship) == (60, 1200)


def test_a_value_holds_after_a_restart_with_a_slower_clock(rig):
    ship = rig(meter()).send(born(0, 1), data(300, 1), death(1), born(200, 2), data(2000, 1))
    # The gap that the death marked at 300 s lasts until the next step, at 320 s.
    assert kg_and_seconds(ship.send(death(2))) == (1980, 1980)


@pytest.mark.parametrize("flag", [(), ((5, True),)], ids=["plain", "historical"])
@pytest.mark.parametrize("others_first", [False, True])
def test_buffered_samples_take_precedence_over_repeats(rig, wakelog, flag, others_first):
    others = [data(100 * seq, seq) for seq in range(1, 18) if others_first]
    samples = [metric(1, flow, *flag, second=at) for at, flow in [(60, 7200.0), (1000, 1800.0)]]
    ship = rig(meter()).send(born(), *others, data(1800, len(others) + 1, *samples))
    ship.send(data(2000, len(others) + 2), death(1))

    assert kg_and_seconds(ship) == (60 + 2 * 940 + 1000 / 2, 2000)
    sent = [reading for reading in ship.readings("flow") if reading[0] not in ship.inferred("flow")]
    assert {second for second, _ in sent} <= {0, 60, 1000}
    assert "inferred" in wakelog("explain", ship.path, "flow", "--day", "2025-03-01").out


def test_a_repeated_count_takes_nothing_from_a_buffered_one(rig):
    ship = rig(meter("total", unit="kg")).send(birth(0, 1, metric("total", 500.0, alias=1)))
    counts = [metric(1, 500.0 + second, second=second) for second in (400, 910, 1900)]
    ship.send(data(1000, 1), data(2000, 2, *counts))
    assert ship.total("total") == pytest.approx(1.9)


@pytest.mark.parametrize(("hours", "held"), [(25, True), (24 * 30, True), (24 * 32, False)])
def test_a_value_holds_through_a_silence_of_up_to_a_month(rig, hours, held):
    end = hours * 3600
    ship = rig(meter(max_gap_s=3600), *(meter(f"m{n}") for n in range(40)))
    ship.send(born(), data(end, 1), data(end + 600, 2), death(1))
    assert ship.total("flow") * 1000 == pytest.approx(end * held + 600, abs=1)


def test_days_that_a_corrected_clock_skips_are_not_filled(rig):
    ship = rig(meter()).send((*born(-200_000), 0), (*data(10, 1), 10), (*data(610, 2), 610))
    assert kg_and_seconds(ship.send(death(1))) == (600, 600)


def stamped(value, stamp):
    return metric("total", value, (3, stamp))


@pytest.mark.parametrize(("unit", "per_s"), [("ms", 1), ("s", 1), ("us", 10**6), ("ns", 10**9)])
def test_times_in_other_units(rig, unit, per_s):
    """Without the option, which is "ms", only a metric's time can be in seconds."""
    ship = rig(meter("total", f', time_format = "{unit}"', unit="kg"))
    for seq, kind in enumerate(["NBIRTH", "NDATA"]):
        stamp = ms(500 * seq) // 1000 * per_s
        sent = ms(500 * seq) if unit == "ms" else stamp
        ship.send(
            (f"spBv1.0/ship/{kind}/er", proto((1, sent), (2, stamped(70.0 * seq, stamp)), (3, seq)))
        )
    assert ship.readings("total") == [(0, 0), (500, 70)]


@pytest.mark.parametrize("stamp", [1_600_000_000, 946_684_800_000, 2**42, 2**63])
def test_a_change_with_an_unusable_time_ends_the_old_value(rig, stamp):
    ship = rig(meter()).send(born(), data(130, 1, metric(1, 0.0, (3, stamp))), data(5000, 2))
    assert kg_and_seconds(ship) == (120, 120)
    assert "options.time_format" in ship.reasons[0]


def test_an_integer_that_may_be_negative_waits_for_the_birth(rig):
    early = [data(n, n, metric("flow", None, (10, v))) for n, v in enumerate([2**32 - 2, 200, 7])]
    ship = rig(meter()).send(*early)
    assert ship.values("flow") == [7]
    assert "sign is unknown without a birth" in ship.reasons[0]
    ship.send(birth(9, 1, metric("flow", None, (10, 5), datatype=3)))
    retry_rejected(ship.logbook)
    assert ship.values("flow") == [-2, 200, 7, 5]


def test_a_lost_message_is_a_gap_until_the_value_is_sent_again(rig):
    messages = quiet_hour()
    del messages[101]
    assert kg_and_seconds(rig(meter()).send(*messages)) == (1000 + 2 * 600, 1600)


def test_a_death_is_a_gap_however_short_and_history_fills_it(rig):
    ship = rig(meter()).send(born(), data(50, 1), death(1), born(150, 2), data(200, 1), death(2))
    assert kg_and_seconds(ship) == (100, 100)
    history = [metric(1, 3600.0, (5, True), second=second) for second in (60, 100)]
    assert kg_and_seconds(ship.send(born(300, 3), data(300, 1, *history))) == (190, 190)


def test_an_old_death_is_ignored_and_a_missed_one_is_a_gap(rig):
    ship = rig(meter()).send(born(), data(50, 1), born(150, 2), death(1), data(200, 1), death(2))
    assert kg_and_seconds(ship) == (100, 100)


@pytest.mark.parametrize("lost", [metric(1, 3600.0, quality=0), metric(1, None, (7, True))])
def test_bad_quality_or_null_is_a_gap(rig, lost):
    good = data(900, 3, metric(1, 3600.0, quality=192))
    ship = rig(meter()).send(born(), data(50, 1, lost), data(500, 2), good, data(950, 4), death(1))
    assert kg_and_seconds(ship) == (100, 100)


def test_aliases_are_replaced_at_a_birth_and_end_with_a_death(rig):
    swapped = birth(20, 2, metric("flow", 10.0, alias=2), metric("rpm", 80.0, alias=1))
    ship = rig(meter()).send(born(), swapped, data(30, 1, metric(1, 81.0), metric(2, 11.0)))
    ship.send(data(10, 1, metric(2, 79.0)), death(3), data(40, 2, metric(2, 82.0)))
    assert ship.values("flow") == [3600, 10, 11]


def test_data_before_the_first_birth_can_be_read_again_after_it(rig):
    ship = rig(meter()).send(data(0, 7, metric(1, 3600.0)), born(100), data(150, 1), death(1))
    assert "alias whose birth was not received" in ship.reasons[0]
    assert ship.replies == []
    retry_rejected(ship.logbook)
    assert kg_and_seconds(ship) == (150, 150)


def test_a_rebirth_is_asked_for_only_where_enabled_and_once_a_minute(rig):
    ship = rig(meter(options=", rebirth = true")).send(born(), data(1, 1))
    assert ship.replies == []
    ((topic, payload),) = ship.send(data(2, 2, metric(9, 1.0)), data(3, 3, metric(9, 1.0))).replies
    assert topic == "spBv1.0/ship/NCMD/er"
    assert payload.endswith(proto((2, metric("Node Control/Rebirth", True, datatype=11))))
    assert len(ship.send((topic, payload)).reasons) == 2


def test_a_devices_death_ends_its_own_meters_only(rig):
    own = feed_meter("own", NODE, "sparkplug_b", 'metric = "flow"', unit="kg/h")
    ship = rig(meter(options=', device = "me"'), own).send(
        born(),
        sparkplug("DBIRTH", 0, 1, metric("flow", 3600.0, alias=5), device="me"),
        sparkplug("DDATA", 10, 2, metric(6, 1.0), device="other"),
        sparkplug("DDEATH", 400, 3, device="me"),
        data(900, 4),
        death(1),
    )
    assert (kg_and_seconds(ship), ship.covered_s("own")) == ((400, 400), 900)


def test_a_signal_goes_off_with_the_node(rig):
    ship = rig(meter("pump", kind="signal", period="discharge"))
    ship.send(birth(0, 1, metric("pump", True)), data(1800, 1), death(1))
    (period,) = ship.logbook.periods()
    assert (period.end - period.start) / 1e6 == pytest.approx(1800)


def test_an_idle_counter_stays_covered_and_its_next_step_is_not_spread_back(rig):
    ship = rig(meter("total", unit="kg")).send(birth(0, 1, metric("total", 500.0, alias=1)))
    ship.send(data(3600, 1), data(7300, 2, metric(1, 510.0)))
    assert ship.readings("total")[-2:] == [(7200, 500), (7300, 510)]


def test_a_stated_unit_must_be_the_meters(rig):
    message = birth(0, 1, metric("flow", 1.0, unit="l/h"))
    assert "the unit is 'l/h'" in rig(meter()).send(message).reasons[0]
    assert rig(meter(options=", check_unit = false")).send(message).values("flow") == [1]


def test_a_member_of_a_template(rig):
    def instance(key, value, **more):
        return metric(key, proto((2, metric("flow", value, datatype=2))), **more)

    ship = rig(feed_meter("m", NODE, "sparkplug_b", 'metric = "ME/flow"', unit="kg/h"))
    ship.send(birth(0, 1, instance("ME", 7, alias=4)), data(5, 1, instance(4, 2**32 - 2)))
    assert ship.values("m") == [7, -2]


def test_a_damaged_or_transient_metric_costs_no_other(rig):
    ship = rig(meter()).send(born(), data(1, 1, b"\x0a\x7f", metric(1, 5.0)))
    assert ship.send(data(2, 2, metric(1, 6.0, (6, True)))).values("flow") == [3600, 5]


@pytest.mark.parametrize("pack", [zlib.compress, gzip.compress])
def test_compressed_payloads_within_a_limit(rig, pack):
    topic, inner = born()
    ship = rig(meter())
    for body in (inner, bytes(2_000_000)):
        ship.send((topic, proto((4, "SPBV1.0_COMPRESSED"), (5, pack(body)))))
    assert ship.values("flow") == [3600]
    assert "over 1,000,000 bytes" in ship.reasons[0]


def test_the_topic_must_cover_the_node(rig):
    with pytest.raises(InputError, match=r"meters\[m\].topic: .*spBv1.0/GROUP/\+/NODE/#"):
        rig(feed_meter("m", "spBv1.0/ship/NDATA/er", "sparkplug_b", 'metric = "a"'))
