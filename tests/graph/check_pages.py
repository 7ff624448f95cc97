"""Uses the HTML pages in a folder as a reader would. tests/cli/graph.rs writes them."""

import json
import sys
from pathlib import Path

from browser import ENTER, LEFT, RIGHT, Browser, chromium

CLEAR = "\ue009a\ue000\ue003"  # Ctrl-A, release, Backspace


def screen_position(browser: Browser, node: int) -> tuple[int, int]:
    x, y = browser.value(
        f"""(({{viewport, scene}}, frame) => ["x", "y"].map((axis) =>
            frame[axis] + (axis === "x" ? frame.width : frame.height) / 2
            + (scene.boxes[{node}][axis] - viewport.centre[axis]) * viewport.scale)
        )(viewer, canvas.getBoundingClientRect())"""
    )
    return round(x), round(y)


def is_near(a: tuple[int, int], b: tuple[int, int]) -> bool:
    return abs(a[0] - b[0]) <= 2 and abs(a[1] - b[1]) <= 2


def check_pan_zoom_and_click(browser: Browser, node: int) -> None:
    browser.click("#fit")
    x, y = screen_position(browser, node)
    before = browser.screenshot()
    browser.drag((400, 300), (390, 310), (380, 330))
    assert is_near(screen_position(browser, node), (x - 20, y + 30))
    assert browser.screenshot() != before
    scale = browser.value("viewer.viewport.scale")
    browser.scroll(x - 20, y + 30, -200)
    browser.value("null")
    assert browser.value("viewer.viewport.scale") > 1.2 * scale
    assert is_near(screen_position(browser, node), (x - 20, y + 30))
    browser.drag(screen_position(browser, node))
    assert browser.text("#node-title") == f"Configuration #{node}"
    browser.click("#fit")
    assert screen_position(browser, node) == (x, y)


def check_counterexample(browser: Browser, folder: Path) -> None:
    trace = json.loads((folder / "faulty.json").read_bytes())["counterexample"]["trace"]
    browser.open(folder / "faulty.html")
    assert "says true for ever, but the input should give false" in browser.text("#run")
    assert browser.text("#agents").splitlines()[0].startswith("datum red")
    for step in range(1, len(trace) + 1):
        browser.click("#forward")
        assert browser.text("#position") == f"step {step} of {len(trace)}"
        assert browser.text("#steps [aria-current]").startswith(trace[step - 1]["transition"])
    assert browser.text("#node-status") == "stable true, in a bottom component"
    browser.type("#canvas", RIGHT + LEFT)
    assert browser.text("#position") == f"step {len(trace) - 1} of {len(trace)}"
    check_pan_zoom_and_click(browser, 2)


def check_large_graph(browser: Browser, folder: Path) -> None:
    nodes = json.loads((folder / "large.json").read_bytes())["nodes"]
    stable = [node["id"] for node in nodes if node["stable"]]
    assert len(nodes) > 3000 and len(stable) > 1
    browser.open(folder / "large.html")
    assert browser.text("#counts").startswith(f"{len(nodes):,} configurations")
    check_pan_zoom_and_click(browser, 0)
    browser.type("#search", "stable" + ENTER + ENTER)
    assert browser.text("#matches") == f"2 of {len(stable):,} nodes"
    assert browser.text("#node-title") == f"Configuration #{stable[1]}"
    assert browser.value("viewer.viewport.scale") > 0.5
    browser.click("#runs button")
    assert browser.text("#run-title") == f"Shortest path to #{stable[1]}"
    browser.type("#search", CLEAR + "no such state")
    assert browser.text("#matches") == "0 nodes"


def check_awkward_names(browser: Browser, folder: Path) -> None:
    name = (folder / "name.txt").read_text(encoding="utf-8")
    browser.open(folder / "awkward.html")
    assert browser.text("h1") == name
    assert browser.text("#agents .token").endswith(name)
    assert browser.text("#successors button").startswith(name)
    assert browser.value("document.querySelectorAll('script, img').length") == 2
    assert "cut off after 3 configurations" in browser.text("#notice")
    browser.type("#search", "</script>")
    assert browser.text("#matches").startswith("3 nodes")


def main() -> None:
    with chromium() as browser:
        for check in (check_counterexample, check_large_graph, check_awkward_names):
            check(browser, Path(sys.argv[1]))
            assert browser.errors() == []


if __name__ == "__main__":
    main()
