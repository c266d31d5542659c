"""The report's replay and its plots, in a real browser."""

import base64
import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageColor

from platoon_ros import Mode
from platoon_ros.common.codes import MODE_COLOURS
from platoon_ros.report.scene import LinkState, make_scene

from test.support.common import sets, simulate
from test.support.processes import wait_for

LINK_DOWN = "#c1272d"


@pytest.fixture(scope="module")
def page():
    pytest.importorskip("selenium", reason="needs selenium")
    from test.support import browser

    if not (browser.BROWSER and browser.DRIVER):
        pytest.skip("needs chromium and chromedriver")
    with browser.chromium() as driver:
        yield Page(browser, driver)


class Page:
    def __init__(self, browser, driver):
        self.browser, self.driver, self.run = browser, driver, driver.execute_script

    def open(self, folder):
        self.browser.open_report(self.driver, folder)

    def spots(self, colour, time):
        """Return where on the first line of the road that colour is at that time, in px."""
        self.browser.slide_to(self.driver, time)
        data = base64.b64decode(self.run("return road.toDataURL()").partition(",")[2])
        pixels = np.array(Image.open(io.BytesIO(data)).convert("RGB"))[44:68]
        found = (pixels == ImageColor.getrgb(colour)).all(axis=2).any(axis=0)
        return np.flatnonzero(np.diff(found, append=False) & found)

    def time(self):
        return float(self.run("return slider.value"))

    def mouse(self, element):
        from selenium.webdriver import ActionChains

        self.run("arguments[0].scrollIntoView({block: 'center'})", element)
        return ActionChains(self.driver, duration=20).move_to_element(element)


@pytest.mark.long
def test_the_replay_shows_the_run_and_moves_with_slider_cursor_and_zoom(page, cli):
    changes = {"duration": 100, "link": {"loss": 0, "outages": [[70, 75]]}}
    assert cli("simulate", "cut_in_no_radio", *sets(changes), "--out=a")[0] == 0
    assert Path("a/report.html").stat().st_size < 5e6
    page.open("a")
    assert page.run("return performance.getEntriesByType('resource').length") == 0

    human = MODE_COLOURS[Mode.HUMAN]
    assert [len(page.spots(human, time)) for time in (10, 30, 60)] == [0, 1, 0]
    assert [len(page.spots(LINK_DOWN, time)) > 0 for time in (65, 73, 80)] == [False, True, False]
    trace = simulate("cut_in_no_radio", changes)
    noses = [*page.spots(MODE_COLOURS[Mode.COOPERATIVE], 10), *page.spots("#555555", 10)[-1:]]
    places = trace["position"][1000, [4, 3, 1, 0]]
    np.testing.assert_allclose(
        np.diff(noses) / np.ptp(noses), np.diff(places) / np.ptp(places), atol=0.005
    )

    panel = page.driver.find_elements("css selector", ".nsewdrag")[1]
    page.browser.slide_to(page.driver, 25)
    cursor = page.driver.find_element("id", "cursor")
    assert cursor.rect["x"] == pytest.approx(panel.rect["x"] + panel.rect["width"] / 4, abs=2)
    page.mouse(panel).click().perform()
    assert page.time() == pytest.approx(50, abs=0.3)

    tenth = panel.rect["width"] // 10
    page.mouse(panel).pause(0.4).click_and_hold().move_by_offset(tenth, 0).release().perform()
    wait_for(lambda: page.run("return plots.layout.xaxis.range[0]") > 0, "a zoom")
    ranges = page.run("return [plots.layout.xaxis.range, plots.layout.xaxis4.range]")
    np.testing.assert_allclose(ranges, [[50, 60]] * 2, atol=0.3)
    line = "return plots.data.find(t => t.yaxis == 'y2' && t.name == '3')"
    wait_for(lambda: page.run(line)["x"][0] > 49, "the zoomed lines")
    speeds = page.run(line)
    steps = np.round(100 * np.array(speeds["x"])).astype(int)
    assert np.diff(steps).max() == 1
    np.testing.assert_allclose(speeds["y"], trace["speed"][steps, 3], rtol=1e-6)

    height, width = page.run("return [plots.clientHeight, plots.clientWidth]")
    page.driver.set_window_size(900, 1000)
    wait_for(lambda: page.run("return plots._fullLayout.width") < width, "narrower plots")
    assert page.run("return plots.clientHeight") == height

    page.browser.slide_to(page.driver, 99)
    assert not cursor.is_displayed()
    (play := page.driver.find_element("id", "play")).click()
    wait_for(lambda: page.time() == 100 and play.text == "Play", "the end of the replay")
    assert not page.browser.errors(page.driver)


