import os
from contextlib import ExitStack
from pathlib import Path

import pytest

import isscodec
from isscodec.player import Server, listen
from tests import songs
from tests.player.browser import SETTING, find_chromium, launch, tapped_context
from tests.player.desk import Desk

WINDOW = {"width": 900, "height": 620}
PATIENCE_MS = 30_000  # for a machine that is busy with other work


def _lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def browser():
    try:
        from playwright import sync_api
    except ImportError:
        _lacking("the mixer's tests need Playwright: pip install '.[test]'")
    sync_api.expect.set_options(timeout=PATIENCE_MS)
    with sync_api.sync_playwright() as playwright:
        if not find_chromium(playwright):
            _lacking(f"the mixer's tests need Chromium: put it on PATH, or name it in {SETTING}")
        with launch(playwright) as chromium:
            yield chromium


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    return expect


@pytest.fixture
def serve():
    """Serves a song, by default that of tests/songs.py, and returns it with the server. `serve.stop` ends them."""
    with ExitStack() as running:

        def start(mix=None, side=None, *, port=0, **options):
            if mix is None:
                mix, side = songs.mix(), side or songs.side()
            file, samplerate = (mix, None) if isinstance(mix, Path) else (Path("song.wav"), songs.RATE)
            song = running.enter_context(isscodec.open(mix, side, samplerate=samplerate, conceal=True, **options))
            return song, running.enter_context(Server(song, file, running.enter_context(listen(port))))

        start.stop = running.close
        yield start


@pytest.fixture(scope="session")
def tabs(browser):
    """One with a tap and one without, for all tests, since a new one costs more than most of them."""
    return {True: tapped_context(browser).new_page(), False: browser.new_page()}


@pytest.fixture
def visit(tabs):
    """Opens an address. Only a `tapped` page can be recorded; the other keeps its policy. No script may fail."""
    errors = []

    def note(error):
        errors.append(error)

    def start(address, *, tapped=True):
        page = tabs[tapped]
        page.on("pageerror", note)
        leaving.callback(page.remove_listener, "pageerror", note)
        leaving.callback(page.goto, "about:blank")
        leaving.callback(page.unroute_all)
        page.set_viewport_size(WINDOW)
        page.goto(address)
        return page

    with ExitStack() as leaving:
        yield start
    assert not errors


@pytest.fixture
def open_desk(serve, visit):
    """Opens a song's page, as `serve` serves it."""

    def start(*arguments, tapped=True, fragment="", **options):
        song, server = serve(*arguments, **options)
        return Desk(visit(server.address + fragment, tapped=tapped), song).when_ready()

    return start
