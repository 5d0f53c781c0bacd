"""How quickly the mixer opens, sounds and seeks, and its memory, beside a page that decodes whole stem files.

python -m benchmarks.player CORPUS

It reads the memory from /proc, so it runs on Linux.
"""

from __future__ import annotations

import argparse
import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import soundfile
from playwright.sync_api import Browser, Page, Playwright, sync_playwright

import isscodec
from tests.player.browser import launch, tapped_context

SHORT_MINUTES, LONG_MINUTES = 4, 40
SONG = "roads"  # four stems
PLACES = (0.9, 0.2, 0.7, 0.1, 0.8, 0.4, 0.6, 0.3)  # of the seeks, as shares of the song
LISTEN_MS = 300  # between one action and the next
PATIENCE_MS = 600_000
LAPTOP = {"width": 1366, "height": 730}

STARTED = "From the command to its address"
READY = "From opening the page to ready"
PLAY = "From Play to sound"
SEEK = "From a seek to sound, faders at rest"
SEEK_MUTED = "The same with a stem muted"
FADER = "From a fader to its full effect"
WAVEFORMS = "Waveforms complete, while playing"
SERVER = "Peak memory of the server"
PAGE = "Peak memory of the page's process"
ROWS = (STARTED, READY, PLAY, SEEK, SEEK_MUTED, FADER, WAVEFORMS, SERVER, PAGE)

NOTE_MILESTONES = """const { attachShadow } = Element.prototype;
Element.prototype.attachShadow = function (options) {
  const root = attachShadow.call(this, options);
  new MutationObserver(() => {
    if (root.querySelector("#play:enabled")) window.ready ??= performance.now() / 1000;
    if (root.querySelector("#desk[aria-busy=false]")) window.complete ??= performance.now() / 1000;
  }).observe(root, { subtree: true, attributeFilter: ["disabled", "aria-busy"] });
  return root;
};"""

PLAY_AND_SKIP = """(async () => {
  if (!document.querySelector("iss-player")?.shadowRoot?.querySelector("#play:enabled")) return false;
  const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  press(" ");
  for (let skip = 0; skip < 40; skip++) {
    await new Promise((resolve) => setTimeout(resolve, 250));
    press("ArrowRight");
  }
  return true;
})()"""

DECODE_WHOLE = """async ({ files }) => {
  const [context, start] = [new AudioContext({ sampleRate: 44100 }), performance.now()];
  window.stems = await Promise.all([...files].map(async (file) => context.decodeAudioData(await file.arrayBuffer())));
  return (performance.now() - start) / 1000;
}"""


def loop_into(target: Path, clip: Path, minutes: int) -> None:
    samples, samplerate = soundfile.read(clip, dtype="int16", always_2d=True)
    frames = minutes * 60 * samplerate
    with soundfile.SoundFile(target, "w", samplerate, samples.shape[1], "PCM_16") as file:
        for start in range(0, frames, len(samples)):
            file.write(samples[: frames - start])


def make_song(clips: Path, folder: Path, minutes: int, stem_suffix: str) -> Path:
    """The mix as song.flac, with its side information inside. A song that is there already is kept."""
    if not (song := folder / "song.flac").exists():
        (stems := folder / "stems").mkdir(parents=True, exist_ok=True)
        for clip in clips.glob("*.flac"):
            in_place = folder / clip.name if clip.stem == "mixture" else stems / f"{clip.stem}{stem_suffix}"
            loop_into(in_place, clip, minutes)
        isscodec.encode_file(stems, song, mix=folder / "mixture.flac")
    return song


def peak_memory(pid: int) -> str:
    kibibytes = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]
    return f"{int(kibibytes) * 1024 / 1e6:.0f} MB"


def page_process(browser: Browser) -> int:
    """The browser keeps other renderers, but they are idle."""
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    renderers = [process for process in processes if process["type"] == "renderer"]
    return max(renderers, key=lambda process: process["cpuTime"])["id"]


def page_memory(browser: Browser) -> str:
    return peak_memory(page_process(browser))


def unwatched_page_memory(playwright: Playwright, address: str) -> str:
    """After playing and seeking in a tab that Playwright does not watch, as it has a tab keep every response."""
    with launch(playwright) as browser:
        session = browser.new_browser_cdp_session()
        target = session.send("Target.createTarget", {"url": address, "newWindow": True, **LAPTOP})
        tab = session.send("Target.attachToTarget", target)
        answers = []
        session.on("Target.receivedMessageFromTarget", lambda event: answers.append(json.loads(event["message"])))
        script = {"expression": PLAY_AND_SKIP, "userGesture": True, "awaitPromise": True}
        message = json.dumps({"id": 0, "method": "Runtime.evaluate", "params": script})
        while not any(answer.get("result", {}).get("result", {}).get("value") for answer in answers):
            asked = len(answers) + 1  # it answers false until the page is ready
            session.send("Target.sendMessageToTarget", tab | {"message": message})
            while len(answers) < asked:
                time.sleep(LISTEN_MS / 1000)
                session.send("Browser.getVersion")  # events arrive only during a call
        return page_memory(browser)


