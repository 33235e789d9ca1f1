"""The web page, in headless Chromium."""

import shutil

import pytest
from helpers import line, struck
from playwright.sync_api import expect, sync_playwright

from mdsg_pyg import InputError, Scenario, recover
from mdsg_pyg.viz import save_page

HOSTILE = '</script><img src=x onerror="document.title=1">/*SCRIPT*/'


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page, and fails the test if it logs anything or asks for anything but itself."""
    page, noise, path = browser.new_page(viewport={"width": 1200, "height": 700}), [], tmp_path / "page.html"
    for event in ("console", "pageerror"):
        page.on(event, lambda message: noise.append(str(message)))
    page.on("request", lambda request: request.url == path.as_uri() or noise.append(request.url))

    def opened(*results):
        save_page(results, path)
        page.goto(path.as_uri())
        expect(page.locator("h2").first).to_contain_text(results[0].planner, timeout=30_000)
        return page

    yield opened
    page.close()
    assert noise == []


def slide_to(page, time):
    page.locator("#time").evaluate(
        "(slider, time) => { slider.value = time; slider.dispatchEvent(new Event('input')) }", time
    )


def test_two_planners_play_side_by_side(show):
    results = [recover(struck(), name) for name in ("bridge", "centering")]
    page = show(*results)
    slide_to(page, results[0].time)
    subnets = results[1].subnets_over_time(10**4)[1][results[0].steps]
    expect(page.locator("h2")).to_have_text(["bridge: one network", f"centering: {subnets} sub-nets"])
    slide_to(page, results[1].time - 1)
    page.click("#play")
    expect(page.locator("h2").last).to_have_text("centering: one network", timeout=30_000)


def test_a_uav_shows_its_details_and_what_it_knew_and_its_id_stays_text(show):
    page = show(recover(Scenario(line(7), [1], ids=[*"abc", HOSTILE, *"def"]), "scout"))
    canvas = page.locator("canvas")
    before = canvas.screenshot()
    page.click("#zoom-in")
    assert canvas.screenshot() != before
    canvas.click()
    expect(page.locator("#details")).to_contain_text(f"{HOSTILE}\neast 300.0 m, north 0.0 m\n2 links")
    expect(page.locator("section p")).to_contain_text(
        "knew of 3 members (solid), took 0 places for empty (×), and had no news of 4"
    )
    slide_to(page, 0.3)
    expect(page.locator("section p")).to_contain_text(
        "knew of 5 members (solid), took 1 places for empty (×), and had no news of 1"
    )
    assert page.locator("img").count() == 0


def test_a_zone_is_drawn(show):
    inked = """canvas => canvas.getContext("2d").getImageData(canvas.width / 2, canvas.height / 2 - 60, 1, 1).data[3]"""
    scenario = Scenario(line(2, 130))
    assert show(recover(scenario)).locator("canvas").evaluate(inked) == 0
    zoned = scenario.replace(no_fly=[[[50, -40], [80, -40], [80, 40], [50, 40]]])
    assert show(recover(zoned)).locator("canvas").evaluate(inked) == 255


def test_a_thousand_uavs_take_under_5_mb(show, tmp_path):
    scenario = struck(1000, 300, dim=3)
    show(recover(scenario, "scout", settle=True), recover(scenario, "centering"))
    assert (tmp_path / "page.html").stat().st_size < 5e6


def test_two_strikes_cannot_share_a_page(tmp_path):
    with pytest.raises(InputError, match="same strike"):
        save_page([recover(struck(seed=seed)) for seed in (0, 1)], tmp_path / "page.html")


def test_the_ground_turns_from_dark_to_covered(show):
    middle = """canvas => [...canvas.getContext("2d").getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data]"""
    square = [[140, -10], [160, -10], [160, 10], [140, 10]]
    result = recover(Scenario([[0, 0], [300, 0]], [1], ground=[square], sensing_range=60), restore=20)
    page = show(result)
    assert page.locator("canvas").first.evaluate(middle) == [0x9A, 0x9A, 0xAC, 255]
    slide_to(page, 20)
    expect(page.locator("section p")).to_contain_text("then spread for 20 s\n100.0% of the ground covered")
    expect(page.locator("canvas.curve")).to_be_visible()
