from spanwatch.report import painting, style
from spanwatch.report.words import remarks


def test_no_two_series_differ_in_colour_alone():
    for marks in (style.DASHES, style.MARKERS, painting.HATCHES):
        assert len(set(marks)) == len(style.COLOURS)


def test_places_that_share_a_reason_are_named_together():
    results = {"members": {"web": {}, "web.2": {}}, "sensors": {"s1": {}}}
    places = ["sensors.s1.dynamics.adr", "members.web.utilisation.combined"]
    places += [f"members.{name}.beta.combined" for name in results["members"]]
    (remark,) = remarks([{"what": what, "reason": "too few"} for what in places], results)
    assert remark.about == "β (combined) of web and web.2; ADR of s1"
