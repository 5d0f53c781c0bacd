"""Chromium with a tap on its sound, for the tests and the benchmark of the mixer."""

import os
import shutil
from pathlib import Path

SETTING = "ISSCODEC_CHROMIUM"
NAMES = ("chromium", "chromium-browser", "google-chrome")
OFF_THE_NETWORK = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
)
TAP = Path(__file__).with_name("tap.js")


def find_chromium(playwright):
    """The one that the setting names, or one on PATH, or Playwright's own; None if there is none."""
    candidates = [os.environ[SETTING]] if os.environ.get(SETTING) else [*NAMES, playwright.chromium.executable_path]
    return next(filter(None, map(shutil.which, candidates)), None)


def launch(playwright):
    return playwright.chromium.launch(
        executable_path=find_chromium(playwright), args=[*OFF_THE_NETWORK, "--disable-gpu"]
    )


def tapped_context(browser, **options):
    """Its pages have `window.tap`. The recorder is a script of no origin, which the page's policy would refuse."""
    context = browser.new_context(bypass_csp=True, **options)
    context.add_init_script(path=TAP)
    return context
