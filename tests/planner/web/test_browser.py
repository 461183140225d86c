"""The page in headless Chromium, as an analyst uses it."""

import re
import shutil
import zipfile
from importlib.util import find_spec

import pytest

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
PATIENCE_MS = 240_000  # The first run compiles, perhaps on a busy machine.


@pytest.fixture(scope="module")
def browser(needs):
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    needs(path, "there is no Chromium on the PATH")
    needs(find_spec("playwright") and find_spec("streamlit"), "needs the extras dev and web")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def server(browser, serve):
    with serve() as running:
        yield running


class Analyst:
    def __init__(self, page):
        self.page = page

    def sees(self, selector, text):
        self.page.locator(selector).filter(has_text=text).first.wait_for()
        self.page.locator("[data-testid=stApp][data-test-script-state=notRunning]").wait_for()

    def only(self, locator):
        """While Streamlit redraws, an element stands beside its old self."""
        from playwright.sync_api import expect

        expect(locator).to_have_count(1, timeout=PATIENCE_MS)
        return locator

    def goes_to(self, tab):
        self.only(self.page.get_by_test_id("stButtonGroup").get_by_text(tab, exact=True)).click()

    def field(self, label):
        """Streamlit draws a field empty for an instant, and no person types so soon."""
        field = self.only(self.page.get_by_role("textbox", name=label, exact=True))
        field.hover()
        return field

    def reads(self, label, text):
        from playwright.sync_api import expect

        expect(self.field(label)).to_have_value(text, timeout=PATIENCE_MS)

    def types(self, label, text):
        self.field(label).fill(text)

    def uploads(self, place, files):
        chosen = [{"name": n, "mimeType": "text/plain", "buffer": b} for n, b in files.items()]
        self.only(self.page.locator(f".st-key-file-{place} input[type=file]")).set_input_files(
            chosen
        )

    def downloads(self, label):
        with self.page.expect_download() as download:
            self.only(self.page.get_by_role("button", name=label)).click()
        return download.value.path()


@pytest.fixture
def analyst(browser, server, case_text, load_csv):
    """With the small case open. Afterwards, the page must have asked no other host for anything."""
    with browser.new_context(viewport={"width": 1366, "height": 768}, locale="en-GB") as context:
        context.set_default_timeout(PATIENCE_MS)
        outside = []

        def stop(route):
            outside.append(route.request.url)
            route.abort()

        context.route(lambda url: not url.startswith(server.url), stop)
        page = context.new_page()
        page.on(
            "console", lambda line: "Content Security" in line.text and outside.append(line.text)
        )
        page.goto(server.url)
        analyst = Analyst(page)
        analyst.sees("h2", "New project")
        page.get_by_test_id("stPopoverButton").filter(has_text="Open").click()
        files = {"site.toml": case_text.encode(), "meter.csv": load_csv(load_mw=9)}
        analyst.uploads("case", files)
        analyst.sees(".strip", "Highest9 MW")
        page.keyboard.press("Escape")
        yield analyst
        assert outside == []
        assert page.get_by_test_id("stException").count() == 0
        assert server.stderr() == ""


@pytest.mark.slow
def test_a_new_load_and_price_give_the_npv_of_the_command_line(
    analyst, case_text, load_csv, run_planner, tmp_path
):
    import openpyxl

    load = load_csv(load_kw=900)
    analyst.uploads("site-load", {"三月 load.csv": load})
    analyst.sees(".strip", "Highest0.9 MW")
    analyst.goes_to("Tariff")
    analyst.types("Periods 2: Price (CNY/kWh)", "1.25")
    analyst.page.get_by_role("button", name="Optimise").click()  # With no Enter before it.
    analyst.sees(".verdict", "NPV")
    npv = analyst.page.locator(".listed div").filter(has_text="NPV before tax").locator("dd")

    (tmp_path / "load.csv").write_bytes(load)
    by_hand = case_text.replace("data/meter.csv", "load.csv").replace("= 1.0 }", "= 1.25 }")
    (tmp_path / "case.toml").write_text(by_hand)
    expected = run_planner("optimize", tmp_path / "case.toml", "--json").json["metrics"]["npv"]
    assert expected > 0
    assert npv.inner_text() == f"{expected:,.0f} CNY"

    with analyst.downloads("Workbook").open("rb") as file:
        summary = openpyxl.load_workbook(file, data_only=True).worksheets[0]
    assert pytest.approx(expected) in [cell for row in summary.values for cell in row]

    zipfile.ZipFile(analyst.downloads("Case and data")).extractall(tmp_path / "download")
    again = run_planner("evaluate", "case.toml", "--json", cwd=tmp_path / "download").json
    assert again["metrics"]["npv"] == pytest.approx(expected, rel=1e-12)


