"""Makes docs/img/page.png from `slidematch demo`. It needs Chromium on PATH."""

import argparse
import sys
from pathlib import Path

from testkit.browser import chromium, find_chromium
from testkit.page import answer_of, demo_page
from testkit.waiting import wait_until

PICTURE = Path(__file__).parents[1] / "docs" / "img" / "page.png"
GRAPH = "JFK"
# Enough for the window to have filled, and for the charts to have a shape.
EDGES = 150_000
WIDTH = 1120


def has_filled(address: str) -> bool:
    published = answer_of(address, "graph", graph=GRAPH).get("published")
    return bool(published and published["edges_seen"] >= EDGES)


def unlucky_aircraft(address: str) -> str | None:
    """One that is drawn, and has several candidates but no partner."""
    for vertex in answer_of(address, "drawing", graph=GRAPH).get("vertices", ()):
        why = answer_of(address, "vertex", graph=GRAPH, vertex=vertex["id"], side=vertex["side"])
        if why.get("status") == "unmatched" and 6 <= why["candidate_count"] <= 10:
            return str(vertex["id"])
    return None


def photograph(browser_path: str, address: str, aircraft: str, picture: Path) -> None:
    with chromium(browser_path) as browser:
        page = browser.new_page(viewport={"width": WIDTH, "height": 800}, device_scale_factor=1.5)
        page.goto(f"{address}/#graph={GRAPH}&vertex={aircraft}&side=u")
        for part in (".vertex", ".verdict", ".chart"):
            page.locator(part).first.wait_for()
        height = page.locator("footer").evaluate("footer => footer.offsetTop") + 24
        above_footer = {"x": 0, "y": 0, "width": WIDTH, "height": height}
        page.screenshot(path=picture, full_page=True, clip=above_footer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", nargs="?", type=Path, default=PICTURE)
    picture = parser.parse_args().picture
    browser_path = find_chromium() or sys.exit("install Chromium, and put it on PATH")
    with demo_page() as address:
        wait_until(lambda: has_filled(address), "the window to fill", timeout=400, pause=1)
        aircraft = wait_until(lambda: unlucky_aircraft(address), "an aircraft", pause=1)
        photograph(browser_path, address, aircraft, picture)


if __name__ == "__main__":
    main()
