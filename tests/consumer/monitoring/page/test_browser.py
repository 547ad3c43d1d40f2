"""The page in headless Chromium. Every test also fails on a script error or a foreign request."""

import re

import pytest
from playwright.sync_api import Error, expect

from slidematch_consumer.events.model import Removal
from slidematch_consumer.text import graph_label
from testkit.browser import chromium, find_chromium
from testkit.prometheus import AWKWARD_KEYS
from testkit.skipping import cannot_run
from testkit.waiting import PATIENCE

pytestmark = pytest.mark.slow

RIDES = [("car-1", "ann", 9), ("car-1", "leo", 4), ("car-2", "bo", 6), ("car-2", "leo", 5)]
MARKUP = '<img src=x onerror="document.title=1"><script>document.title=1</script>'
# Each id, and how it must read.
HOSTILE_IDS = {
    MARKUP: MARKUP,
    "javascript:alert(1)": "javascript:alert(1)",
    "a&vertex=b#c+%41 d": "a&vertex=b#c+%41 d",
    "\u202egpj\x00\n": r"\u{202e}gpj\u{0}\u{a}",
    "__proto__": "__proto__",
    "東京🚕": "東京🚕",
    "w" * 1000: "w" * 1000,
}


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE)
    with chromium(find_chromium() or cannot_run("Chromium is not on PATH")) as running:
        yield running


@pytest.fixture
def visit(browser, start):
    """Depends on `start`, so that pages close before their workers do."""
    pages, faults = [], []

    def open_page(worker, place="", **options):
        def note_request(request):
            if not request.url.startswith(worker.address) or request.method != "GET":
                faults.append(request.url)

        def note_message(message):
            if message.type == "error" and "Failed to load resource" not in message.text:
                faults.append(message.text)

        pages.append(page := browser.new_page(**options))
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", faults.append)
        page.on("request", note_request)
        page.on("console", note_message)
        page.goto(f"{worker.address}/#{place}")
        page.faults = faults
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


def tile(page, name):
    named = page.get_by_text(name, exact=True)
    return page.locator(".tile:visible", has=named).locator(".value")


def tab_to(page, target):
    expect(target).to_be_visible()
    for _ in range(30):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            return
    pytest.fail(f"Tab never reached {target}")


def test_the_keyboard_alone_leads_from_the_overview_to_why_someone_has_no_partner(start, visit):
    worker = start(bipartite=True, window=1000)
    worker.add(b"paris", RIDES)
    worker.add(b"rome", RIDES[:1])
    page = visit(worker)
    expect(page.locator("#health")).to_have_text("Healthy")
    expect(page.locator("#graphs tbody th")).to_have_text(["paris", "rome"])
    tab_to(page, page.get_by_role("searchbox"))
    page.keyboard.type("ROM")
    expect(page.locator("#graphs tbody tr > *")).to_have_text(
        ["rome", "1", re.compile(r"^(100|99\.\d)%$"), "full", "0", "1"]
    )
    page.keyboard.press("ControlOrMeta+A")
    page.keyboard.type("par")
    expect(page.locator("#graphs tbody th")).to_have_text(["paris"])
    tab_to(page, page.get_by_role("link", name="paris"))
    page.keyboard.press("Enter")

    expect(tile(page, "Pairs")).to_have_text("2")
    expect(page.locator(".drawing path.pair")).to_have_count(2)
    expect(page.locator(".drawing path.candidate")).to_have_count(2)
    tab_to(page, page.locator(".vertex", has_text="leo"))
    expect(page.locator("path.candidate.lit")).to_have_count(2)
    page.keyboard.press("Enter")
    expect(page.locator(".verdict")).to_contain_text("leo has no partner")
    expect(page.locator("#vertex tbody tr > *")).to_have_text(
        ["car-2", "5", "went to bo at 6", "car-1", "4", "went to ann at 9"]
    )
    tab_to(page, page.locator("#vertex").get_by_role("link", name="bo"))
    page.keyboard.press("Enter")
    expect(page.locator(".verdict")).to_have_text("bo is paired with car-2 at 6.")
    page.go_back()
    expect(page.get_by_label("Vertex id")).to_have_value("leo")


