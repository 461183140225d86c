import io
import os
import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest

import planner
from planner.case.lines import LINES
from planner.reports.workbook.build import workbook

TAX = {"tax": {"income_rate": 0.25, "depreciation_years": 10}}
LOAN = {"loan": {"share": 0.7, "rate": 0.04, "years": 8}}
# On top of the bundled case, which has every cost line, stages, reserve and system benefits.
EVERYTHING = {
    "battery.power_mw": 27.7,
    "battery.energy_mwh": 80,
    "reserve.power_share": 0.8,
    "reserve.held_energy_share": 0.05,
    "reserve.activation_share": 0.02,
    "ageing.replace_at_capacity": 0.87,
    "tariff.escalation": 0.015,
    "tariff.demand_charge_per_mw_month": 20_000,
    "finance.construction_years": 2,
    "finance.start_year": 2027,
    "finance.working_capital": {"per_kw": 30, "share": 0.01},
    "deferral.received": True,
    "contracts": {
        "site_owner": {"share": 0.15, "last_year": 7},
        "capacity_payment": {"per_kw_year": 50, "duration_hours": 4, "last_year": 3},
        "capacity_lease": {"per_kwh_year": 40, "share": 0.3, "last_year": 5, "exclusive": True},
    },
    "tax": {
        "income_rate": 0.25,
        "depreciation_years": 7,
        "salvage_share": 0.05,
        "credit_share": 0.1,
        "bonus_share": 0.2,
        "loss_carry_years": 2,
        "exempt_years": 1,
        "half_rate_years": 2,
        "include_disposals": True,
        "vat_rate": 0.13,
        "works_vat_rate": 0.09,
        "vat_surcharge_rate": 0.12,
        "prices_include_vat": True,
        "costs_include_vat": True,
    },
    "loan": {"share": 0.7, "rate": 0.045, "years": 8, "grace_years": 1, "repayment": "annuity"},
}
RETIRED = EVERYTHING | {"ageing.renewal": "replace_or_retire", "costs.equipment.per_kwh": 2000}
AUGMENTED = EVERYTHING | {
    "ageing.renewal": "augment",
    "regulation": {"price_per_mw_hour": 20, "power_share": 0.3, "activation_share": 0.02},
    "ageing.replace_at_capacity": 0.93,
    "tariff.settlement": "windows",
    "deferral.received": False,
    "avoided.received": True,
    "tax": {"income_rate": 0.25, "depreciation_years": 1, "loss_carry_years": 1, "vat_rate": 0.13},
    "loan": {"share": 0.8, "rate": 0.05, "years": 12, "capitalise_interest": False},
}
PLANTS = (
    TAX
    | LOAN
    | {
        "battery": {"power_kw": 300, "energy_kwh": 860, "round_trip_efficiency": 0.87},
        "dispatch.strategy": "fixed",
        "solar.new_kw": 600,
        "wind": {
            "output": "data/solar-synthetic-output.csv",
            "measured_mw": 1,
            "new_mw": 0.1,
            "investment": {"per_kw": 5000},
            "maintenance": {"fixed": 4000},
        },
        "tariff.charging_fee_per_mwh": 12,
        "contracts.site_owner.share": 0.2,
        "expenses": [{"name": "land", "fixed": 9000, "per_kw": 5}],
        "tax.vat_rate": 0.13,
        "tax.costs_include_vat": True,
    }
)
STUDY = EVERYTHING | {
    "finance.spending": [0.6, 0.4],
    "tax.schedule": [0.3, 0.25, 0.2, 0.1, 0.1, 0.05],
    "contracts.site_owner.share": [0.1, 0.2, 0.3],
    "contracts.capacity_payment.tested": True,
    "income": [{"name": "=1+1", "per_kwh_discharged": 0.1, "last_year": 3, "vat_rate": 0.06}],
    "expenses": [
        {"name": "土地", "fixed": 150_000, "share": 0.002, "growth": 0.03, "first_year": 2},
        {
            "name": "interest",
            "per_kwh": 12,
            "per_kw": 3,
            "by_year": [0, 0, 1, 1.5],
            "vat_rate": 0.09,
        },
    ],
}
US = LOAN | {
    "tax": {"income_rate": 0.26, "schedule": "macrs_7", "credit_share": 0.3, "losses": "offset"},
    "finance": {"life_years": 6, "discount_rate": 0.08, "construction_years": 1, "spending": [1]},
    "scrap.depreciation_rate": 0.2,
}
# For each book: the bundled case or None for the simple one, its keys, and its language.
BOOKS = {
    "simple": (None, {}, "en"),
    "financed": (None, TAX | LOAN, "en"),
    "everything": ("jiangsu", EVERYTHING, "en"),
    "chinese": ("jiangsu", EVERYTHING, "zh"),
    "study": ("jiangsu", STUDY, "zh"),
    "us": (None, US, "en"),
    "augmented": ("jiangsu", AUGMENTED, "en"),
    "retired": ("jiangsu", RETIRED, "en"),
    "nothing": ("jiangsu", STUDY | {"battery.energy_mwh": 0}, "en"),
    "plants": ("solar-factory", PLANTS, "en"),
    "plants_alone": ("solar-factory", PLANTS | {"battery.energy_kwh": 0}, "zh"),
    "all_debt": (None, {"loan": {"share": 1, "rate": 0, "years": 9, "repayment": "annuity"}}, "en"),
    "idle": (None, TAX | LOAN | {"site.operating_days": 0}, "en"),
    "losing": (None, TAX | LOAN | {"tariff.spread_per_mwh": 250}, "en"),
}
# For each edit: the cells typed into, and the keys that give the product the same values.
RATES = {"discount_rate": ("finance.discount_rate", 0.05), "tax_rate": ("tax.income_rate", 0.4)}
AMOUNTS = {"fixed": 80_000, "per_mw": 2000, "per_mwh": 700, "share": 0.003}
TERMS = {
    "tax_rate": ("tax.income_rate", 0.2),
    "inflation": ("finance.inflation", 0.04),
    "escalation": ("tariff.escalation", 0.03),
    "resale_loss": ("scrap.depreciation_rate", 0.3),
    "depreciation_years": ("tax.depreciation_years", 2),
    "salvage_share": ("tax.salvage_share", 0.1),
    "loss_carry_years": ("tax.loss_carry_years", 3),
    "exempt_years": ("tax.exempt_years", 4),
    "half_rate_years": ("tax.half_rate_years", 3),
    "include_disposals": ("tax.include_disposals", False),
    "vat_rate": ("tax.vat_rate", 0.17),
    "surcharge_rate": ("tax.vat_surcharge_rate", 0.1),
    "prices_include_vat": ("tax.prices_include_vat", False),
    "costs_include_vat": ("tax.costs_include_vat", True),
    "loan_share": ("loan.share", 0.5),
    "loan_rate": ("loan.rate", 0.06),
    "loan_years": ("loan.years", 6),
    "grace_years": ("loan.grace_years", 2),
    "capitalise_interest": ("loan.capitalise_interest", False),
    "annuity": ("loan.repayment", "equal_principal"),
    "bonus_share": ("tax.bonus_share", 0.4),
    "credit_share": ("tax.credit_share", 0.3),
    "offset_losses": ("tax.losses", "offset"),
    **{f"working_capital_{k}": (f"finance.working_capital.{k}", v) for k, v in AMOUNTS.items()},
}
CONTRACTS = {
    "owner_share": ("contracts.site_owner.share", 0.3),
    "owner_last_year": ("contracts.site_owner.last_year", 4),
    "payment_duration_hours": ("contracts.capacity_payment.duration_hours", 2),
    "payment_last_year": ("contracts.capacity_payment.last_year", 8),
    "payment_per_mw_year": ("contracts.capacity_payment.per_mw_year", 70_000),
    "payment_per_mwh_year": ("contracts.capacity_payment.per_mwh_year", 9000),
    "lease_per_mwh_year": ("contracts.capacity_lease.per_mwh_year", 25_000),
    "lease_duration_hours": ("contracts.capacity_lease.duration_hours", 5),
    "works_vat_rate": ("tax.works_vat_rate", 0.06),
    "lease_per_mw_year": ("contracts.capacity_lease.per_mw_year", 30_000),
    "payment_tested": ("contracts.capacity_payment.tested", True),
    "network_cost": ("deferral.cost_per_mw", 900_000),
}
COSTS = {
    "Costs!D6": ("costs.equipment.per_mwh", 500_000),
    "Costs!B7": ("costs.equipment.fixed", 700_000),
    "Costs!E8": ("costs.construction.share", 0.3),
    "Costs!C14": ("costs.auxiliary_energy.per_mw", 4000),
    "Costs!F16": ("costs.scheduled_maintenance.every_years", 2),
    "Costs!E18": ("scrap.disposal.share", 0.02),
}
OWN = AMOUNTS | {"per_mwh_discharged": 7, "vat_rate": 0.03}
TIMING = {"first_year": 3, "last_year": 6, "growth": 0.05}
OWN_LINES = {
    **{f"income_1_{k}": (f"income[1].{k}", v) for k, v in (OWN | TIMING).items()},
    **{f"expenses_1_{k}": (f"expenses[1].{k}", v) for k, v in (OWN | TIMING).items()},
    **{f"expenses_2_{k}": (f"expenses[2].{k}", v) for k, v in OWN.items()},
}
BY_YEAR = {
    "逐年参数!F7": ("finance.spending[1]", 0.25),
    "逐年参数!G7": ("finance.spending[2]", 0.75),
    "逐年参数!H8": ("tax.schedule[1]", 0.1),
    "逐年参数!I8": ("tax.schedule[2]", 0.45),
    "逐年参数!H9": ("contracts.site_owner.share[1]", 0.5),
    "逐年参数!I10": ("expenses[2].by_year[2]", 4),
}
EDITS = {
    ("study", "own_lines"): OWN_LINES,
    ("study", "by_year"): BY_YEAR,
    ("everything", "costs"): COSTS,
    ("augmented", "costs"): COSTS,
    ("plants", "costs"): {
        "Costs!C11": ("solar.investment.per_mw", 2_500_000),
        "Costs!B20": ("wind.maintenance.fixed", 9000),
    },
    **{(name, "rates"): RATES for name in ("simple", "study", "us", "plants_alone", "losing")},
    ("simple", "terms"): TERMS,
    ("chinese", "terms"): TERMS | CONTRACTS,
}
METRICS = {
    "project_npv": "npv",
    "project_irr": "irr",
    "system_npv": "npv_with_system_benefits",
    **{name: name for name in ("irr_before_tax", "equity_irr", "min_dscr", "investment")},
    **{name: name for name in ("construction_interest", "total_investment", "min_interest_cover")},
    **{name: name for name in ("return_on_investment", "return_on_equity")},
    "payback_before_tax_years": "payback_before_tax_years",
    **{name: name for name in ("payback_years", "discounted_payback_years")},
    **{name: name for name in ("lcos_per_mwh", "lcos_without_energy_per_mwh")},
}


