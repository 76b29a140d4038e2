import shutil

import pytest

import sil

MARKUP = '</script><img src=x onerror="document.title=1"><b>&amp; $x$ %{y}'
FORMULA = "=1+1"


@pytest.fixture(scope="package")
def markup():
    return MARKUP


@pytest.fixture(scope="package")
def scenario():
    """A short slew in which every name that a user chooses is markup or a formula."""
    mode = {"actuators": ["wheels"], "law": {"type": "mrp-pd", "bandwidth": "0.5 rad/s"}}
    return sil.load(
        {
            "name": MARKUP,
            "duration": "40 s",
            "spacecraft": {"inertia": [2, 3, 4]},
            "initial": {"attitude": {"euler_321": "[40, 0, 0] deg"}},
            "sensors": {"attitude": {"noise": "10 arcsec"}, "gyro": {}},
            "actuators": {"wheels": {"axes": [[1, 0, 0], [0, 1, 0], [0, 0, 1]], "inertia": 0.01, "max_torque": 1}},
            "modes": {FORMULA: mode, "<i>hold</i>": mode},
            "commands": [{"at": "20 s", "mode": "<i>hold</i>"}],
            "dispersions": {
                "spacecraft.inertia": {"distribution": "normal", "sigma": "1 %"},
                "initial.rate": {"distribution": "normal", "sigma": ["0.01 deg/s", "0.01 deg/s", "3 deg/s"]},
            },
            "requirements": [
                {"name": "<b>fine</b> & $x$", "limit": "0.5 deg", "after": "30 s"},
                {"name": "@SUM(A1)", "signal": "wheel_speed_max", "limit": "10 rpm"},
            ],
        }
    )


@pytest.fixture(scope="package")
def run(scenario):
    return sil.run(scenario)


@pytest.fixture(scope="package")
def comparison(scenario, tmp_path_factory):
    slower = scenario.changed({f"modes.{FORMULA}.law.bandwidth": "0.4 rad/s"})
    out = tmp_path_factory.mktemp("saved") / "two designs"
    return sil.compare([scenario, slower], 80, labels=["-first", "<u>second</u>"], out=out, report=False, jobs=1)


@pytest.fixture(scope="package")
def campaign(comparison):
    return comparison.campaigns["-first"]


@pytest.fixture(scope="package")
def runaway():
    """Spins up until it diverges, if the torque that it draws is large enough."""
    return sil.load(
        {
            "duration": "20 s",
            "spacecraft": {"inertia": [1, 1, 1]},
            "environment": {"torque": {"bias": [0, 0, 0.6]}},
            "dispersions": {"environment.torque.bias": {"distribution": "uniform", "low": 0, "high": [0, 0, 1]}},
            "requirements": [{"name": "slow", "signal": "rate", "limit": "1 rad/s"}],
        }
    )


@pytest.fixture(scope="package")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        pytest.skip("there is no Chromium on PATH")
    quiet = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-3d-apis", *quiet]
        )
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's report from its file. The test fails on any other request, and on any error in the console."""
    context, faults = browser.new_context(offline=True, viewport={"width": 1280, "height": 800}), []
    context.set_default_timeout(180_000)

    def open_report(result):
        path, page = tmp_path / "report.html", context.new_page()
        result.save_report(path)
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.on("console", lambda message: message.type != "error" or faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield open_report
    context.close()
    assert faults == []