def test_the_page_follows_the_graph_and_keeps_the_focus(start, visit):
    worker = start(bipartite=True)
    worker.add(b"g", RIDES)
    page = visit(worker, "graph=g&vertex=leo&side=v")
    leo = page.locator(".vertex", has_text="leo")
    leo.focus()
    worker.feed(b"g", [("car-0", "leo", 3)])
    expect(page.locator("path.candidate.new")).to_have_count(1)
    expect(page.locator("#vertex tbody tr").last).to_contain_text("since the snapshot")
    worker.publish(b"g")
    expect(page.locator(".verdict")).to_contain_text("leo is paired with car-0 at 3.")
    expect(leo).to_have_class(re.compile("paired"))
    expect(leo).to_be_focused()
    expect(page.locator(".chart figcaption span")).to_have_text(["Certified quality", "Memory"])


def test_the_drawing_of_a_large_graph_moves_to_the_vertex_that_is_looked_up(start, visit):
    worker = start()
    worker.add(b"g", [(f"u{n}", f"v{n}", 100 + n) for n in range(50)] + [("u25", "leo", 1)])
    page = visit(worker, "graph=g")
    expect(page.locator("#drawing")).to_contain_text("7 of the 50 pairs")
    page.get_by_label("Vertex id").fill("leo")
    page.keyboard.press("Enter")
    expect(page.locator(".vertex")).to_have_text(["u25", "v25", "leo"])


def test_a_paused_page_asks_for_nothing_until_it_resumes(start, visit):
    worker = start()
    page = visit(worker, "")
    page.clock.install()
    page.reload()
    expect(page.locator("#graphs")).to_contain_text("No graphs yet")
    page.get_by_role("button", name="Pause").click()
    page.clock.run_for(5000)
    page.evaluate("window.asked = 0; const ask = fetch; fetch = (...a) => (asked++, ask(...a)); 0")
    page.clock.run_for(5000)
    assert page.evaluate("asked") == 0
    worker.add(b"g", RIDES)
    page.get_by_role("button", name="Resume").click()
    expect(tile(page, "Graphs")).to_have_text("1")


def test_the_drawing_holds_still_while_a_vertex_is_under_the_pointer(start, visit):
    worker = start()
    worker.add(b"g", RIDES)
    page = visit(worker, "graph=g")
    page.locator(".vertex", has_text="leo").hover()
    # Two refreshes, so that a request that was on its way has come back.
    for pairs in (3, 4):
        drawn = page.locator("path.pair").count()
        worker.add(b"g", [(f"u{pairs}", f"v{pairs}", 1)])
        expect(tile(page, "Pairs")).to_have_text(str(pairs))
    assert page.locator("path.pair").count() == drawn
    page.mouse.move(0, 0)
    expect(page.locator("path.pair")).to_have_count(4)


def test_hostile_vertex_ids_stay_text_and_lead_to_their_own_vertex(start, visit):
    worker = start()
    worker.add(b"g", [(name, f"mate-{at}", 1 + at) for at, name in enumerate(HOSTILE_IDS)])
    page = visit(worker, "graph=g")
    for at, shown in enumerate(HOSTILE_IDS.values()):
        page.locator(".drawing").get_by_text(shown, exact=True).click()
        verdict = f"{shown} is paired with mate-{at} at {1 + at}."
        expect(page.locator(".verdict")).to_have_text(verdict)
    assert page.locator("main img, main script").count() == 0
    assert page.title() == "g · slidematch"


def test_hostile_graph_keys_stay_text_and_lead_to_their_own_graph(start, visit):
    worker, keys = start(), sorted([*AWKWARD_KEYS, MARKUP.encode(), b"..", b"a&graph=b"])
    for at, key in enumerate(keys):
        worker.add(key, [("a", "b", 1 + at)])
    page = visit(worker)
    for at, key in enumerate(keys):
        page.locator("#graphs tbody a").nth(at).click()
        expect(page.locator("#graph-title")).to_contain_text(graph_label(key)[:200])
        expect(page.locator(".weight")).to_have_text(str(1 + at))
        page.get_by_role("link", name="All graphs").click()
    assert page.locator("main img, main script").count() == 0


