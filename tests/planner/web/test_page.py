"""The page under Streamlit's own test harness."""

import html
import re
from pathlib import Path

import pytest

import planner

pytest.importorskip("streamlit", reason="needs the extra web")

from streamlit.testing.v1 import AppTest

from planner.web.form import tabs_of
from planner.web.session import Session

FAILED = "The planner itself failed: {error}"


class Page:
    def __init__(self, session):
        self.session, self.may_fail = session, False
        self.app = AppTest.from_file(Path(planner.__file__).with_name("web") / "app.py")
        self.app.session_state["session"] = session
        self.draw()

    def draw(self):
        self.app.run(timeout=600)
        assert not self.app.exception
        assert self.may_fail or self.session.say(FAILED, error="") not in self.text()

    def widget(self, key):
        kinds = ("text_input", "text_area", "selectbox", "button_group", "toggle", "radio")
        widgets = (each for kind in kinds for each in getattr(self.app, kind))
        return next(each for each in widgets if re.split("[|@]", each.key)[0] == key)

    def set(self, key, value):
        self.widget(key).set_value(value)
        self.draw()

    def click(self, key):
        self.app.button(key).click()
        self.draw()

    def run(self, command):
        self.click(f"run:{command}")
        if run := self.session.running:
            assert run.finished.wait(600)
            self.draw()

    def text(self, where=None):
        bodies = " ".join(each.proto.body for each in (where or self.app.main).get("html"))
        return " ".join(html.unescape(re.sub("<[^>]+>", " ", bodies)).split())

    @property
    def document(self):
        return self.session.draft.document


@pytest.fixture
def page(case_text):
    """10 years of 2 MWh a day, bought at 300 and sold at 1,000, with no load."""
    text = case_text.replace('load = "data/meter.csv"', "").replace("{ min = 1, max = 6 }", "2")
    session = Session()
    text = text.replace("[dispatch]", '[dispatch]\nstrategy = "fixed"')
    session.open_uploaded({"a.toml": text.encode()})
    return Page(session)


def npv_by_hand(rate):
    yearly = 365 * (2 * 0.9 * 1000 - 2 / 0.9 * 300)
    return yearly * (1 - (1 + rate) ** -10) / rate - 2_000_000


@pytest.mark.parametrize("name", ["jiangsu", "independent", "wind-lease", "shared"])
def test_looking_at_every_tab_changes_nothing(name):
    session = Session("zh")
    session.open_bundled(name)
    session.restyle(sizes_in_kw=True)
    page, before = Page(session), session.draft.document
    for tab in tabs_of(session):
        page.set("tabs:inputs", tab)
    assert page.document is before


def test_only_what_was_changed_is_written_and_in_the_unit_shown(page):
    before = page.document
    page.set("tabs:inputs", "Battery")
    page.set("sizes_in_kw", True)
    assert page.widget("field:battery.power_kw").value == "1000"
    assert page.widget("field:battery.depth_of_discharge").placeholder == "100"
    page.set("field:battery.power_kw", "750")
    battery = {"power_kw": 750, "energy_mwh": 2, "round_trip_efficiency": 0.81}
    assert page.document == {**before, "battery": battery}


def test_a_value_becomes_a_range_and_comes_back(page):
    page.set("tabs:inputs", "Battery")
    page.set("way:battery.energy_mwh", "range")
    page.set("sizes_in_kw", True)
    page.set("field:battery.energy_kwh.max", "4300")
    page.set("field:battery.energy_kwh.step", "215")
    assert page.document["battery"]["energy_mwh"] == {"min": 2, "max": 4.3, "step": 0.215}
    assert page.app.button("run:evaluate").disabled
    page.set("way:battery.energy_kwh", "number")
    assert page.widget("field:battery.energy_kwh").value == "2000"


