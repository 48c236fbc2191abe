"""Open a report as its reader would."""

import html
import re
from contextlib import contextmanager

HOSTILE = '</script><script>window.ran = 1</script><img src=x onerror="window.ran = 1"> & {0} {{7*7}}'


def words(report):
    """The text that shows with no script."""
    body = re.sub(r"(?s)<(script|style|svg)\b.*?</\1>", " ", report)
    body = re.sub(r"</?b>", "", body)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def marks(report, title):
    """What each mark of the chart with this title says."""
    chart = re.search(rf"(?s)<h3>{title}</h3>.*?</svg>", report)[0]
    labels = re.findall(r'<path aria-label="([^"]*)"', chart)
    return [" ".join(html.unescape(label).split()) for label in labels]


@contextmanager
def opened(browser, report, folder, *, width=1100, tiles_from=None, scripts=True):
    """The page, from a file. It must log no error, and ask for nothing but `tiles_from`."""
    path = folder / "report.html"
    path.write_text(report, encoding="utf-8")
    context = browser.new_context(
        offline=tiles_from is None, viewport={"width": width, "height": 800}, java_script_enabled=scripts
    )
    page = context.new_page()
    faults, requests = [], []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    try:
        yield page
    finally:
        context.close()
    allowed = (path.as_uri(), "data:", *([tiles_from] if tiles_from else []))
    assert faults == []
    assert [url for url in requests if not url.startswith(allowed)] == []
