"""The replay of an evening in all New York: its size, and how long Chromium takes to draw a frame with no GPU."""

import shutil
import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from benchmarks.cost_conditions import new_york_trips, seconds_at
from benchmarks.measuring import Row, Skipped, cpu_s
from regime_core.data.prices import Prices
from regime_core.data.rules import Rules
from regime_core.policies.as_driven import AsDriven
from regime_core.policies.proportional import Proportional
from regime_core.replay.ground import Ground
from regime_core.replay.page import Caption, Side, render_replay
from regime_core.simulation.scenario import Scenario
from regime_core.simulation.simulator import simulate_block
from regime_core.travel.learned import Learned

# Reading a pixel makes the browser finish its drawing.
_DRAW = """frames => {
    const scrubber = document.getElementById("scrubber");
    for (let frame = 0; frame < frames; frame++) {
        scrubber.value = 7200 + frame;
        scrubber.dispatchEvent(new Event("input"));
        for (const canvas of document.querySelectorAll(".traffic")) canvas.getContext("2d").getImageData(0, 0, 1, 1);
    }
}"""
_FRAMES = 120


def run() -> Iterator[Row]:
    if not (find_spec("playwright") and shutil.which("chromium")):
        raise Skipped("needs the playwright package, and Chromium on PATH")
    block = Scenario.of(new_york_trips(), seconds_at("2015-12-01 20"), Rules(fleet_ratio=0.6), Learned()).block(1)
    baseline, policy = (Side(type(one).__name__, simulate_block(block, one)) for one in (AsDriven(), Proportional()))
    with tempfile.TemporaryDirectory() as folder:
        path, caption = Path(folder, "replay.html"), Caption("nyc-2015", "evening", False, Prices())

        def write() -> None:
            path.write_text(render_replay(block, baseline, policy, Ground.of(block, []), caption), encoding="utf-8")

        yield Row(f"writing the page, {len(block.fleet_xy):,} vehicles", cpu_s(write, repeats=1), "CPU s")
        yield Row("its size", path.stat().st_size / 1e6, "MB")
        yield Row("a frame of both maps, at 1366 x 850", _frame_ms(path), "CPU ms")


def _frame_ms(path: Path) -> float:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        context = browser.new_context(offline=True, reduced_motion="reduce", viewport={"width": 1366, "height": 850})
        page = context.new_page()
        page.goto(path.as_uri())
        page.wait_for_selector("#trouble", state="detached")
        tools, used_s = context.new_cdp_session(page), []
        tools.send("Performance.enable")
        for _ in range(2):  # The first round warms the script up.
            page.evaluate(_DRAW, _FRAMES)
            used_s += [
                one["value"] for one in tools.send("Performance.getMetrics")["metrics"] if one["name"] == "ThreadTime"
            ]
        return 1000 * (used_s[1] - used_s[0]) / _FRAMES