def opened(content, values=False):
    return openpyxl.load_workbook(io.BytesIO(content), data_only=values)


def named(book, name):
    [(sheet, cell)] = [name.split("!")] if "!" in name else book.defined_names[name].destinations
    return book[sheet][cell]


def cells(book):
    return [cell for sheet in book for row in sheet.rows for cell in row if cell.value is not None]


@pytest.fixture(scope="module")
def results(simple):
    return {
        name: planner.evaluate(planner.load_case(case, keys) if case else simple(keys))
        for name, (case, keys, _) in BOOKS.items()
    }


@pytest.fixture(scope="module")
def written(results):
    return {name: workbook(result, BOOKS[name][2]) for name, result in results.items()}


@pytest.fixture(scope="module")
def recalculated(written, tmp_path_factory):
    """Each book, and each edit of one, as LibreOffice calculates it from the formulas alone."""
    office = shutil.which("soffice") or shutil.which("libreoffice")
    if office is None and os.environ.get("CI") != "true":
        pytest.skip("LibreOffice (soffice) is not installed")
    assert office, "CI must install LibreOffice"
    folder = tmp_path_factory.mktemp("books")
    edits = {(name, "as_run"): {} for name in BOOKS} | EDITS
    for (name, edit), typed in edits.items():
        book = opened(written[name])
        for cell, (_, value) in typed.items():
            number = float(value in ("annuity", "offset") if isinstance(value, str) else value)
            target = named(book, cell)
            if cell.startswith("Costs!") and "kW" in target.parent.cell(4, target.column).value:
                number /= 1000
            target.value = number
        book.save(folder / f"{name}-{edit}.xlsx")  # This drops every stored value.
    stripped = openpyxl.load_workbook(folder / "simple-as_run.xlsx", data_only=True)
    assert named(stripped, "project_npv").value is None
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *folder.glob("*.xlsx")], check=True, capture_output=True, timeout=900)
    return lambda name, edit: opened((folder / "out" / f"{name}-{edit}.xlsx").read_bytes(), True)


