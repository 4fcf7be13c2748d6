"""Steps that many browser tests take."""

from pathlib import Path

from benchmarks.harness import wait_until


def visit(page, url):
    page.goto(url)
    page.locator(".crt-image[src]").first.wait_for()
    return page.locator(".crt-panel")


def fitted(panel, ratio=1):
    """The panel's image, once it has been drawn for this screen."""
    image = panel.locator("img")
    image.scroll_into_view_if_needed()
    sharp = f"image => Math.abs(image.naturalWidth - {ratio} * image.clientWidth) <= {ratio}"
    wait_until(lambda: image.evaluate(sharp), 60, "a sharp image")
    return image


def saved(page, control):
    with page.expect_download() as download:
        control.click()
    return Path(download.value.path())
