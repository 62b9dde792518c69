"""A made-up dual-fuel LNG carrier, commissioned by the steps in docs/feeds.md."""

import re

import pytest

from support import eventually
from support import feeds as f
from support.commissioning import while_listening
from support.ships import write_ship

HEAD = """# Made-up ship
[ship]
name = "Example Gas"
imo = 9074729
type = "lng_carrier"
dwt = 90000
gt = 110000
"""


def traffic(minutes):
    def values(minute):
        return {
            "IAS.ME1.FG.Flow_Nm3h": 3600,
            "IAS.ME1.PilotOil.TotalKg": 5000 + minute * 0.5,
            "IAS.DG2.FG.Flow": 400,
            "IAS.DG1.FO.SupplyTotal": 810_000 + minute * 15,
            "IAS.DG1.FO.SupplyFlow": 900,
            "IAS.DG1.FO.ReturnTotal": 520_000 + minute * 10,
            "IAS.DG1.FO.InletTemp": 120,
            "IAS.DG1.FO.OutletTemp": 110,
            "IAS.DG1.FO.ChangeOverVlv": False,
            "IAS.AuxBlr_FO_Cons": 100,
            "IAS.GCU.GasFlow_kgh": 200,
            "IAS.ME1.Exh.Temp": 380,
            "Nav.GPS.SOG": 17,
        }

    return [("iotgateway", f.kepware(60 * minute, values(minute))) for minute in range(minutes + 1)]


FUELS = (
    '[{ when = 0, fuel = "hfo", density_15c = 990 }, '
    '{ when = 1, fuel = "diesel", density_15c = 860 }]'
)
ANSWERS = {
    "ias_me1_fg_flow_nm3h": {"density": 0.75},
    "ias_me1_pilot_oil_total_kg": {"fuel": '"diesel"', "max_rate": 4000},
    "ias_dg2_fg_flow": {"unit": '"kg/h"'},
    "ias_dg1_fo_supply_total": {"unit": '"l"', "fuels": FUELS, "max_rate": 2000},
    "ias_dg1_fo_return_total": {"unit": '"l"', "max_rate": 2000},
    "ias_aux_blr_fo_cons": {"kind": '"rate"', "unit": '"kg/h"', "fuel": '"diesel"'},
    "nav_gps_sog": {"unit": '"kn"'},
}

# Table 54B for 990 kg/m3: alpha = 186.9696 / 990^2 + 0.4862 / 990 = 0.00068188. The factor is
# exp(-x (1 + 0.8 x)), where x = alpha (T - 15): 0.92710 at 120 C and 0.93413 at 110 C.
HFO_KG_H = 900 * 0.990 * 0.92710 - 600 * 0.990 * 0.93413
KG_H = {
    "main_engine": {"lng": 3600 * 0.75, "diesel": 30},
    "auxiliary_engine": {"lng": 400, "hfo": HFO_KG_H},
    "boiler": {"diesel": 100},
    "other_consumer": {"lng": 200},
}
CII = 1000 * (3300 * 2.750 + 130 * 3.206 + HFO_KG_H * 3.114) / (90_000 * 17)


def tonnes_in(hours):
    return {
        role: {fuel: pytest.approx(kg * hours / 1000, rel=1e-4) for fuel, kg in by_fuel.items()}
        for role, by_fuel in KG_H.items()
    }


def fill_in(text):
    """Only lines that the draft marks are completed."""
    entries = text.split("[[meters]]")
    for at, entry in enumerate(entries[1:], 1):
        for key, value in ANSWERS.get(re.search(r'id = "(\w+)"', entry)[1], {}).items():
            entries[at], count = re.subn(f"# {key} = .*FILL IN.*", f"{key} = {value}", entries[at])
            assert count == 1, (key, entry)
    return "[[meters]]".join(entries)


def test_from_tags_to_a_report(tmp_path, broker, start_agent, wakelog):
    ship = write_ship(tmp_path, port=broker.port, head=HEAD)
    discover = "discover", ship, "--write", "--seconds", 2

    found = while_listening(broker, traffic(2), *discover)
    assert len(found["written"]) == 11
    assert "cannot start or restart" in found["warnings"][-1]
    assert "is missing" in wakelog("report", ship, expect=2).err
    assert "still marked FILL IN" in wakelog("check", ship, expect=2).err
    ship.write_text(filled := fill_in(ship.read_text()))

    assert while_listening(broker, traffic(2), *discover)["written"] == []
    assert ship.read_text() == filled

    checked = while_listening(broker, traffic(10), "check", ship, "--seconds", 2)
    assert (checked["silent"], checked["findings"], checked["rates"]["notes"]) == ([], [], [])
    assert checked["rates"]["fuel_t_per_day"] == tonnes_in(24)
    assert checked["rates"]["attained"] == pytest.approx(CII, rel=1e-4)

    start_agent(ship)
    broker.publish(traffic(120))
    eventually(lambda: wakelog("status", ship, "--json").json["readings"] == 11 * 121)
    assert {m["state"] for m in wakelog("status", ship, "--json").json["meters"].values()} == {"ok"}
    report = wakelog("report", ship, "--year", 2025, "--json").json
    assert report["fuel_by_consumer_t"] == tonnes_in(2)
    assert report["attained"] == pytest.approx(CII, rel=1e-4)
