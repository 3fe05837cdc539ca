"""Headless Chromium at a laptop's width, with the network switched off.

One browser serves all the files that use it, as long as their tests are in the xdist group "browser".
"""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

import lsanet
from lsanet.report.page import write_report


@pytest.fixture(scope="package")
def chromium(needs):
    needs(shutil.which("chromium") and shutil.which("chromedriver"), "chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for argument in ("--headless=new", "--disable-dev-shm-usage", "--disable-gpu"):
        options.add_argument(argument)
    if os.geteuid() == 0:  # as root, Chromium does not start otherwise
        options.add_argument("--no-sandbox")
    options.add_argument("--window-size=1366,900")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.set_network_conditions(offline=True, latency=0, throughput=0)
        yield driver


class Page:
    def __init__(self, driver, folder):
        self.driver, self.folder = driver, folder
        driver.execute_cdp_cmd("Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
        driver.get((folder / "report.html").as_uri())
        self.wait_for(lambda: self.value("document.body.dataset.ready"))

    def wait_for(self, condition):
        WebDriverWait(self.driver, 180, 0.2).until(lambda _: condition())

    def value(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def reach(self, selector, number=0):
        """The element, scrolled clear of the bar at the top."""
        element = self.all(selector)[number]
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
        return element

    def text(self, selector):
        return self.all(selector)[0].text

    def choose(self, selector, value):
        Select(self.reach(selector)).select_by_value(value)

    def wait_until_showing(self, words):
        self.wait_for(lambda: self.text("#showing").startswith(words))

    def switch_to(self, kind):
        self.reach(f"#switch [data-shows={kind}]").click()
        self.wait_for(lambda: self.value("document.body.dataset.drawn") == kind)

    def unfold(self, *ids):
        self.value(f"{list(ids)}.forEach(id => unfold(byId(id))), drawAllDue()")

    def press(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()

    def save(self, selector):
        """The file that a button saves."""
        before = set(self.folder.glob("*.[st]*"))
        self.reach(selector).click()
        self.wait_for(lambda: {file for file in self.folder.iterdir() if file.suffix in (".svg", ".tsv")} - before)
        return next(file for file in set(self.folder.iterdir()) - before if file.suffix in (".svg", ".tsv"))

    def click_in_network(self, selector, has_worked):
        """Plotly takes a click only once it has noticed the pointer, which a busy machine delays."""

        def click():
            if not has_worked():
                ActionChains(self.driver).move_to_element(self.reach(selector)).pause(0.5).click().pause(0.2).perform()
            return has_worked()

        assert not has_worked()
        self.wait_for(click)


@pytest.fixture
def opened(chromium, tmp_path):
    """Gives a function that opens a result's page, or one already written. Any error in the console then fails."""

    def opened(result=None):
        if isinstance(result, lsanet.Result):
            run, tested = result._run, result._products["network.tested"]
            write_report(run.series, tested, run.networks, run.outcomes, run.summary, tmp_path / "report.html")
        elif result:
            write_report(result.series, result.tested, result.networks, {}, result.summary, tmp_path / "report.html")
        return Page(chromium, tmp_path)

    yield opened
    assert [entry for entry in chromium.get_log("browser") if entry["level"] == "SEVERE"] == []
