"""The report as a reader meets it: a file opened in a browser with no network."""

import csv

import pytest

from regime_core.report.page import render_report
from tests.support.browser import opened_offline
from tests.support.made_up_report import made_up_report

pytestmark = pytest.mark.pipeline

HTML_POLICY = "<img src=x onerror=alert(1)>"
SQL_POLICY = "'; DROP TABLE t; --"
FORMULA_POLICY = "=1+$\\x$"
HTML_SCENARIO = '"></svg><b>{{7*7}}'
STUDY_TEXT = "# </pre><script>alert(1)</script>"
CHARTS = """figures => figures.map(figure => {
    const svg = figure.querySelector('svg'), frame = svg.getBoundingClientRect();
    const texts = [...svg.querySelectorAll('text')], boxes = texts.map(text => text.getBoundingClientRect());
    const scale = frame.width / svg.viewBox.baseVal.width;
    return {
        caption: figure.querySelector('figcaption').textContent,
        height: frame.height,
        shapes: [...svg.querySelectorAll('path, use, image')].filter(one => one.getBBox().width > 0).length,
        texts: texts.map(text => text.textContent),
        smallest_text_px: scale * Math.min(...texts.map(text => parseFloat(getComputedStyle(text).fontSize))),
        cut_off: boxes.filter(box => box.left < frame.left - 2 || box.right > frame.right + 2).length,
    };
})"""


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    cuts = {HTML_POLICY: 0.3, SQL_POLICY: 0.2, FORMULA_POLICY: 0.1, "oracle": 0.5}
    data = made_up_report(
        cuts,
        [HTML_SCENARIO, SQL_POLICY],
        prices={"currency": "=<b>$x$"},
        name=HTML_POLICY,
        study_text=STUDY_TEXT,
        synthetic=True,
    )
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(render_report(data), encoding="utf-8")
    with opened_offline(path) as page_and_troubles:
        yield page_and_troubles


def test_it_asks_for_nothing_and_logs_no_error(opened):
    page, troubles = opened
    assert troubles == []
    ids = page.eval_on_selector_all("[id]", "all => all.map(one => one.id)")
    links = page.eval_on_selector_all("[href^='#']", "all => all.map(one => one.getAttribute('href').slice(1))")
    assert len(ids) == len(set(ids))
    assert links and set(links) <= set(ids)


@pytest.mark.parametrize(("media", "width_px"), [("screen", 1280), ("screen", 360), ("print", 688)])
def test_every_chart_is_drawn_and_legible_and_the_page_fits(opened, media, width_px):
    page, _ = opened
    page.emulate_media(media=media)
    page.set_viewport_size({"width": width_px, "height": 800})
    drawn = page.eval_on_selector_all("figure", CHARTS)
    captions = " ".join(chart["caption"] for chart in drawn)
    for expected in ("intervals", "frontier", "Critical", "each scenario", "by area", "moves", "calendar", "Forecast"):
        assert expected in captions
    for chart in drawn:
        assert chart["height"] > 80 and chart["shapes"] > 5 and chart["cut_off"] == 0, chart
        assert chart["smallest_text_px"] >= 8, chart
        assert "synthetic data" in chart["caption"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width_px


def test_names_like_html_or_sql_stay_text(opened):
    page, _ = opened
    assert page.locator("script, img, b").count() == 0
    assert page.locator("h1").text_content() == HTML_POLICY
    assert f"{HTML_POLICY}, saves" in page.locator(".verdict").text_content()
    assert "=<b>$x$ a request" in page.locator("svg text").all_text_contents()
    assert STUDY_TEXT in page.locator("pre").all_text_contents()
    assert {HTML_POLICY, SQL_POLICY, FORMULA_POLICY, HTML_SCENARIO} <= set(page.locator("td").all_text_contents())
    assert {SQL_POLICY, FORMULA_POLICY, HTML_SCENARIO} <= set(page.locator("svg text").all_text_contents())


def test_the_oracle_is_labelled_wherever_it_is_shown(opened):
    page, _ = opened
    mentions = [text for text in page.locator("td, p, svg text").all_text_contents() if "oracle" in text]
    assert len(mentions) > 10
    assert all("sees ahead" in text for text in mentions)


def test_a_table_saves_as_csv_with_no_formula(opened):
    page, _ = opened
    page.emulate_media(media="screen")
    with page.expect_download() as saving:
        page.locator("#policies .save").click()
    rows = list(csv.DictReader(saving.value.path().read_text(encoding="utf-8-sig").splitlines()))
    assert saving.value.suggested_filename == "synthetic-league-table.csv"
    assert [row["policy"] for row in rows] == ["oracle", HTML_POLICY, SQL_POLICY, "'" + FORMULA_POLICY, "none"]
    assert float(rows[1]["wait_change_pct"]) == pytest.approx(-30, abs=5)
