import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from planner import InputError
from planner.case.tariff import EnergyPeriods
from planner.case.units import in_megawatts
from planner.start.grid import Cell, Grid
from planner.start.tariff_table import read_tariff, rows_of

DAY = ["谷"] * 8 + ["峰"] * 4 + ["平"] * 10 + ["谷"] * 2
SUMMER = [*DAY[:10], "尖", "尖", *DAY[12:]]
PRICES = {"尖": 1.3, "峰": 1.1, "平": 0.7, "谷": 0.35}
YEAR = [SUMMER if month in (7, 8) else DAY for month in range(1, 13)]
BY_HAND = [[PRICES[name] for name in day] for day in YEAR]
HOURS = [f"{hour}:00-{hour + 1}:00" for hour in range(24)]
PRICE_ROWS = [[name, price] for name, price in PRICES.items()]
GRID = [["月份", *HOURS], *([f"{m}月", *day] for m, day in enumerate(YEAR, 1))]


def checked(periods):
    return TypeAdapter(EnergyPeriods).validate_python(in_megawatts(periods, []))


def read(rows, now=()):
    return read_tariff(rows_of("\r\n".join("\t".join(map(str, row)) for row in rows)), now)


def prices_of(table):
    rows = Grid.of(checked(table.periods)).rows
    return np.array([[cell.price_per_mwh / 1000 for cell in row] for row in rows])


TABLES = {
    "names, and prices below": [*GRID, [], *PRICE_ROWS],
    "a row of prices above": [["尖峰", "高峰", "平段", "低谷"], list(PRICES.values()), *GRID],
    "turned": [*zip(*GRID, strict=True), *PRICE_ROWS],
    "bare prices": BY_HAND,
    "numbered": [["month", *range(24)], *([m, *row] for m, row in enumerate(BY_HAND, 1))],
    "per MWh": [["元/MWh"], *([round(1000 * price) for price in row] for row in BY_HAND)],
    "seasons": [["7-8月", *SUMMER], ["其他月份", *DAY], *PRICE_ROWS],
    "list": [
        ["序号", "时段", "时间", "月份", "电价（元/千瓦时）"],
        [1, "尖峰", "10:00-12:00", "7、8", 1.3],
        [2, "高峰", "8：00－12：00", "全年", 1.1],
        [3, "平段", "12:00-22:00", "全年", 0.7],
        [4, "低谷", "22:00-次日8:00", "全年", 0.35],
    ],
    "merged cells, in fen": [
        ["Period", "Hours", "Price (fen/kWh)", "Months"],
        ["Critical peak", "10:00-12:00", 130, "Jul-Aug"],
        ["Off-peak", "00:00-08:00", 35, ""],
        ["", "22:00-24:00", "", ""],
        ["Peak", "08:00-12:00", 110, ""],
        ["Shoulder", "12:00-22:00", 70, ""],
    ],
    "a column for each period": [
        ["月份", "尖峰", "高峰", "平段", "低谷"],
        ["7-8月", "10:00-12:00", "8:00-10:00", "12:00-22:00", "0:00-8:00、22:00-24:00"],
        ["其他月份", "", "8:00-12:00", "12:00-22:00", "22:00-8:00"],
        ["电价", *PRICES.values()],
    ],
    "a grid that starts at 08:00": [
        *([row[0], *row[9:], *row[1:9]] for row in GRID),
        *PRICE_ROWS,
    ],
    "hours by their ends": [["月份", *(f"{h + 1}:00" for h in range(24))], *GRID[1:], *PRICE_ROWS],
    "a start and an end": [
        ["开始", "结束", "时段", "时长", "电价（分）"],
        ["10:00:00", "12:00:00", "尖峰（7、8月）", 2, 130],
        [8, 12, "高峰", 4, 110],
        ["12:00", "21:59", "平段", 10, 70],
        ["22:00", "8:00", "低谷", 10, 35],
    ],
    "months beside the hours, and the rest of the day": [
        ["尖峰", "10:00-12:00（每年7月和8月）", "¥1.3"],
        ["高峰", "8:00（含）-12:00（不含）", "¥1.1"],
        ["平段", "其余时段", "¥0.7"],
        ["低谷", "22点-8点", "¥0.35"],
    ],
}


@pytest.mark.parametrize("layout", TABLES)
def test_every_layout_gives_the_same_prices(layout):
    assert prices_of(read(TABLES[layout])) == pytest.approx(np.array(BY_HAND))


def test_what_a_table_leaves_out_stays_as_it_was():
    now = checked(read([*GRID, *PRICE_ROWS]).periods)
    expected = np.array(BY_HAND)
    repriced = prices_of(read([["峰", 1.2]], now))
    assert repriced == pytest.approx(np.where(expected == 1.1, 1.2, expected))
    table = read([DAY[::-1]], now)
    assert set(table.kept) == {"peak", "flat", "valley"}
    assert prices_of(table)[6] == pytest.approx(BY_HAND[0][::-1])


def test_prices_may_differ_by_month_and_a_notice_gives_the_hours():
    now = checked(read([DAY, *PRICE_ROWS]).periods)
    monthly = [["月份", "峰", "谷"], *([f"{m}月", 1 + m / 100, 0.3] for m in range(1, 13))]
    for rows in (monthly, list(zip(*monthly, strict=True))):
        assert prices_of(read(rows, now))[:, 9] == pytest.approx(1 + np.arange(1, 13) / 100)
    with pytest.raises(InputError, match="no price for valley in Dec"):
        read(monthly[:-1], now)
    notice = read([["高峰时段：8:00-20:00；低谷时段：20:00-次日8:00。"]], now)
    assert prices_of(notice)[0] == pytest.approx([0.35] * 8 + [1.1] * 12 + [0.35] * 4)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["尖", "19:00-21:00", 1.3, "仅夏季"], ["平", "0:00-24:00", 0.7]], "which months"),
        ([["峰", "8:00-12:00、19:00-21:00（7月）", 1.3]], "mixes hours"),
        ([["峰", "8:00", 1.1], ["谷", "22:00", 0.3]], "no tariff was found"),
        ([["hello"]], "no tariff was found"),
        (GRID, "no price for"),
        ([*GRID[:-1], *PRICE_ROWS], "each month once"),
        ([DAY[:23], *PRICE_ROWS], "23 cells"),
        ([["峰", "8:00-22:00", 1.1], ["谷", "23:00-8:00", 0.3]], "no period covers 22:00-23:00"),
        ([["峰", "8:00-22:00", 1.1, 1.0], ["谷", "22:00-8:00", 0.3, 0.2]], "several numbers"),
        ([["峰", "8:00-22:00", "1,100"], ["谷", "22:00-8:00", 300]], "neither a price"),
        ([*GRID, ["峰", "谷"], [1.1, 0.3], [1.0, 0.2]], "several prices"),
    ],
)
def test_a_table_in_doubt_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        read(rows)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[st.integers(0, 23)] * 3, st.sampled_from([*PRICES])), max_size=6))
def test_a_painted_grid_is_the_grid_of_its_periods(strokes):
    grid = Grid(((Cell("平", 700.0),) * 24,) * 12)
    for month, start, stop, name in strokes:
        cell = Cell(name, round(1000 * PRICES[name]))
        grid = grid.painted(range(1, month), range(start, stop + 1), cell)
    assert Grid.of(checked(grid.periods())) == grid