@pytest.mark.long
def test_fifty_cars_all_show_in_a_page_of_the_same_size(page, cli):
    cli("simulate", "mixed_traffic", "--set=count=50", "--set=rate=25", "--out=a")
    assert Path("a/report.html").stat().st_size < 5e6
    page.open("a")
    assert page.run("return plots.data.filter(t => t.yaxis == 'y2').length") == 50
    assert "Time-space diagram" in page.driver.find_element("id", "plots").text
    assert 200 < page.run("return road.clientHeight") < 350


@pytest.mark.long
def test_a_logs_names_stay_text_and_a_log_without_places_has_plots_alone(page, cli):
    names = ["</script><b>x", "<a href='//x'>y</a>"]
    rows = [
        f"{k / 10},{name},{10 + np.sin(k / 20 - n)}"
        for k in range(400)
        for n, name in enumerate(names)
    ]
    Path("log.csv").write_text("\n".join(["time,vehicle,speed (m/s)", *rows]))
    assert cli("analyze", "log.csv", "--order", ",".join(names), "--out=a")[0] == 0
    page.open("a")
    legend = [entry.text for entry in page.driver.find_elements("css selector", "#vehicles button")]
    assert legend == [f"{n} {name}" for n, name in enumerate(names)]
    assert not page.driver.find_element("id", "road").is_displayed()


@pytest.mark.long
def test_without_plotly_the_replay_and_the_picture_remain(page, cli, monkeypatch):
    monkeypatch.setattr("platoon_ros.report.viewer._plotly", lambda: "")
    cli("simulate", "--set=duration=5", "--out=a")
    page.open("a")
    assert "pip install plotly" in page.driver.find_element("id", "viewer").text
    assert page.driver.find_element("css selector", "#pictures svg").is_displayed()
    assert len(page.spots("#555555", 1)) == 1


@pytest.mark.long
def test_on_a_phone_names_are_whole_and_all_text_is_legible(page, cli):
    names = [f"A_CAR_WITH_A_VERY_LONG_NAME_THAT_DIFFERS_ONLY_AT_ITS_END_{n}" for n in range(10)]
    rows = [
        f"{k / 5},{name},{k * 2 - 20 * n},{10 + np.sin(k / 10 - n / 3)}"
        for k in range(400)
        for n, name in enumerate(names)
    ]
    Path("log.csv").write_text("\n".join(["time,vehicle,position (m),speed (m/s)", *rows]))
    cli("analyze", "log.csv", "--length=4", "--out=a")
    phone = {"width": 390, "height": 844, "deviceScaleFactor": 1, "mobile": True}
    page.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        page.open("a")
        page.run("pictures.open = true")
        texts = page.run(
            "return [...document.querySelectorAll('svg text, .key > *, h3, li, dd')]"
            ".map(e => e.getBoundingClientRect()).filter(r => r.width)"
            ".map(r => [r.left, r.right, r.height]).filter(([left]) => left > -5000)"
        )  # Plotly measures text far to the left
        left, right, height = np.transpose(texts)
        assert (left.min() >= 0, right.max() <= 390, height.min() >= 12) == (True,) * 3
        assert page.run("return document.documentElement.scrollWidth") == 390
        buttons = page.driver.find_elements("css selector", "#vehicles button")
        assert [button.get_attribute("textContent")[2:] for button in buttons] == names
        page.run("arguments[0].click()", buttons[1])
        hidden = "return plots.data.filter(t => t.yaxis == 'y2' && !t.visible).map(t => t.name)"
        wait_for(lambda: page.run(hidden) == [f"1 {names[1]}"], "a hidden line")
    finally:
        page.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_long_run_keeps_its_peaks():
    trace = simulate("brake_lossy_link", {"count": 100, "duration": 30})
    scene = make_scene(trace)
    assert len(scene.time) * 100 < 61_000
    for name in ("gap", "acceleration"):
        for extreme in (np.min, np.max):
            ours, true = (
                extreme(values[:, 1:], 0) for values in (scene.signals[name], trace[name])
            )
            np.testing.assert_allclose(ours, true, rtol=1e-7)


@pytest.mark.parametrize("link", [{}, {"rate": 10, "delay": 0.2, "jitter": 0.05}, {"rate": 1}])
def test_a_link_is_shown_as_losing_only_when_it_is(link):
    sound = make_scene(simulate("noisy_sines", {"link": link})).signals["link"]
    assert (sound[300:, 1:] == LinkState.GOOD).mean() > 0.99
    lossy = make_scene(simulate("noisy_sines", {"link": link | {"loss": 0.3}})).signals["link"]
    assert (lossy[:, 1:] > LinkState.GOOD).mean() == pytest.approx(0.3, abs=0.12)
