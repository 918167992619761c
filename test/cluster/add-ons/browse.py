"""browse.py <address> <url>...: opens a Spark UI in Chromium, follows its links, and prints what it saw as JSON.

Every host under .test is at <address>. The UI is all that starts with the first URL. With more than that one, only
the URLs are opened, and no link.
"""

import json
import re
import shutil
import sys
from urllib.parse import urlsplit

from playwright.sync_api import Error, Page, Request, sync_playwright

FLAGS = ["--disable-gpu", "--disable-quic", "--no-proxy-server", "--disable-component-update", "--disable-sync"]

# Downloads, pages that stop the JVM to look at it, and the server's own log, where Spark links to the host's root.
NOT_OPENED = re.compile(r"/api/|threadDump|heapHistogram|/logPage/")

LINKS = "[...document.querySelectorAll('a[href]')].map((link) => link.href).filter((url) => url.startsWith('http'))"

# On a busy machine the network falls quiet before a page's scripts have filled it.
IS_DRAWN = "() => !/Loading .*Page/.test(document.body.innerText)"


def kind(url: str) -> str:
    """The same for the pages of all jobs, say, and for every order of a table."""
    return urlsplit(url).path.rstrip("/")


def browse(page: Page, urls: list[str]) -> dict[str, object]:
    base = urls[0].rstrip("/")
    pages: dict[str, str] = {}
    problems: set[str] = set()
    assets: set[str] = set()

    def is_inside(url: str) -> bool:
        return f"{url}/".startswith(f"{base}/")

    def on_request(request: Request) -> None:
        if request.url.startswith("http") and not is_inside(request.url):
            problems.add(f"asked for {request.url}")
        if not request.is_navigation_request():
            assets.add(request.resource_type)

    page.on("request", on_request)
    page.on("requestfailed", lambda request: problems.add(f"{request.failure} from {request.url}"))
    page.on("response", lambda reply: problems.add(f"{reply.status} from {reply.url}") if reply.status >= 400 else None)
    page.on("pageerror", lambda error: problems.add(f"{error.message} in {page.url}"))

    queue = list(urls)
    seen = {kind(url) for url in queue}
    for url in queue:
        try:
            page.goto(url, wait_until="networkidle", timeout=120_000)
            page.wait_for_function(IS_DRAWN, timeout=120_000)
        except Error as error:
            problems.add(error.message)
            continue
        seen.add(kind(page.url))
        pages[kind(page.url).removeprefix(kind(base))] = page.inner_text("body")
        for link in page.evaluate(LINKS):
            if urlsplit(link).hostname == urlsplit(base).hostname and not is_inside(link):
                problems.add(f"{page.url} links to {link}")
            if len(urls) == 1 and is_inside(link) and kind(link) not in seen and not NOT_OPENED.search(link):
                seen.add(kind(link))
                queue.append(link)
    return {"pages": pages, "assets": sorted(assets), "problems": sorted(problems)}


with sync_playwright() as playwright:
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium") or sys.exit("Put chromium on the PATH."),
        args=[*FLAGS, f"--host-resolver-rules=MAP *.test {sys.argv[1]}"],
    )
    print(json.dumps(browse(browser.new_page(ignore_https_errors=True), sys.argv[2:])))