def test_an_error_stands_beside_its_field_in_its_unit_and_language(page):
    key = "field:battery.round_trip_efficiency"
    page.set("tabs:inputs", "Battery")
    page.set(key, "0.88")
    column = next(c for c in page.app.columns if any(key in w.key for w in c.text_input))
    assert page.text(column) == "Give 10% or more."
    page.set("tabs:inputs", "Financing")
    assert "Battery › Round-trip efficiency: Give 10% or more." in page.text()
    page.set("field:finance.discount_rate", "0.06")
    assert "Read as 0.06%. For 6%, type 6." in page.text()
    page.set("lang", "zh")
    page.set("tabs:inputs", "Battery")
    assert page.widget(key).value == "0.88"
    assert "不得小于 10%" in page.text()


def test_rows_and_sections_come_and_go(page):
    before = page.document
    page.set("tabs:inputs", "Tariff")
    page.click("remove:tariff.periods[1]")
    assert page.widget("field:tariff.periods[1].name").value == "peak"
    assert "no period covers 00:00-08:00" in page.text()
    page.click("add:tariff.periods")
    page.set("field:tariff.periods[2].hours", "0-8")
    page.set("field:tariff.periods[2].price_per_kwh", "0.25")
    assert page.session.draft.check()[0].spec.tariff.periods[1].price_per_mwh == 250

    edited = page.document
    page.set("one of tariff", "prices")
    assert "Give one of these." in page.text()
    page.set("one of tariff", "periods")
    page.set("tabs:inputs", "Financing")
    page.set("has:tax", True)
    page.set("field:tax.income_rate", "25")
    page.set("has:tax", False)
    assert page.document == edited != before
    page.set("has:tax", True)
    assert page.document["tax"] == {"income_rate": 0.25}


def test_a_file_that_leaves_its_column_and_unit_open_offers_them(page, load_csv):
    page.session.draft.attach("site.load", {"two.csv": load_csv(north=600, south=900)})
    page.draw()
    assert page.widget("choice:site.load.column").options == ["Automatic", "north", "south"]
    page.set("choice:site.load.column", "south")
    page.set("choice:site.load.unit", "kW")
    assert "Lowest 0.3 MW Mean 0.7 MW Highest 0.9 MW" in page.text()


def test_a_file_that_was_not_uploaded_is_asked_for(page):
    page.session.draft.set("site.load", "C:/data/meter.csv")
    page.draw()
    assert "C:/data/meter.csv was not uploaded with the case. Upload it." in page.text()


def test_a_file_in_place_of_a_number_gets_the_readers_message(page, load_csv):
    page.session.draft.attach("reserve.price_per_mw_hour", {"two.csv": load_csv(a=6, b=9)})
    page.set("tabs:inputs", "Other income")
    assert "two.csv: " in page.text()
    page.session.draft.set("reserve.price_per_mw_hour", "15 yuan")
    page.draw()
    assert "Give a number without a unit" in page.text()


def test_an_uncertain_input_is_added_once_and_in_the_units_of_the_form(page):
    page.set("tabs:inputs", "Risk")
    page.set("add:risk", "costs.equipment.per_kwh")
    assert list(page.document["risk"]) == ["costs.equipment.per_kwh"]
    page.set("prices_per_kw", False)
    offered = page.widget("add:risk").options
    assert "Costs › Equipment › By power" in offered
    assert "Costs › Equipment › By energy" not in offered


@pytest.mark.parametrize(
    "broken", ["draft.Draft.set", "draft.Draft._case", "form.tabs_of", "runs.Study.report"]
)
def test_a_fault_of_our_own_is_named_and_the_form_survives_it(page, monkeypatch, broken):
    page.may_fail = True
    page.set("tabs:inputs", "Financing")
    page.set("field:finance.discount_rate", "6")
    with monkeypatch.context() as patch:
        patch.setattr(f"planner.web.{broken}", lambda *_: 1 / 0)
        page.set("field:finance.inflation", "2")
        if "report" in broken:
            page.run("evaluate")
        assert "The planner itself failed: ZeroDivisionError" in page.text()
    page.set("view", "inputs")
    assert page.widget("field:finance.discount_rate").value == "6"


