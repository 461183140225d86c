"""Picking and joining channels, and the formats of meters."""

import numpy as np
import pandas as pd
import pytest

from planner.errors import InputError
from tests.planner.readers.samples import (
    assert_holds,
    joined,
    lines,
    period,
    read,
    said,
    stamped,
    wave,
)


@pytest.mark.parametrize("wanted", [["In day", "In night"], "in*", "In day, In night"])
@pytest.mark.parametrize("idle_rows", [False, True])
def test_registers_are_joined(tmp_path, wanted, idle_rows):
    def rows(t, v):
        busy, idle = ("day", "night") if 7 <= t.hour < 22 else ("night", "day")
        return f"{t},In {idle},0\n" * idle_rows + f"{t},In {busy},{v}\n{t},Out,3"

    assert_holds(read(tmp_path, lines("time,register,MW", rows), where={"register": wanted}))


def test_channels_that_overlap_are_not_added(tmp_path):
    text = lines("time,node,MW", lambda t, v: f"{t},A1,{v}\n{t},A2,7")
    with pytest.raises(InputError, match="several series are stacked"):
        read(tmp_path, text, where={"node": "A*"})
    with pytest.raises(InputError, match='no row has "B"'):
        read(tmp_path, where={"node": ["A1", "B"]})


def test_numbered_products_are_quarter_hours(tmp_path):
    def rows(t, v):
        return f"{t:%Y-%m-%d},POS_{period(t, 15):03},{v}\n{t:%Y-%m-%d},NEG_{period(t, 15):03},5"

    with pytest.raises(InputError, match=r'"POS\*", "NEG\*"'):
        read(tmp_path, lines("date,product,EUR/MWh", rows, step=15), "price")
    assert_holds(read(tmp_path, None, "price", where={"product": "POS*"}), step=15)


def test_a_named_load_beside_others_of_its_size_is_a_question(tmp_path):
    text = lines("time,North demand (MW),ND,T2m", lambda t, v: f"{t},{v},{2 * v},{v / 99}")
    with pytest.raises(InputError, match='"ND"'):
        read(tmp_path, text)
    assert_holds(read(tmp_path, lines("time,demand (MW),T2m", lambda t, v: f"{t},{v},{v / 99}")))


def test_a_label_that_is_nearly_the_one_wanted_gets_a_warning(tmp_path):
    text = lines("time,node,MW", lambda t, v: f"{t},Hub,{v}\n{t},Hub 2,7")
    assert not read(tmp_path, text, where={"node": "Hub"}).notes
    assert said(
        read(tmp_path, text.replace("05:00:00,Hub,", "05:00:00,hub.,", 1), where={"node": "Hub"}),
        '"hub."',
    )


def nem12(*records):
    return "\n".join(["100,NEM12,202303050900,A,B", *records, "900"])


def test_nem12_with_a_changed_meter_and_null_data(tmp_path):
    text = nem12(
        "200,6001234567,E1,E1,E1,N1,M1,KWH,30,",
        f"300,20230301,{joined([1] * 10 + [0] * 2 + [1] * 36)},V,,,20230302000000,",
        "400,1,10,A,,\n400,11,12,N,,\n400,13,48,A,,",
        f"300,20230302,{joined([1] * 48)},A,,,,\n300,20230303,{joined([1] * 48)},A,,,,",
        "200,6001234567,E1,E1,E1,N1,M2,KWH,15,",
        *(f"300,2023030{day},{joined([1] * 96)},A,,,," for day in (4, 5, 6)),
    )
    np.testing.assert_allclose(read(tmp_path, text).values, np.repeat([0.002, 0.004], 288))


def test_a_short_nem12_day_is_refused(tmp_path):
    text = nem12("200,N,E1,E1,E1,N1,M1,kWh,30,", f"300,20230301,{joined([1] * 47)},A,,,20230302,")
    with pytest.raises(InputError, match="row 3 is not a whole NEM12 300 record"):
        read(tmp_path, text)


def green_button(channels, **period):
    def entry(body, **links):
        written = "".join(f'<link rel="{rel}" href="{href}"/>' for rel, href in links.items())
        return f"<entry>{written}<content>{body}</content></entry>"

    rules = "<dstEndRule>B40E2000</dstEndRule><dstStartRule>360E2000</dstStartRule>"
    clock = f"{rules}<dstOffset>3600</dstOffset><tzOffset>-18000</tzOffset>"
    entries = [entry(f"<LocalTimeParameters>{clock}</LocalTimeParameters>")]
    for n, (uom, flow, factor) in enumerate(channels):
        kind = f"<flowDirection>{flow}</flowDirection><uom>{uom}</uom>"
        readings = "".join(
            f"<IntervalReading><timePeriod><start>{t.timestamp():.0f}</start></timePeriod>"
            f"<value>{v * factor:.0f}</value></IntervalReading>"
            for t, v in stamped(**period)
        )
        entries += [
            entry("<MeterReading/>", self=f"M/{n}", related=f"T/{n}"),
            entry(f"<IntervalBlock>{readings}</IntervalBlock>", self=f"M/{n}/IntervalBlock/1"),
            entry(
                f"<ReadingType>{kind}<powerOfTenMultiplier>-2</powerOfTenMultiplier></ReadingType>",
                self=f"T/{n}",
            ),
        ]
    return f'<feed xmlns="http://naesb.org/espi">{"".join(entries)}</feed>'


@pytest.mark.parametrize("start", ["2023-03-10", "2023-07-01", "2023-11-03"])
def test_green_button_keeps_to_its_clock_and_channel(tmp_path, start):
    period = {"start": start, "zone": "America/New_York"}
    text = green_button([(169, 1, 5), (72, 19, 7), (72, 1, 100)], **period)
    with pytest.raises(InputError, match='"channel" holds "received", "delivered"'):
        read(tmp_path, text, file="usage.xml")
    assert_holds(read(tmp_path, file="usage.xml", where={"channel": "delivered"}), 1e-6, **period)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: '<!DOCTYPE feed [<!ENTITY a "1">]>' + t, "entities"),
        (lambda t: t[:-9], "damaged"),
    ],
)
def test_unsound_xml_is_refused(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, change(green_button([(72, 1, 1)])), file="usage.xml")


@pytest.mark.parametrize("remark", ["Unit: kW", "load: demand at the meter (kW)", "单位：kW"])
def test_a_unit_below_the_table(tmp_path, remark):
    table = pd.DataFrame({"time": [t for t, _ in stamped()], "load": wave(144)})
    assert_holds(read(tmp_path, table.to_csv(index=False) + f"\n{remark}"), 1e-3)
