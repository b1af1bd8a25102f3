"""A replay as a reader meets it: a file opened in a browser with no network."""

import json

import pytest

from tests.support.browser import opened_offline

POLICY, SCENARIO, STUDY = "<img src=x onerror=alert(1)>", '"></script><b>{{7*7}}', "</title><script>alert(1)</script>"
CURRENCY = "</script><b>"
PICTURES = "() => [...document.querySelectorAll('canvas.traffic')].map(canvas => canvas.toDataURL())"
PIXELS_OF = """name => [...document.querySelectorAll('canvas.traffic')].map(canvas => {
    const wanted = getComputedStyle(document.querySelector(`[data-mark=${name}] i`)).color.match(/\\d+/g).join();
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
    copy.drawImage(canvas, 0, 0);
    const rgba = copy.getImageData(0, 0, canvas.width, canvas.height).data;
    let count = 0;
    for (let at = 0; at < rgba.length; at += 4) count += rgba[at + 3] == 255 && rgba.slice(at, at + 3).join() == wanted;
    return count;
})"""


@pytest.fixture(scope="module")
def opened(evaluated_once, tmp_path_factory):
    """The home is stale, so the command brings it up to date first."""
    study = evaluated_once.copy_to(tmp_path_factory.mktemp("replay") / "study")
    for old, new in (('"toy"', STUDY), ('"share_lp"', POLICY), ("monday", SCENARIO)):
        study.edit(old, json.dumps(new))
    study.edit("tuesday = 2024-04-02T16:00:00", f'[economics]\ncurrency = "{CURRENCY}"')
    study.edit("fleet_ratio = 0.4", "fleet_ratio = 0.2\npatience_s = 300")
    study.edit("[source]", "[source]\nsynthetic = true")
    study.append(f'[policy."{POLICY}"]\nuse = "share_lp"')
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REGIME_WORKERS", "1")
        done = study.regime("replay", "--scenario", SCENARIO, "--seed", 2, "--out", study.folder / "run.html")
    assert done.exit_code == 0, done.output
    with opened_offline(study.folder / "run.html") as (page, troubles):
        page.wait_for_selector("#trouble", state="detached")
        yield page, troubles, study.results().query("seed == 2").set_index("policy").loc[["none", POLICY]]


def pause_at(page, second):
    if page.text_content("#play") == "Pause":
        page.click("#play")
    page.fill("#scrubber", str(second))


def wait_for_clock(page, unlike):
    page.locator("#clock", has_not_text=unlike).wait_for()


def test_it_plays_by_itself_unless_motion_is_unwanted(opened):
    page, troubles, _ = opened
    page.emulate_media(reduced_motion="reduce")
    page.reload()
    page.wait_for_selector("#trouble", state="detached")
    page.wait_for_timeout(200)
    assert (page.text_content("#play"), page.input_value("#scrubber")) == ("Play", "0")
    still = page.evaluate(PICTURES)
    page.emulate_media(reduced_motion="no-preference")
    page.reload()
    wait_for_clock(page, unlike="08:00")
    assert all(before != after for before, after in zip(still, page.evaluate(PICTURES), strict=True))
    assert troubles == []


def test_its_last_totals_are_the_tables(opened):
    page, _, rows = opened
    pause_at(page, 0)
    page.keyboard.press("End")
    rows = rows.assign(lost=rows["requests"] - rows["served"])
    empty_km = rows["pickup_km"] + rows["reposition_km"]
    rows["cost"] = rows["requests"] * rows["mean_wait_s"] / 120 + 0.5 * empty_km + 10 * rows["lost"]
    assert rows["lost"].all() and page.text_content("#clock") == "12:00"
    for name in ("requests", "served", "lost", "mean_wait_s", "pickup_km", "reposition_km", "cost"):
        cells = page.locator(f"tr[data-figure={name}] td").all_text_contents()
        shown = [float(text.split()[0].replace(",", "").replace("\N{MINUS SIGN}", "-")) for text in cells]
        baseline, policy = rows[name]
        assert shown == pytest.approx([baseline, policy, policy - baseline], abs=0.5 if name == "cost" else 0.05)


def test_only_the_policys_map_shows_moves(opened):
    page, *_ = opened
    for second in range(30, 14400, 180):
        pause_at(page, second)
        if (pixels := page.evaluate(PIXELS_OF, "instructed_move"))[1]:
            break
    assert pixels[0] == 0 < pixels[1]
    assert min(page.evaluate(PIXELS_OF, "with_rider")) > 0


def test_the_keyboard_steps_zooms_and_plays(opened):
    page, troubles, _ = opened
    pause_at(page, 3600)
    for key in ("Shift+ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    assert page.text_content("#clock") == "09:09"
    first = page.evaluate(PICTURES)
    for key, is_first_view in (("+", False), ("0", True), ("d", False), ("0", True)):
        for pressed in (key, "ArrowRight", "ArrowLeft"):
            page.keyboard.press(pressed)
        assert (page.evaluate(PICTURES) == first) == is_first_view
    page.keyboard.press("Space")
    wait_for_clock(page, unlike="09:09")
    assert troubles == []


def test_names_like_html_stay_text_and_synthetic_data_is_labelled(opened):
    page, *_ = opened
    assert page.locator("img, b").count() == 0 and page.locator("script").count() == 2
    assert page.title().startswith(f"{STUDY}: {SCENARIO} (synthetic data)")
    assert page.locator(".name").all_text_contents() == ["none", POLICY]
    assert page.text_content("tr[data-figure=cost] td").endswith(CURRENCY)
    assert page.locator(".side .tag").all_text_contents() == ["synthetic data"] * 2


@pytest.mark.parametrize(("width_px", "is_stacked"), [(360, True), (1280, False)])
def test_the_maps_stack_when_narrow_and_the_page_fits(opened, width_px, is_stacked):
    page, *_ = opened
    page.set_viewport_size({"width": width_px, "height": 720})
    first, second = (one.bounding_box() for one in page.locator(".map").all())
    assert (first["x"] == second["x"], first["y"] == second["y"]) == (is_stacked, not is_stacked)
    assert first["width"] > 300 and page.evaluate("document.documentElement.scrollWidth") <= width_px
    assert page.locator("#speed").bounding_box()["y"] == page.locator("#play").bounding_box()["y"]
