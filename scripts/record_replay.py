"""Records the README's moving picture from the synthetic demo. Needs the extra `dev`, and Chromium on PATH.

Run `python scripts/record_replay.py [HOME]`, where HOME is the demo's.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).parents[1] / "docs" / "replay.webp"

_RUN = ("demo", "--scenario", "mon_am", "--policy", "anticipatory")
_SECONDS = range(3600, 3960, 15)
_FRAME_MS = 125
_SIZE = {"width": 900, "height": 720}
_HIDDEN = ("header", ".zoom", "#play", "#speed")


def frames(replay: Path) -> list[Image.Image]:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_context(offline=True, reduced_motion="reduce", viewport=_SIZE).new_page()
        page.goto(replay.as_uri())
        page.wait_for_selector("#trouble", state="detached")
        page.add_style_tag(content=f"{', '.join(_HIDDEN)} {{ display: none }} :focus-visible {{ outline: 0 }}")
        page.keyboard.type("++")
        sides, taken = page.locator(".sides").bounding_box(), []
        clip = {"x": 0, "y": 0, "width": _SIZE["width"], "height": sides["y"] + sides["height"] + 16}
        for second in _SECONDS:
            page.fill("#scrubber", str(second))
            taken.append(Image.open(io.BytesIO(page.screenshot(clip=clip))))
        browser.close()
    return taken


def main(home: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        replay, regime = Path(folder, "replay.html"), Path(sys.executable).with_name("regime")
        subprocess.run([regime, "replay", *_RUN, "--out", replay, *(f"--home={one}" for one in home)], check=True)
        first, *rest = frames(replay)
    first.save(PICTURE, save_all=True, append_images=rest, duration=_FRAME_MS, loop=0, quality=50)
    print(f"{PICTURE}: {PICTURE.stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    main(sys.argv[1:])