def test_the_browser_enforces_the_policy(start, visit):
    page = visit(start())
    with pytest.raises(Error, match="TrustedHTML"):
        page.evaluate("document.body.innerHTML = '<b>markup</b>'")
    page.evaluate("document.body.setAttribute('style', 'display: none')")
    expect(page.locator("body")).to_be_visible()
    page.close()
    page.faults.clear()


def test_rounds_show_who_waits_who_is_taken_and_the_threshold(start, visit):
    worker = start(assign=True, bipartite=True, minimize=True, window="1m", threshold=100)
    worker.add(b"city", [("car-9", "far", 500)], at=0)
    page = visit(worker)
    expect(page.locator("#graphs tbody tr > *")).to_have_text(["city", "2", "0 s", "0", "–", "–"])
    worker.send(b"city", Removal(v="gone"))
    worker.add(b"city", [("car-1", "ann", -2), ("car-1", "leo", 4)], at=30)
    page.get_by_role("link", name="city").click()
    expect(tile(page, "Longest wait")).to_have_text("30 s")
    expect(page.locator(".weight")).to_have_text("-2")
    page.get_by_label("Side").select_option("v")
    for vertex, words in {
        "ann": "ann was assigned to car-1 at -2.",
        "leo": "went to ann at -2",
        "far": "ruled out by the threshold",
        "gone": "gone was removed",
        "nobody": "nobody is not known here",
    }.items():
        page.get_by_label("Vertex id").fill(vertex)
        page.keyboard.press("Enter")
        expect(page.locator("#vertex")).to_contain_text(words)
    expect(page.locator(".chart figcaption span")).to_have_text(["Waiting", "Longest wait"])


def test_nothing_is_wider_than_a_phone(start, visit):
    worker, long = start(bipartite=True), "w" * 300
    worker.add(long.encode(), [*RIDES, (long, long, 1.25e15), (long, "leo", 123456789)])
    page = visit(worker, viewport={"width": 320, "height": 640})
    overflow = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
    expect(page.locator("#graphs a")).to_be_visible()
    assert page.evaluate(overflow) == 0
    page.locator("#graphs a").click()
    page.locator(".vertex", has_text="leo").click()
    expect(page.locator(".verdict")).to_be_in_viewport()
    assert page.evaluate(overflow) == 0


def luminance(colour):
    channels = [int(colour[at : at + 2], 16) / 255 for at in (1, 3, 5)]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return sum(share * c for share, c in zip((0.2126, 0.7152, 0.0722), linear, strict=True))


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_has_enough_contrast_in_light_and_dark(start, visit, scheme):
    page = visit(start(), color_scheme=scheme)

    def brightness(name):
        read = "name => getComputedStyle(document.body).getPropertyValue(name)"
        return luminance(page.evaluate(read, f"--{name}")) + 0.05

    assert (brightness("page") > 0.5) == (scheme == "light")
    on_plain = [(text, back) for text in ("ink", "quiet", "accent") for back in ("page", "card")]
    for pair in [*on_plain, ("accent", "wash"), ("lit", "lit-wash"), ("bad", "bad-wash")]:
        darker, lighter = sorted(map(brightness, pair))
        assert lighter / darker >= 4.5, pair


def test_no_serve_graphs_leaves_the_workers_own_figures(start, visit):
    worker = start(serve_graphs=False)
    worker.add(b"secret", RIDES)
    page = visit(worker)
    expect(tile(page, "Graphs")).to_have_text("1")
    expect(page.locator("#graphs")).to_contain_text("--no-serve-graphs")
    assert "secret" not in page.content()
    page.goto(f"{worker.address}/#graph=secret")
    expect(page.locator("#graph")).to_have_text("Switched off by --no-serve-graphs.")


def test_trouble_is_said_and_the_page_recovers(start, visit):
    worker = start()
    worker.monitor.health.beat(restoring=2)
    page = visit(worker, "graph=late")
    expect(page.locator("#notices")).to_contain_text("restoring 2 partitions")
    expect(page.locator("#graph")).to_contain_text("does not hold that graph")
    page.context.set_offline(True)
    expect(page.locator("#health")).to_have_text("Not answering")
    worker.monitor.health.beat(restoring=0)
    worker.add(b"late", RIDES)
    page.context.set_offline(False)
    expect(page.locator("#health")).to_have_text("Healthy")
    expect(tile(page, "Pairs")).to_have_text("2")
