"""Made-up values, encoded by Eclipse Tahu's Python library as the package tahutils contains it."""

import pytest
from tahutils.tahu import sparkplug_b as tahu

from support.feeds import NODE, feed_meter, ms

Type = tahu.MetricDataType


def meter(name, options="", **more):
    return feed_meter("m", NODE, "sparkplug_b", f'metric = "{name}"{options}', unit="kg/h", **more)


def message(kind, payload, second, device=""):
    """Tahu takes the time from the PC's clock."""
    if second is not None:
        payload.timestamp = ms(second)
    return f"spBv1.0/ship/{kind}/er{device}", payload.SerializeToString()


@pytest.mark.parametrize(
    ("datatype", "value"),
    [
        (Type.Int8, -128),
        (Type.Int16, -2),
        (Type.Int32, -(2**31)),
        (Type.Int64, -5),
        (Type.UInt8, 255),
        (Type.UInt16, 65_535),
        (Type.UInt32, 2**32 - 2),
        (Type.UInt64, 2**53),
        (Type.Float, 1234.5),
        (Type.Double, 0.1),
    ],
)
def test_every_type_of_number_with_and_without_its_type(rig, datatype, value):
    tahu.getNodeDeathPayload()
    born, data = tahu.getNodeBirthPayload(), tahu.getDdataPayload()
    tahu.addMetric(born, "Flow", 3, datatype, value, ms(0))
    tahu.addMetric(data, None, 3, datatype, value, ms(5))
    data.metrics[0].ClearField("datatype")

    ship = rig(meter("Flow")).send(message("NBIRTH", born, 0), message("NDATA", data, 5))

    assert ship.readings("m") == [(0, value), (5, value)]


def test_a_session_of_a_device_with_a_template_history_and_a_death(rig):
    def engine(payload, name, flow, second, *, is_historical=False):
        template = tahu.initTemplateMetric(payload, name, 8, "Engine")
        tahu.addMetric(template, "Flow", None, Type.Float, flow, ms(second))
        payload.metrics[-1].is_historical = is_historical
        return payload

    will, node = tahu.getNodeDeathPayload(), tahu.getNodeBirthPayload()
    tahu.addMetric(tahu.initTemplateMetric(node, "Engine", None, None), "Flow", None, Type.Float, 0)
    device = engine(tahu.getDeviceBirthPayload(), "ME", 3600, 0)
    tahu.initDatasetMetric(device, "Table", 9, ["a"], [tahu.DataSetDataType.Int8])
    history = engine(tahu.getDdataPayload(), None, 7200, 400, is_historical=True)
    change, last = engine(tahu.getDdataPayload(), None, 1800, 1000), tahu.getDdataPayload()

    ship = rig(meter("ME/Flow", ', device = "main", rebirth = true')).send(
        message("NBIRTH", node, 0),
        message("DBIRTH", device, 0, "/main"),
        message("DDATA", history, 900, "/main"),
        message("DDATA", change, 1000, "/main"),
        message("DDATA", last, 2000, "/main"),
        message("NDEATH", will, None),
    )

    assert ship.total("m") * 1000 == pytest.approx(400 + 2 * 600 + 1000 / 2)
    assert (ship.reasons, ship.replies) == (["the node is dead"], [])


def test_tahu_reads_the_request_for_a_rebirth(rig):
    data = tahu.getDdataPayload()
    tahu.addMetric(data, None, 3, Type.Double, 1.0, ms(0))

    ((_, request),) = rig(meter("Flow", ", rebirth = true")).send(message("NDATA", data, 0)).replies

    (asked,) = tahu.Payload.FromString(request).metrics
    assert (asked.name, asked.datatype) == ("Node Control/Rebirth", Type.Boolean)
    assert asked.boolean_value
