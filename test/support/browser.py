"""A real Chromium on a report."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

from selenium import webdriver

from test.support.processes import wait_for

FLAGS = (
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--window-size=1250,1000",
)  # fmt: skip
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")


@contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    for flag in FLAGS + ("--no-sandbox",) * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as browser:
        yield browser


def errors(browser):
    return [entry["message"] for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]


def open_report(browser, folder):
    def ready():
        assert not errors(browser)
        return browser.execute_script("return viewer.dataset.ready")

    browser.get((Path(folder) / "report.html").absolute().as_uri())
    wait_for(ready, "the replay")


def slide_to(browser, time):
    script = "slider.value = arguments[0]; slider.dispatchEvent(new Event('input'))"
    browser.execute_script(script, time)
