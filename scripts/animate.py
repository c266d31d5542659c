"""Films a report's replay for the README. It needs the tests' packages, and Chromium."""

import base64
import io
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "test"))

from test.support.browser import chromium, open_report, slide_to  # noqa: E402

SCENARIO = "cut_in_no_radio"
SPAN, PACE, FRAME = (14, 100), 6, 0.08  # the run's seconds, how many a second, and a frame's s


def frames(browser):
    for number in range(round((SPAN[1] - SPAN[0]) / PACE / FRAME)):
        slide_to(browser, SPAN[0] + number * PACE * FRAME)
        data = browser.execute_script("return road.toDataURL()").partition(",")[2]
        yield Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        folder = Path(scratch, "run")
        command = sys.executable, "-m", "platoon_ros", "simulate", SCENARIO, "--out", folder
        subprocess.run(command, check=True)
        browser.set_window_size(940, 900)
        open_report(browser, folder)
        pictures = list(frames(browser))
    palette = pictures[0].quantize(64, Image.FASTOCTREE)  # its key holds every colour
    first, *rest = (picture.quantize(palette=palette, dither=Image.NONE) for picture in pictures)
    first.save(
        ROOT / "docs/replay.gif", save_all=True, append_images=rest, duration=1000 * FRAME, loop=0
    )
