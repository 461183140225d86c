import tomllib

import numpy as np
import openpyxl
import pytest
from scipy import stats

import planner
from planner.text import is_warning

YEARS = np.arange(2010, 2022)
OUTPUT = 100 * 1.4 ** np.arange(12)
RESEARCH = np.array([10, 11, 12, 13, 14, 15, 16, 17, 18, 60, 200, 700.0])
NOISE = np.exp(np.random.default_rng(3).normal(0, 0.03, 12))
COST = 5000 * OUTPUT**-0.3 * NOISE
HEADER = "year,cost_per_kwh,cumulative_output_mwh"


def text_of(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


CLEAN = text_of(HEADER, YEARS, COST, OUTPUT)


@pytest.fixture
def learn(tmp_path):
    def run(text=CLEAN, encoding="utf-8", **options):
        (tmp_path / "history.csv").write_bytes(text.encode(encoding))
        return planner.learn(tmp_path / "history.csv", **options)

    return run


def test_the_lithium_history_matches_the_reference_and_its_collinearity_is_caught(shared):
    result = planner.learn(shared / "data/tidy/li-ion-history.csv")
    one, two = result.one_factor, result.two_factor
    assert (one["output_exponent"], one["learning_rate"]) == pytest.approx((0.30173, 0.1887), 3e-4)
    free = (two["unbounded"]["output_exponent"], two["unbounded"]["research_exponent"])
    assert (*free, two["correlation"]) == pytest.approx((-0.183, 1.159, 0.98), abs=1e-3)
    assert two["output_exponent"] == 0 < two["research_exponent"]
    assert result.recommended == "one_factor"
    assert any("collinear" in note and is_warning(note) for note in result.notes)


def test_one_factor_and_its_interval_match_scipy(learn):
    peer, one = stats.linregress(np.log(OUTPUT), np.log(COST)), learn().one_factor
    ends = -peer.slope + np.array([-1, 1]) * stats.t.ppf(0.975, 10) * peer.stderr
    assert one["output_exponent"] == pytest.approx(-peer.slope)
    assert one["output_exponent_interval"] == pytest.approx(ends)
    assert one["learning_rate_interval"] == pytest.approx(1 - 2**-ends)
    assert one["r_squared"] == pytest.approx(peer.rvalue**2)


def test_two_factors_that_can_be_told_apart_are_recovered_and_recommended(learn):
    cost = COST * RESEARCH**-0.2
    result = learn(text_of(f"{HEADER},cumulative_patents", YEARS, cost, OUTPUT, RESEARCH))
    logs = np.column_stack([-np.log(OUTPUT), -np.log(RESEARCH), np.ones(12)])
    peer = np.linalg.lstsq(logs, np.log(cost))[0]
    for name, true, fitted in (("output", 0.3, peer[0]), ("research", 0.2, peer[1])):
        assert result.two_factor[f"{name}_exponent"] == pytest.approx(fitted)
        low, high = result.two_factor[f"{name}_exponent_interval"]
        assert 0 < low < true < high
    assert not result.two_factor["collinear"]
    assert result.recommended == "two_factor"
    assert "research_growth" in result.learning


def test_factors_that_are_one_and_the_same_are_not_split(learn):
    result = learn(text_of(f"{HEADER},cumulative_research", YEARS, COST, OUTPUT, OUTPUT**0.5))
    assert result.two_factor["collinear"]
    assert result.two_factor["research_exponent"] == 0
    assert result.recommended == "one_factor"


def test_a_rising_cost_is_no_learning(learn):
    result = learn(text_of(HEADER, YEARS, COST[::-1], OUTPUT))
    assert result.one_factor["learning_rate"] == 0
    assert result.projection["cost"].nunique() == 1


def test_the_block_pastes_into_a_case_and_gives_the_projection(learn, simple_file):
    result, path = learn(), simple_file()
    path.write_text(f"{path.read_text('utf-8')}\n{result.block}", "utf-8")
    assert tomllib.loads(result.block)["learning"]["output_growth"] == 0.4
    share = 1.4 ** (-5 * result.one_factor["output_exponent"])
    projected = result.projection.set_index("year")["cost"]
    assert projected[2026] == pytest.approx(COST[-1] * share, rel=1e-4)
    later = planner.evaluate(planner.load_case(path, {"finance.start_year": 2026}))
    assert later.metrics["investment"] == pytest.approx(2e6 + 18e6 * share, rel=1e-4)


def test_growth_and_the_last_year_can_be_chosen(learn):
    result = learn(growth=1.0, until=2022)
    first, second = result.projection["cost"]
    assert 1 - second / first == pytest.approx(result.one_factor["learning_rate"], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Zellpreise\n\n" + CLEAN.replace(",", ";").replace(".", ","), "cp1252"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (text_of("年份,单位成本（元/kWh）,累计产量（MWh）", YEARS, COST, OUTPUT), "gbk"),
        (text_of("年度,电芯价格,累计装机", [f"{y}年" for y in YEARS], COST, OUTPUT), "utf-8-sig"),
        (text_of("Cum. GWh,Date,$/kWh", OUTPUT, [f"{y}-12-31" for y in YEARS], COST), "utf-8"),
        (text_of(HEADER, YEARS[::-1], COST[::-1], OUTPUT[::-1]), "utf-8"),
        (text_of("Year,Price,Annual output", YEARS, COST, np.diff(OUTPUT, prepend=0)), "utf-8"),
        (text_of("Year,Price,Output,Cumulative output", YEARS, COST, RESEARCH, OUTPUT), "utf-8"),
        (CLEAN.partition("\n")[2], "utf-8"),
    ],
)
def test_a_file_as_users_have_it_gives_the_clean_result(learn, text, encoding):
    assert learn(text, encoding).learning == learn().learning


def test_a_workbook_gives_the_clean_result(learn, tmp_path):
    book = openpyxl.Workbook()
    rows = np.column_stack([YEARS, COST, OUTPUT]).tolist()
    for row in (["Cell prices"], [], ["Year", "Cost", "Cumulative output"], *rows):
        book.active.append(row)
    book.save(tmp_path / "history.xlsx")
    assert planner.learn(tmp_path / "history.xlsx").learning == learn().learning


def test_columns_in_doubt_are_asked_for_and_can_be_named(learn):
    text = text_of("year,cell price,pack price,x", YEARS, COST, COST + 100, OUTPUT)
    with pytest.raises(planner.InputError, match=r"(?s)--column cost=.*--column output="):
        learn(text)
    assert learn(text, columns={"cost": "cell price", "output": "x"}).learning == learn().learning


def test_a_blank_is_left_out_and_never_a_zero(learn):
    result = learn(CLEAN.replace(str(COST[3]), ""))
    assert 2013 not in result.history["year"].tolist()
    assert any("2013" in note for note in result.notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace(str(COST[3]), "0"), "row 5.*above zero"),
        (CLEAN.replace("2013,", "2012,"), "both for 2012"),
        (CLEAN.replace(str(OUTPUT[3]), "1"), "row 5.*cannot fall"),
        (text_of(HEADER, YEARS[:2], COST[:2], OUTPUT[:2]), "needs 3"),
        (text_of(HEADER, YEARS, COST, [5] * 12), "never grows"),
    ],
)
def test_a_history_that_cannot_be_fitted_is_refused_with_the_place(learn, text, words):
    with pytest.raises(planner.InputError, match=words):
        learn(text)