def test_a_case_of_the_wrong_shape_can_be_put_right_as_text(page):
    page.set("tabs:inputs", "As text")
    good = page.widget("text").value
    page.set("text", "name = ")
    assert "not valid TOML" in page.text()
    assert page.widget("text").value == "name = "
    page.set("text", "battery = [1]\nstages = 3\nrisk = 2\nnmae = 1\ntariff.periods = [4]")
    for tab in tabs_of(page.session):
        page.set("tabs:inputs", tab)
        assert "nmae: is not a known key; did you mean name?" in page.text()
    page.set("tabs:inputs", "As text")
    page.set("text", good)
    assert page.session.draft.check()[1] == ()


def test_runs_are_marked_stale_and_kept_side_by_side(page):
    first, second = (f"{npv_by_hand(rate):,.0f} CNY" for rate in (0.08, 0.06))
    page.run("evaluate")
    assert first in page.text()
    for tab in ("day", "notes", "inputs"):
        page.set("tabs:results", tab)
    assert "Battery › Depth of discharge 100 % default" in page.text()
    assert "have changed" not in page.text()

    page.set("view", "inputs")
    page.set("tabs:inputs", "Financing")
    page.set("field:finance.discount_rate", "6")
    page.set("view", "results")
    assert "The inputs have changed since this run" in page.text()
    page.run("evaluate")
    page.set("view", "runs")
    assert "#2 Evaluate Finance › Discount rate 8 % 6 % Results" in page.text()
    assert f"{first} (8%) {second} (6%)" in page.text()

    page.set("view", "results")
    page.set("run", 1)
    page.click("restore")
    assert page.document["finance"]["discount_rate"] == 0.08


@pytest.mark.parametrize(
    ("command", "options", "line"),
    [
        ("critical", {}, "--seed 1"),
        ("risk", {"samples": 20}, "--seed 1 --samples 20"),
        (
            "compare",
            {"seeds": 2, "budget": 40, "algorithms": ["de", "random"]},
            "--seed 1 --seeds 2 --budget 40 --algorithms de,random",
        ),
        ("wind", {}, "--seed 1"),
    ],
)
def test_each_study_shows_its_own_report(page, command, options, line):
    if command == "wind":
        page.set("bundled", "wind-own")
    elif command == "compare":
        page.session.draft.set("battery.energy_mwh", {"min": 1, "max": 6})
    elif command == "risk":
        page.set("tabs:inputs", "Risk")
        page.set("add:risk", "costs.equipment.per_kwh")
    page.session.options |= options
    page.draw()
    page.run(command)
    assert page.session.messages == []
    assert page.session.shown.report("en").verdict[0] in page.text()
    page.set("tabs:results", "notes")
    assert f"planner {command} case.toml {line}" in page.text()


def test_a_register_is_asked_about_and_multiplied(page):
    meter = Path(__file__).parents[1] / "readers" / "exports" / "meter-register-with-ratio.csv"
    page.session.draft.attach("site.load", {meter.name: meter.read_bytes()})
    page.draw()
    page.set("choice:site.load.cumulative", "true")
    page.set("field:site.load.multiplier", "综合倍率")
    case, _ = page.session.draft.check()
    assert case.data["site.load"].values.mean() == pytest.approx(0.55)


def test_a_site_with_solar_is_edited_and_run():
    session = Session()
    session.open_bundled("solar-factory")
    page = Page(session)
    page.set("field:site.holidays", "CN")
    assert page.document["site"]["holidays"] == "CN"
    page.set("field:site.holidays", "2025-01-01, 2025-10-01..2025-10-08")
    assert page.document["site"]["holidays"] == ["2025-01-01", "2025-10-01..2025-10-08"]
    fixed = {"solar.new_kw": 500, "battery.power_kw": 200, "battery.energy_kwh": 430}
    charges = {"tariff.demand_charges": [{"hours": ["17:00-21:00"], "per_kw_month": 9}]}
    for key, value in (fixed | charges).items():
        session.draft.set(key, value)
    for tab in ("Solar and wind", "Tariff"):
        page.set("tabs:inputs", tab)
    page.set("field:tariff.demand_charges[1].per_kw_month", "12")
    assert page.document["tariff"]["demand_charges"][0]["per_kw_month"] == 12
    page.run("evaluate")
    assert "with 500 kW of solar" in page.text()
    assert "Yearly bill after" in page.text()


