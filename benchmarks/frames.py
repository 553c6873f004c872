"""Frames a second in the browser lab, and how soon Pause answers. Needs Chromium on PATH.

python benchmarks/frames.py
"""

import shutil
import socket
import subprocess
import sys
import time

from measuring import EPITOWN, describe_machine, row
from playwright.sync_api import Page, sync_playwright

_COUNT_FRAMES = """() => {
    window.frames_drawn = 0;
    new MutationObserver(() => requestAnimationFrame(() => window.frames_drawn++))
        .observe(document.querySelector('.day'),
                 {childList: true, characterData: true, subtree: true});
}"""


def measure(page: Page, what: str, until: int) -> None:
    page.evaluate(_COUNT_FRAMES)
    page.get_by_role("button", name="Play").click()
    start = time.perf_counter()
    page.wait_for_function(
        f"document.querySelector('.day').textContent.match(/\\d+/)[0] >= {until}"
    )
    rate = page.evaluate("window.frames_drawn") / (time.perf_counter() - start)
    start = time.perf_counter()
    page.get_by_role("button", name="Pause").dispatch_event("click")
    page.wait_for_function("document.querySelector('.playback .main').innerText.includes('Play')")
    pause = time.perf_counter() - start
    row(what, f"{rate:.1f} frames a second, Pause in {pause:.2f} s", "5; the lab asks for 10")


def main() -> None:
    describe_machine()
    chromium = shutil.which("chromium") or sys.exit("There is no chromium on PATH. Install it.")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    server = subprocess.Popen([*EPITOWN, "serve", "--no-open", "--port", str(port)])
    try:
        with sync_playwright() as playwright:
            quiet = ["--disable-background-networking"]
            browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
            while server.poll() is None:
                with socket.socket() as probe:
                    if not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.2)
            for what, buttons, until in (
                ("Three towns, side by side", (), 350),
                ("A million people, side by side", ("School and work", "The paper's"), 110),
            ):
                page = browser.new_page(viewport={"width": 1920, "height": 1080})
                page.set_default_timeout(120_000)
                page.goto(f"http://127.0.0.1:{port}")
                page.wait_for_selector(".chart canvas")
                for name in buttons:
                    page.get_by_role("button", name=name).click()
                    page.wait_for_timeout(1500)
                measure(page, what, until)
                page.close()
    finally:
        server.terminate()


if __name__ == "__main__":
    main()
