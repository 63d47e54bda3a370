"""Works the console in Chromium as an operator would. browser.rs starts the gateway and fills its journal."""

import json
import os
import shutil
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import Locator, Page, expect, sync_playwright

GIVEN = json.loads(sys.argv[1])
ORIGIN: str = GIVEN["origin"]
HOME = f"{ORIGIN}/console/"
WIDTHS = {"desktop": 1100, "phone": 360}
PATIENCE_MS = 90_000


def tab_to(page: Page, target: Locator) -> None:
    expect(target).to_be_visible()
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    sys.exit(f"the keyboard does not reach {target}")


def press(page: Page, target: Locator) -> None:
    tab_to(page, target)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def fill(page: Page, label: str, text: str) -> None:
    tab_to(page, page.get_by_label(label, exact=True))
    page.keyboard.type(text)


def follow(page: Page, link: str) -> None:
    press(page, page.get_by_role("link", name=link).first)


def inspect(page: Page, name: str) -> None:
    """Checks that the page fits each width and that no text became markup, and saves pictures if they are wanted."""
    assert page.title().endswith("EPP gateway"), page.title()
    assert page.locator("script, main img").count() == 0, name
    for device, width in WIDTHS.items():
        page.set_viewport_size({"width": width, "height": 640})
        assert page.evaluate("document.documentElement.scrollWidth") <= width, f"{name} is too wide on a {device}"
        if directory := os.environ.get("EPP_TEST_SCREENSHOTS"):
            page.emulate_media(color_scheme="dark" if device == "phone" else "light")
            page.screenshot(path=Path(directory, f"{name}-{device}.png"), full_page=True)


def log_in(page: Page) -> None:
    page.goto(f"{HOME}changes")
    inspect(page, "login")
    fill(page, "Client", "ops")
    fill(page, "Password or token", "ops-password")
    press(page, page.get_by_role("button", name="Log in"))
    expect(page.get_by_role("heading", name="Changes")).to_be_visible()
    inspect(page, "changes")


def read_overview(page: Page) -> None:
    follow(page, "Overview")
    for _ in range(200):
        if page.get_by_text("Up", exact=True).count() == 3 and page.get_by_text("of credit left").count():
            break
        page.reload()
    for concern in ["update domain bakery.test", "renew domain florist.test", "webhook of panel", "of credit left"]:
        expect(page.locator("#attention")).to_contain_text(concern)
    expect(page.get_by_role("region", name="uk")).to_contain_text("Median reply")
    inspect(page, "overview")


def read_messages(page: Page) -> None:
    follow(page, "Messages")
    inspect(page, "messages")
    follow(page, GIVEN["markup"])
    expect(page.locator("main")).to_contain_text(GIVEN["markup"])
    inspect(page, "message")


def find(page: Page, name: str) -> None:
    fill(page, "Domain, host or contact", name)
    press(page, page.get_by_role("button", name="Find"))
    expect(page.get_by_role("heading", level=1)).to_have_text(name)


def submit_from_another_site(page: Page) -> None:
    """Copies the settle form, token and all, to a page on another port. Cookies do not tell ports apart."""
    token = page.locator("input[name=token]").first.input_value()
    fields = {"token": token, "verdict": "applied", "evidence": "elsewhere"}
    inputs = "".join(f'<input name="{name}" value="{value}">' for name, value in fields.items())
    form = f'<form method="post" action="{page.url}/settle">{inputs}<button>Send</button></form>'

    class Site(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(form.encode())

        def log_message(self, format: str, *args: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        other = page.context.new_page()
        other.goto(f"http://127.0.0.1:{site.server_port}/")
        other.get_by_role("button").click()
        expect(other.locator("main")).to_contain_text("came from another site")
        other.close()
        site.shutdown()


def settle(page: Page) -> None:
    follow(page, "update domain bakery.test")
    press(page, page.get_by_role("button", name="Ask the registry"))
    expect(page.get_by_role("status")).to_be_visible()
    inspect(page, "change")
    submit_from_another_site(page)
    tab_to(page, page.get_by_label("carried it out"))
    page.keyboard.press("ArrowDown")
    fill(page, "How you know", GIVEN["markup"])
    press(page, page.get_by_role("button", name="Settle"))
    expect(page.get_by_role("status")).to_have_text("Settled: not applied.")
    inspect(page, "settled")


def main() -> None:
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium") or sys.exit("chromium is not on PATH")
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        page = playwright.chromium.launch(executable_path=chromium, args=[offline]).new_context().new_page()
        page.set_default_timeout(PATIENCE_MS)
        fetched: list[str] = []
        complaints: list[str] = []
        page.on("request", lambda request: fetched.append(request.url))
        page.on("console", lambda message: complaints.append(message.text) if message.type == "error" else None)

        log_in(page)
        read_overview(page)
        read_messages(page)
        for picture, name in [("markup", GIVEN["markup"]), ("long", GIVEN["long_name"]), ("name", "bakery.test")]:
            find(page, name)
            inspect(page, picture)
        expect(page.locator("#timeline li")).to_have_count(3)
        settle(page)
        press(page, page.get_by_role("button", name="Log out"))
        expect(page.get_by_role("button", name="Log in")).to_be_visible()

        assert all(url.startswith(HOME) for url in fetched), fetched
        assert not complaints, complaints


if __name__ == "__main__":
    main()