def test_a_list_of_strategies_is_shown_and_chosen(page):
    page.session.draft.set("dispatch.strategy", ["optimal", "fixed"])
    page.set("tabs:inputs", "Battery")
    assert page.widget("field:dispatch.strategy").value == "fixed,optimal"
    page.set("field:dispatch.strategy", "optimal")
    assert page.document["dispatch"]["strategy"] == "optimal"
    page.set("field:dispatch.strategy", "fixed,optimal")
    assert page.document["dispatch"]["strategy"] == ["fixed", "optimal"]


def test_a_size_is_given_in_cabinets(page):
    page.set("tabs:inputs", "Battery")
    for key in ("power_mw", "energy_mwh"):
        page.set(f"field:battery.{key}", "")
    page.set("field:battery.cabinet_power_mw", "0.25")
    page.set("field:battery.cabinet_energy_mwh", "0.5")
    page.set("field:battery.cabinets", "4")
    case, faults = page.session.draft.check()
    assert not faults and planner.evaluate(case).metrics["npv"] == pytest.approx(npv_by_hand(0.08))
    page.set("way:battery.cabinets", "range")
    assert page.document["battery"]["cabinets"] == {"min": 4, "max": 4}


@pytest.fixture
def project(load_csv):
    session = Session()
    session.draft.attach("site.load", {"works.csv": load_csv(load_kw=900)})
    return Page(session)


def test_a_project_follows_its_data_but_for_what_the_user_gave(project, load_csv):
    assert project.widget("field:site.import_limit_kw").value == "1250"
    project.set("field:name", "North works")
    project.session.draft.attach("site.load", {"other.csv": load_csv(load_kw=300)})
    project.draw()
    assert project.document["battery"]["power_kw"]["max"] == 300
    assert project.widget("field:site.import_limit_kw").value == "400"
    project.set("price:peak:Peak", "1.2")
    project.set("lang", "zh")
    project.set("kind", "grid-side")
    case, _ = project.session.draft.check()
    assert (case.spec.name, case.spec.site.behind_meter) == ("North works", False)
    assert case.spec.battery.bounds("power_mw") == (0, 0.3)
    assert case.spec.tariff.periods[2].price == 1200 and "tariff.periods" in case.example_values


def test_slips_and_examples_are_marked_at_their_fields(project):
    def beside(key):
        columns = project.app.columns
        return project.text(next(c for c in columns if any(key in w.key for w in c.text_input)))

    assert beside("site.import_limit_kw") == beside("discount_rate") == "Example value"
    project.set("field:site.import_limit_kw", "500")
    project.set("price:peak:Peak", "1,100")
    project.click("confirm:finance.discount_rate")
    assert "exceeds the import limit of 500 kW" in beside("site.import_limit_kw")
    assert "1,100 per kWh" in beside("price:peak")
    assert beside("discount_rate") == ""


def test_a_pasted_table_becomes_the_tariff(project):
    project.set("pasted", "峰\t8:00-22:00\t1.1\n谷\t22:00-8:00\t0.4")
    project.click("use-table")
    case, _ = project.session.draft.check()
    assert [period.price for period in case.spec.tariff.periods] == [1100, 400]
    assert "tariff.periods" not in case.example_values


def test_leaving_a_changed_case_asks_first(project):
    project.set("bundled", "shared")
    project.click("stay")
    assert project.document["name"] == "works"
    project.set("bundled", "shared")
    project.click("leave")
    assert project.session.draft.kind == "shared"
    project.click("new")  # Nothing would be lost now.
    assert project.session.view == "start"


def test_a_bundled_case_with_the_users_load_is_retitled_and_checked(load_csv):
    session = Session()
    session.open_bundled("jiangsu")
    session.draft.attach("site.load", {"works.csv": load_csv(load_kw=629)})
    assert "more than the load's peak" in Page(session).text()
    case, _ = session.draft.check()
    assert case.spec.name == "works" and "costs.labour.fixed" in case.example_values
