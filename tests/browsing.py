"""Pages in a browser that has no network."""

from contextlib import contextmanager


@contextmanager
def opened(browser, path):
    """The page, which must raise no error and ask for nothing but itself."""
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 1400})
    page, faults, requests = context.new_page(), [], []
    page.set_default_timeout(10_000)
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    yield page
    context.close()
    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
