"""Steps in Chromium that wait for their outcome."""

from typing import Any

from selenium.common.exceptions import WebDriverException
from selenium.webdriver.support.wait import WebDriverWait


def follow(browser: Any, element: Any) -> None:
    """Clicks, and waits for the next page. While one page gives way to another, any question may fail."""
    browser.execute_script("window.wasLeft = true")
    element.click()
    WebDriverWait(browser, 30, 0.05, [WebDriverException]).until(
        lambda _: browser.execute_script("return !window.wasLeft && document.readyState === 'complete'")
    )
