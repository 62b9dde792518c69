import pytest

from support import shared

HEAD = ["BGM++1+9", "DTM+133:202503140600:203", "TDT+20+1+++ABC+++9074729:146::EXAMPLE TRADER"]
VERSION_2 = [
    *("LOC+147+0010182::5", "TMP+2+-18.0:CEL", "EQD+CN+ABCU0000011+45R1+++5"),
    *(
        "LOC+147+0010282::5",
        "FTX+AAA+++SHIPPER?'S OWN",
        "TMP+2+0.0:CEL",
        "EQD+CN+ABCU0000022+4532+++5",
    ),
    *("LOC+147+0010382::5", "TMP+2+07.0:CEL", "EQD+CN+ABCU0000033+45G1+++5"),
    *("LOC+147+0010482::5", "EQD+CN+ABCU0000044+45R1+++5"),
    *("LOC+147+0010582::5", "EQD+CN+ABCU0000055+45R1+++4"),
    *("LOC+147+0030182::5", "TMP+2+-18.0:CEL", "EQD+CN+ABCU0000011+45R1+++5"),
]


def plan(body=VERSION_2, head=HEAD, kind="BAPLIE:D:95B:UN:SMDG22"):
    """A made-up plan."""
    message = [f"UNH+1+{kind}", *head, *body]
    segments = ["UNB+UNOA:2+A+B+250314:0500+1", *message, f"UNT+{len(message) + 1}+1", "UNZ+1+1"]
    return "'\n".join(segments) + "'\n"


def counts(desk):
    standing = (entry["body"] for entry in desk.entries() if not entry["withdrawn"])
    return [(body["time"], body["count"]) for body in standing if body["what"] == "reefers"]


def test_the_sample_plan(desk):
    outcome = desk.take(shared("formats/baplie/parse-baplie/demo_v22.edi"))
    assert (outcome["reefers"], outcome["rows"]) == (57, 609)
    assert counts(desk) == [("2017-11-20T08:24:00Z", 57)]
    assert "X-PRESS EUPHRATES" in outcome["said"]


def test_a_box_is_live_when_it_has_a_temperature(desk):
    outcome = desk.take(plan())
    assert counts(desk) == [("2025-03-14T06:00:00Z", 3)]
    for words in ("(ABCU0000033 45G1)", "(ABCU0000044 45R1)", "listed twice"):
        assert words in outcome["said"]
    assert "ABCU0000055" not in outcome["said"]


def test_other_ways_of_saving_a_plan(desk):
    one_line = plan().replace("\n", "")
    wrapped = "\r\n".join(one_line[at : at + 80] for at in range(0, len(one_line), 80))
    own_marks = "UNA:+.? ~" + one_line.replace("?'", "").replace("'", "~")
    for text in (one_line, wrapped, own_marks, "\ufeff" + plan()):
        assert desk.take(text, "--dry-run")["reefers"] == 3


def test_version_3_has_the_temperature_after_each_box(desk):
    body = ["LOC+147+0010182:9711:5", "EQD+CN+ABCU0000011:6346:5+22R1:6346:5+++5", "TMP+2+5:CEL"]
    body += ["EQD+CN+ABCU0000022:6346:5+22R1:6346:5+++5", "TMP+2+5:CEL", "EQD+CN+X+22G1+++5"]
    assert desk.take(plan(body, kind="BAPLIE:D:13B:UN:SMDG31"))["reefers"] == 2


def test_repeat_another_time_and_withdrawal(desk):
    file = desk.file(plan(), "edi")
    desk.take(file, "--timezone", "Asia/Singapore")
    assert desk.take(file, "--timezone", "Asia/Singapore")["repeated"]
    moved = desk.take(file, "--time", "2025-03-15T01:00Z")
    assert counts(desk) == [("2025-03-15T01:00:00Z", 3)]
    desk.withdraw(moved)
    assert counts(desk) == [("2025-03-13T22:00:00Z", 3)]


def test_a_time_with_its_zone_and_a_plan_that_may_have_only_the_exports(desk):
    body = ["LOC+147+0010182::5", "TMP+2+2:CEL", "LOC+9+ESALG", "EQD+CN+ABCU0000011+45R1+++5"]
    outcome = desk.take(plan(body, ["BGM++1+9", "LOC+5+ESALG", "DTM+136:2503140600?+02:301"]))
    assert counts(desk) == [("2025-03-14T04:00:00Z", 1)]
    assert "Every box was loaded in the port of departure" in outcome["said"]


def test_a_plan_cut_off_anywhere_is_refused(desk):
    text = plan()
    for length in range(8, text.index("UNZ") + 2, 29):
        assert "is incomplete" in desk.refuse(text[:length])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (plan().replace("TMP+2+0.0:CEL'\n", ""), "is incomplete: it states"),
        (plan().replace("9074729", "1234567"), "another ship"),
        (plan(head=["DTM+133:1700200700:201"]), "--time"),
        (plan(kind="COPRAR:D:95B:UN"), "not a BAPLIE"),
        (plan(head=["BGM+659:::LOADONLY+1+9", *HEAD[1:]]), "partial plan (LOADONLY)"),
        (plan(head=["BGM++1+4", *HEAD[1:]]), "only changes an earlier plan"),
        (plan([]), "no stowage position"),
        (plan() * 2, "several messages"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_refusals(desk, text, words):
    assert words in desk.refuse(text)
