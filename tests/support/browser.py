"""Open a page in an installed Chromium, with no network."""

import shutil
from contextlib import contextmanager

import pytest

_FAULTS = """() => {
  const faults = [], column = document.querySelector("main").getBoundingClientRect();
  for (const chart of document.querySelectorAll(".chart")) {
    const name = chart.getAttribute("aria-label"), box = chart.getBoundingClientRect();
    if (!chart.querySelector(".point, .js-line, .hm image")) faults.push(`nothing is drawn in ${name}`);
    for (const text of chart.querySelectorAll("svg text")) {
      const own = text.getBoundingClientRect();
      const beyond = Math.max(box.left - own.left, own.right - box.right, box.top - own.top, own.bottom - box.bottom);
      if (own.width && beyond > 2) faults.push(`${text.textContent} is cut off in ${name}`);
    }
    const boxes = (selector) => [...chart.querySelectorAll(selector)].map((e) => [e, e.getBoundingClientRect()]);
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
      && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
    const others = boxes(".annotation text, .xtick text, .ytick text, .point, .js-line, .errorbar");
    for (const [label, own] of boxes(".annotation text, .xtick text, .ytick text"))
      if (others.some(([other, at]) => other !== label && overlap(own, at)
          && (other.tagName === "text" || label.closest(".annotation"))))
        faults.push(`${label.textContent} lies on something in ${name}`);
  }
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  // In a narrow window, a table or a chart may scroll by itself.
  for (const part of innerWidth < 780 ? [] : document.querySelectorAll("table, .chart"))
    if (part.getBoundingClientRect().right > column.right) faults.push(`too wide: ${part.textContent.slice(0, 60)}`);
  return faults.concat(document.querySelector("main").innerText.match(/\\b(NaN|nan|None|null|undefined)\\b/g) ?? []);
}"""


@contextmanager
def opened(path):
    """The drawn page, and a list of its errors and of whatever it asked for but itself."""
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium, which is not installed")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=program) as browser:
        tab, problems = browser.new_page(offline=True), []
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.on("console", lambda message: message.type == "error" and problems.append(message.text))
        tab.on(
            "request",
            lambda r: r.url.startswith(("data:", "blob:")) or r.is_navigation_request() or problems.append(r.url),
        )
        tab.goto(path.as_uri(), timeout=120_000)
        tab.wait_for_selector("body[data-drawn]", timeout=120_000)
        yield tab, problems


def faults_of(tab):
    """Empty charts, labels that are cut or covered, parts wider than the page, and missing values that show."""
    return tab.evaluate(_FAULTS)
