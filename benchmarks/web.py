"""A published song at 20 Mbit/s, beside the usual way: one Opus file for each stem, through decodeAudioData.

python -m benchmarks.web CORPUS [PART]... [--keep FOLDER]

The two parts that count dropouts play a whole song, and need an idle machine. It runs on Linux.
"""

from __future__ import annotations

import argparse
import gzip
import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from playwright.sync_api import Playwright, sync_playwright

import isscodec
from benchmarks.player import (
    LAPTOP,
    LONG_MINUTES,
    NOTE_MILESTONES,
    PATIENCE_MS,
    SHORT_MINUTES,
    SONG,
    delay,
    loop_into,
    milliseconds,
    page_memory,
    page_process,
    seeks,
    unwatched_page_memory,
)
from isscodec.media.audio_file import open_audio
from isscodec.media.export import write_audio
from isscodec.player.assets import built_files
from tests.player.browser import launch, tapped_context
from tests.player.host import Host

BITS_PER_SECOND = 20e6
MIX_KBPS = 128
STEM_KBPS = 48  # four of these are as large as the mix with its side information
SLOWDOWN = 4
RUN_SECONDS = 0.001  # the slowed page runs for this long at a time

DECODE_WHOLE = """async (names) => {
  const [context, start] = [new AudioContext({ sampleRate: 48000 }), performance.now()];
  const load = async (name) => context.decodeAudioData(await (await fetch(name)).arrayBuffer());
  window.stems = await Promise.all(names.map(load));
  return (performance.now() - start) / 1000;
}"""

# The mixer reports when it waits for audio, and the browser when the mixer was too late for the sound card.
COUNT_DROPOUTS = """window.waits = 0;
window.AudioWorkletNode = class extends AudioWorkletNode {
  constructor(context, ...rest) {
    super(window.context = context, ...rest);
    let [started, waiting] = [false, false];
    this.port.addEventListener("message", ({ data: { starved } }) => {
      if (starved === undefined) return;
      window.waits += started && starved && !waiting;
      [started, waiting] = [started || !starved, starved];
    });
  }
};"""

Rows = dict[str, tuple[str, str]]  # each figure of the mixer and of its peer