def milliseconds(*seconds: float) -> str:
    """The median, and the worst if there are several."""
    return f"{1000 * statistics.median(seconds):.0f} ms" + f" ({1000 * max(seconds):.0f})" * (len(seconds) > 1)


@contextmanager
def playing(mix: Path) -> Iterator[tuple[int, str]]:
    """The process number and the address of `isscodec play`."""
    command = [sys.executable, "-m", "isscodec", "play", mix, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.pid, server.stdout.readline().strip()
        finally:
            server.terminate()


def delay(page: Page, act: Callable[[], None], *states: str) -> float:
    """Seconds from the action until the sound has been through these states."""
    page.evaluate("states => { window.heard = tap.delayUntil(...states); }", states)
    act()
    seconds = page.evaluate("heard")
    page.wait_for_timeout(LISTEN_MS)
    return seconds


def seeks(page: Page, shift: float) -> str:
    box = page.get_by_role("slider", name="Position").bounding_box()
    clicks = [partial(page.mouse.click, box["x"] + (place + shift) * box["width"], box["y"] + 1) for place in PLACES]
    return milliseconds(*(delay(page, click, "silence", "sound") for click in clicks))


def fader_moves(page: Page) -> str:
    """All stems but one are muted, so that closing its fader ends in silence."""
    for button in page.get_by_role("button", name="Mute", pressed=False).all()[:0:-1]:
        button.click()
    fader, delays = page.locator(".strip:not(.unheard) .fader"), []
    fader.focus()
    for _ in PLACES:
        delays.append(delay(page, partial(page.keyboard.press, "Home"), "silence"))
        delay(page, partial(page.keyboard.press, "End"), "sound")
    return milliseconds(*delays)


def measure_mixer(playwright: Playwright, mix: Path, *, to_the_end: bool = False) -> dict[str, str]:
    """Everything is timed while the waveforms are still being fetched. `to_the_end` then waits for the rest."""
    start = time.perf_counter()
    with playing(mix) as (pid, address):
        figures = {STARTED: f"{time.perf_counter() - start:.1f} s"}
        with launch(playwright) as browser:
            page = tapped_context(browser, viewport=LAPTOP).new_page()
            page.add_init_script(NOTE_MILESTONES)
            page.goto(address)
            figures[READY] = milliseconds(page.wait_for_function("window.tap && window.ready").json_value())
            figures[PLAY] = milliseconds(delay(page, partial(page.keyboard.press, "Space"), "sound"))
            page.keyboard.press("1")
            figures[SEEK_MUTED] = seeks(page, 0.0)
            page.keyboard.press("1")
            figures[SEEK] = seeks(page, 0.05)
            figures[FADER] = fader_moves(page)
            if to_the_end:
                page.wait_for_selector("#desk[aria-busy=false]", timeout=PATIENCE_MS)
                figures[WAVEFORMS] = f"{page.evaluate('window.complete'):.0f} s"
        return figures | {PAGE: unwatched_page_memory(playwright, address), SERVER: peak_memory(pid)}


def measure_peer(playwright: Playwright, stems: Path) -> dict[str, str]:
    with launch(playwright) as browser:
        page = browser.new_page()
        page.set_content("<input type=file multiple>")
        page.locator("input").set_input_files(sorted(stems.iterdir()))
        seconds = page.locator("input").evaluate(DECODE_WHOLE)
        return {READY: milliseconds(seconds), PAGE: page_memory(browser)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of real recordings")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the encoded songs for the next run")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        clips, folder = arguments.corpus / "songs" / SONG, arguments.keep or Path(scratch)
        short = make_song(clips, folder / "short", SHORT_MINUTES, ".flac")
        long = make_song(clips, folder / "long", LONG_MINUTES, ".wav")  # quicker to write
        columns = {
            f"{SHORT_MINUTES} minutes": measure_mixer(playwright, short, to_the_end=True),
            f"{LONG_MINUTES} minutes": measure_mixer(playwright, long),
            f"{LONG_MINUTES} minutes, blind": measure_mixer(playwright, long.with_stem("mixture")),
            f"{SHORT_MINUTES} minutes, decoded whole": measure_peer(playwright, short.with_name("stems")),
        }
    print(f"| | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for row in ROWS:
        print(f"| {row} | {' | '.join(figures.get(row, '') for figures in columns.values())} |")


if __name__ == "__main__":
    main()
