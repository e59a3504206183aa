"""Take the README's pictures, after `make demo`: python docs/pictures/take.py [FOLDER]"""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

import fleetstudy


def save(page: Page, name: str) -> None:
    page.wait_for_timeout(5000)  # for the charts and the map to be drawn
    picture = Image.open(io.BytesIO(page.screenshot(timeout=0))).convert("RGB")
    small = picture.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(Path(__file__).with_name(name), optimize=True)


def main(folder: str = "outputs/demo") -> None:
    results = Path(folder).resolve()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1180, "height": 760})
        page.goto((results / "report.html").as_uri(), timeout=0)
        save(page, "report.png")
        page.goto(fleetstudy.replay(results).as_uri(), timeout=0)
        page.evaluate("ready.then((player) => player.seek(player.time + 30 * MINUTE))")
        save(page, "replay.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