def about(value):
    return value if isinstance(value, str) else pytest.approx(value, rel=1e-7, abs=1e-7)


def assert_shows(book, metrics, lang):
    for name, metric in METRICS.items():
        if metric in metrics:
            is_money = re.search("npv|^(total_)?investment|^construction", name)
            unit = 1e4 if lang == "zh" and is_money else 1
            expected = "–" if metrics[metric] is None else metrics[metric] / unit
            assert named(book, name).value == about(expected), name


@pytest.mark.parametrize("name", BOOKS)
def test_the_stored_values_are_the_products(name, written, results):
    assert_shows(opened(written[name], True), results[name].metrics, BOOKS[name][2])


@pytest.mark.parametrize("name", BOOKS)
def test_every_formula_recalculates_to_its_stored_value(name, written, recalculated):
    fresh = recalculated(name, "as_run")
    for cell in cells(opened(written[name], True)):
        found = fresh[cell.parent.title][cell.coordinate].value
        assert found == about(cell.value), cell


@pytest.mark.parametrize(("name", "edit"), EDITS)
def test_typing_an_input_gives_what_a_new_run_would(name, edit, results, recalculated):
    changed = planner.evaluate(results[name].case.with_values(dict(EDITS[name, edit].values())))
    assert changed.metrics["npv"] != pytest.approx(results[name].metrics["npv"])
    book, unit = recalculated(name, edit), 1e4 if BOOKS[name][2] == "zh" else 1
    assert_shows(book, changed.metrics, BOOKS[name][2])
    sheet = book["资产负债表" if unit > 1 else "Balance sheet"]
    rows = [row[4:] for row in sheet.values if row[0] and row[1] and row[4] is not None][1:]
    expected = changed.statements["balance_sheet"].drop(columns=["year", "debt_ratio"]) / unit
    assert np.array(rows) == pytest.approx(expected.to_numpy().T, rel=1e-7, abs=1e-5)