def test_a_bad_file_gets_its_message_and_the_form_keeps_its_values(analyst, load_csv):
    name = "<img src=x> **A** $x$ :smile: [a](b)"
    analyst.types("Name", name)
    analyst.types("Currency", "$a$ :star: *b*")
    analyst.goes_to("Financing")
    analyst.types("Discount rate (%)", "6.5")
    analyst.sees("label", "Max investment ($a$ :\u2060star: *b*)")
    analyst.goes_to("Site and load")
    analyst.types("Operating days", "300")
    analyst.field("Operating days").press("Enter")

    bad = re.sub(rb"(2025-03-04 09:00:00),[\d.]+", rb"\1,broken", load_csv(load_kw=900))
    analyst.uploads("site-load", {"bad.csv": bad})
    analyst.sees(".st-key-file-site-load .fault", re.compile(r"^bad\.csv.*broken"))
    analyst.page.get_by_role("button", name="Optimise").click()
    analyst.sees("[role=alert]", "Nothing was run")
    assert analyst.page.locator("h2").inner_text() == name
    analyst.reads("Operating days", "300")

    analyst.goes_to("中文")
    analyst.goes_to("财务与融资")
    analyst.reads("折现率 (%)", "6.5")
    analyst.sees("[role=alert]", "broken")


@pytest.mark.slow
def test_ctrl_c_removes_each_sessions_folder(browser, serve):
    with serve() as server, browser.new_context() as context:
        context.set_default_timeout(PATIENCE_MS)
        for _ in range(2):
            page = context.new_page()
            page.goto(server.url)
            page.locator(".tariff").wait_for()
        assert len(list(server.temporary.glob("planner-*"))) == 2
        assert server.interrupt() == 130
        assert server.stderr() == "Stopped.\n"
        assert list(server.temporary.iterdir()) == []


def test_the_server_does_not_keep_uploads_in_memory(analyst, server, load_csv):
    analyst.uploads("site-load", {"load.csv": load_csv(load_mw=7)})
    analyst.sees(".strip", "Highest7 MW")
    metrics = analyst.page.request.get(f"{server.url}/_stcore/metrics").text()
    assert "cache_memory_bytes" in metrics
    assert not re.search(r"UploadedFileManager.*} [1-9]", metrics)


def test_from_an_upload_to_a_chinese_report_and_through_a_reload(browser, server, load_csv):
    import docx

    with browser.new_context(viewport={"width": 1366, "height": 768}, locale="zh-CN") as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        analyst = Analyst(page)
        page.goto(server.url)
        analyst.sees("[data-testid=stFileUploaderDropzone]", "上传")

        def cell(month, hour):
            return page.locator(".tariff tr").nth(month).locator("td").nth(hour)

        analyst.uploads("site-load", {"一号厂.csv": load_csv(load_kw=900)})  # Input 1.
        analyst.sees(".strip", "900 kW")
        analyst.types("峰 (元/kWh)", "1.2")  # 2
        cell(1, 13).drag_to(cell(12, 15))  # 3: the afternoon becomes peak.
        analyst.sees(".tariff tr:last-child td:nth-of-type(15)", "峰")
        analyst.types("变压器可用容量 (kW)", "1500")  # 4
        analyst.types("建成单价 (元/kWh)", "800")  # 5
        analyst.types("折现率 (%)", "6")  # 6
        page.get_by_role("button", name="测算最优规模").click()  # 7
        analyst.sees(".verdict", "净现值")
        verdict = page.locator(".verdict p").first.inner_text()

        page.reload()
        analyst.sees(".verdict", verdict)
        report = analyst.downloads(re.compile(r"(?<!Word )报告$")).read_text("utf-8")  # 8
        assert 'lang="zh' in report and "一号厂" in report and verdict in report
        assert "示例值" in report and "synthetic" not in report
        with analyst.downloads("Word").open("rb") as file:
            assert verdict in [each.text for each in docx.Document(file).paragraphs]

        analyst.goes_to("新建项目")
        analyst.reads("峰 (元/kWh)", "1.2")
        analyst.reads("折现率 (%)", "6")
        assert cell(7, 14).inner_text() == "峰"
        assert server.stderr() == ""