class Sites:
    """Published songs, each made when it is first needed. One that is in `folder` already is kept."""

    def __init__(self, corpus: Path, folder: Path) -> None:
        self._corpus, self._folder = corpus, folder

    def looped(self, minutes: int) -> Path:
        if not (site := self._folder / f"{minutes} minutes").exists():
            with self._stems(minutes) as stems:
                self._publish(stems, site)
        return site

    def francium(self) -> Path:
        if not (site := self._folder / "francium").exists():
            self._publish(self._corpus / "whole" / "francium", site)
        return site

    def peer(self) -> Path:
        if not (site := self._folder / "peer").exists():
            with self._stems(SHORT_MINUTES) as stems:
                (draft := stems / "site").mkdir()
                (draft / "index.html").write_text("<!doctype html>")
                for stem in set(stems.glob("*.wav")) - {stems / "mixture.wav"}:
                    with open_audio(stem) as audio:
                        write_audio(audio, draft / f"{stem.stem}.opus", kbps=STEM_KBPS)
                shutil.move(draft, site)
        return site

    @contextmanager
    def _stems(self, minutes: int) -> Iterator[Path]:
        with tempfile.TemporaryDirectory() as stems:
            for clip in (self._corpus / "songs" / SONG).glob("*.flac"):
                loop_into(Path(stems, f"{clip.stem}.wav"), clip, minutes)
            yield Path(stems)

    def _publish(self, stems: Path, site: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            isscodec.encode_file(stems, release := Path(scratch, "song.opus"), audio_kbps=MIX_KBPS)
            isscodec.publish(release, site)


@contextmanager
def hosted(site: Path) -> Iterator[Host]:
    """With the present scripts, which may be newer than a song that was kept."""
    for name, file in built_files().items():
        shutil.copyfile(file, site / name)
    with Host(site, bits_per_second=BITS_PER_SECOND) as host:
        yield host


def size(playwright: Playwright, sites: Sites) -> Rows:
    scripts = [file for file in built_files().values() if file.suffix in (".js", ".wasm")]
    return {
        "Scripts and decoder, gzipped": (f"{sum(len(gzip.compress(f.read_bytes())) for f in scripts) / 1e3:.0f} kB", "")
    }


def start(playwright: Playwright, sites: Sites) -> Rows:
    """Play is pressed as soon as it can be, with the first stem soloed."""
    with hosted(sites.looped(SHORT_MINUTES)) as host, launch(playwright) as browser:
        page = tapped_context(browser, viewport=LAPTOP).new_page()
        page.add_init_script(NOTE_MILESTONES)
        page.goto(host.address)
        ready = page.wait_for_function("window.tap && window.ready").json_value()
        page.keyboard.press("Shift+Digit1")
        to_sound = delay(page, partial(page.keyboard.press, "Space"), "sound")
        fetched, seeking = host.bytes_sent, seeks(page, 0.0)
    peer_ready, peer_fetched, _ = load_peer(playwright, sites)
    return {
        "Fetched before a soloed stem sounds": (f"{fetched / 1e6:.2f} MB", f"{peer_fetched / 1e6:.2f} MB"),
        "From opening the page to ready": (milliseconds(ready), milliseconds(peer_ready)),
        "From Play to sound": (milliseconds(to_sound), ""),
        "From a seek to sound": (seeking, ""),
    }


def load_peer(playwright: Playwright, sites: Sites) -> tuple[float, int, str]:
    """The seconds and the bytes until it can play, and its memory then."""
    with Host(sites.peer(), bits_per_second=BITS_PER_SECOND) as host, launch(playwright) as browser:
        page = browser.new_page()
        page.goto(host.address)
        seconds = page.evaluate(DECODE_WHOLE, [file.name for file in host.folder.glob("*.opus")])
        return seconds, host.bytes_sent, page_memory(browser)


def memory(playwright: Playwright, sites: Sites) -> Rows:
    rows = {}
    for minutes, peer in [(SHORT_MINUTES, load_peer(playwright, sites)[2]), (LONG_MINUTES, "")]:
        with hosted(sites.looped(minutes)) as host:
            figure = unwatched_page_memory(playwright, f"{host.address}#iss=1&mute=vocals")
        rows[f"Peak memory of the page's process, {minutes} minutes"] = (figure, peer)
    return rows


@contextmanager
def slowed_down(process: int, factor: int) -> Iterator[None]:
    """Stops a process for most of the time. Chromium's own throttle would spare the worker and the audio thread."""
    over = threading.Event()

    def throttle() -> None:
        while factor > 1 and not over.is_set():
            began = time.perf_counter()
            time.sleep(RUN_SECONDS)
            os.kill(process, signal.SIGSTOP)
            time.sleep((factor - 1) * min(time.perf_counter() - began, 2 * RUN_SECONDS))
            os.kill(process, signal.SIGCONT)

    (thread := threading.Thread(target=throttle)).start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def dropouts(playwright: Playwright, site: Path, slowdown: int) -> str:
    """In the whole song, with the first stem muted so that all are needed."""
    with hosted(site) as host, launch(playwright) as browser:
        page = browser.new_page(viewport=LAPTOP)
        page.add_init_script(COUNT_DROPOUTS)
        page.goto(host.address)
        page.wait_for_selector("#play:enabled")
        page.keyboard.press("1")
        with slowed_down(page_process(browser), slowdown):
            page.keyboard.press("Space")
            ended = "document.querySelector('iss-player').shadowRoot.getElementById('play').ariaLabel === 'Play'"
            page.wait_for_function(ended, polling=1000, timeout=PATIENCE_MS)
        if alerts := page.get_by_role("alert").all_inner_texts():
            raise RuntimeError(alerts)
        waits, late = page.evaluate("[waits, context.playbackStats.underrunEvents]")
    return f"{waits} waits, {late} late buffers"


def slowed(playwright: Playwright, sites: Sites) -> Rows:
    figure = dropouts(playwright, sites.looped(SHORT_MINUTES), SLOWDOWN)
    return {f"Dropouts with the CPU slowed {SLOWDOWN} times": (figure, "")}


def francium(playwright: Playwright, sites: Sites) -> Rows:
    return {"Dropouts with the 26 stems of francium": (dropouts(playwright, sites.francium(), 1), "")}


PARTS = {part.__name__: part for part in (size, start, memory, slowed, francium)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder of real recordings")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default, all")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the published songs for the next run")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    print("| | isscodec | An Opus file for each stem |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        sites = Sites(arguments.corpus, arguments.keep or Path(scratch))
        for part in arguments.parts or PARTS:
            for row, figures in PARTS[part](playwright, sites).items():
                print(f"| {row} | {' | '.join(figures)} |", flush=True)
    print(f"\nLoad average: {os.getloadavg()[0]:.1f}, on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