def test_the_fullest_cases_use_the_rules_that_they_are_meant_to(results):
    everything, augmented = results["everything"], results["augmented"]
    assert everything.metrics["replacement_years"]
    assert results["retired"].metrics["operating_years"] < 9
    assert len(augmented.metrics["augmentation_years"]) > 1
    assert all(everything.present_values.values())
    losses = augmented.tables()["equity_tax"]
    assert losses["losses_used"].any() and losses["losses_expired"].any()


def test_the_fullest_cases_have_every_line(results):
    values = [results[name].present_values for name in ("everything", "augmented", "plants")]
    assert {name for each in values for name in each if each[name]} == {*LINES, "land"}


def test_every_live_input_is_typed_into(written):
    book = opened(written["everything"])
    cells = {name: named(book, name) for name in book.defined_names}
    cells = {name: cell.parent.cell(cell.row, 2) for name, cell in cells.items()}  # Not its twin.
    live = {name for name, cell in cells.items() if cell.fill.fgColor.rgb == "FFFFF9DB"}
    assert live == {*RATES, *TERMS, *CONTRACTS}
    own = {name for name in opened(written["study"]).defined_names if re.search(r"_\d_", name)}
    assert own == set(OWN_LINES)


def test_formulas_use_only_functions_that_every_spreadsheet_has(written):
    plain = "ABS AND COUNT IF IFERROR IRR ISNUMBER MAX MIN MOD N NA NPV OR PMT SUM SUMIF SUMPRODUCT"
    formulas = [
        cell.value for cell in cells(opened(written["everything"])) if cell.data_type == "f"
    ]
    assert {name for each in formulas for name in re.findall(r"([\w.]+)\(", each)} == {
        *plain.split()
    }


