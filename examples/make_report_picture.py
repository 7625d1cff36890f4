"""Write docs/report.png: the top of the example table's report. Needs playwright and Chromium."""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import srcp

WIDTH, ROWS_SHOWN, SCALE = 1280, 4, 1.5

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    srcp.intervals(srcp.example_table(), coverage=[80, 95], floor=0).write(folder)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": WIDTH, "height": 1400}, device_scale_factor=SCALE)
    page.goto(Path(folder, "report.html").as_uri())
    last = page.locator(".row").nth(ROWS_SHOWN - 1).bounding_box()
    shot = page.screenshot(
        clip={"x": 0, "y": 0, "width": WIDTH, "height": last["y"] + last["height"]}
    )

picture = Image.open(io.BytesIO(shot)).convert("RGB").quantize(256, kmeans=1)
picture.save(Path(__file__).parents[1] / "docs/report.png", optimize=True)