@pytest.mark.parametrize("text", ["=1+1", "<r><t>x</t></r>", "{=A1}", 'http://a.example/"&'])
def test_users_text_stays_text(simple, text):
    stages = [{"name": text, "years": 10}]
    keys = {"name": text, "currency": text, "stages": stages}
    result = planner.evaluate(
        simple(keys | {"income": [{"name": text, "fixed": 1, "by_year": [1]}]})
    )
    book = opened(workbook(result, "en"))
    title = book.worksheets[0]["A1"]
    assert (title.value.strip(), title.data_type, title.hyperlink) == (text, "s", None)
    assert not [cell for cell in cells(book) if cell.data_type == "f" and text in cell.value]


def test_inputs_are_labelled_and_those_that_need_a_run_are_marked(written):
    book = opened(written["everything"])
    assert named(book, "discount_rate").offset(0, -1).value == "Discount rate"
    assert named(book, "tax_rate").offset(0, -1).value == "Income tax rate"
    for name in ("power_mw", "life_years", "lease_share"):
        assert named(book, name).offset(0, 3).value == "needs a new run"
    rows = {row[0]: row for row in book["Assumptions"].values}
    assert rows["battery.round_trip_efficiency"][1::3] == (0.88, "needs a new run")


@pytest.mark.parametrize("name", ["simple", "everything", "augmented"])
def test_the_chinese_book_has_the_trades_terms_and_no_english_labels(name, results):
    book = opened(workbook(results[name], "zh"), True)
    book["测算参数"].delete_cols(4)  # The schema's descriptions have a test of their own.
    texts = [cell.value for cell in cells(book) if isinstance(cell.value, str)]
    for term in ("全投资", "资本金", "度电成本", "万元", "偿债备付率"):
        assert any(term in text for text in texts), term
    english = {
        text for text in [*texts, *book.sheetnames] if re.fullmatch(r"[A-Z][a-z][ -~]+", text)
    }
    assert {
        text for text in english if not text.startswith(("Jiangsu", "Two-level", "Storage Planner"))
    } == set()


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_a_case_in_kilowatts_shows_no_megawatts_but_keeps_its_names(simple, lang):
    keys = {
        "battery": {"power_kw": 86.06, "energy_kwh": 215, "round_trip_efficiency": 0.9},
        "tariff.periods": [{"hours": ["00:00-24:00"], "price_per_kwh": 0.5}],
        "costs.equipment": {"per_kwh": 620},
        "contracts.capacity_payment": {"per_kw_year": 100},
    }
    book = opened(workbook(planner.evaluate(simple(keys)), lang), True)
    seen = [
        cell.value
        for cell in cells(book)
        if not cell.parent.row_dimensions[cell.row].hidden
        if not any(
            each.hidden and each.min <= cell.column <= each.max
            for each in cell.parent.column_dimensions.values()
        )
    ]
    assert {86.06, 620, 100} < set(seen) and not {0.08606, 620_000, 100_000} & set(seen)
    assert [each for each in seen if re.search("MW", str(each))] == []
    assert named(book, "power_mw").value == 0.08606
    assert named(book, "payment_per_mw_year").value == 100_000


@pytest.mark.parametrize("name", ["everything", "study"])
def test_the_investment_begins_in_the_start_year(name, written):
    book = opened(written[name], True)
    rows = {row[0]: row[4:] for row in book.worksheets[5].values}
    dates, spent = (
        rows.get(en) or rows[zh]
        for en, zh in (("Calendar year", "日历年"), ("Investment", "初始投资"))
    )
    assert dates[np.flatnonzero(spent)[0]] == 2027


def test_the_book_records_the_seed_and_what_its_checksums_do_not_cover(simple_file):
    changed = {"finance.discount_rate": 0.05}
    result = planner.optimize(planner.load_case(simple_file(), changed), seed=7)
    texts = [cell.value for cell in opened(workbook(result))["Indicators"]["A"]]
    assert f"Storage Planner {planner.__version__}, seed 7" in texts
    assert "Changed from the case file for this run: finance.discount_rate" in texts


def test_the_same_result_gives_the_same_bytes(results, written):
    assert workbook(results["financed"], "en") == written["financed"]
