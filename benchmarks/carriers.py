"""What side information costs inside each format, what keeps it there, and how long a browser waits for it.

    python benchmarks/carriers.py CORPUS [--browser]

Needs ffmpeg, metaflac, mediainfo and pytaglib; --browser also needs Playwright and Chromium. The side information
is a real container with random payloads, which no tool here can tell from real ones.
"""

from __future__ import annotations

import argparse
import io
import logging
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import mutagen
import numpy as np
import taglib

from isscodec.container.header import Header
from isscodec.container.profile import Shape
from isscodec.container.writer import write_container
from isscodec.media import carriers

SECONDS, RATE = 240, 48_000
USUAL_KBPS, LARGE_KBPS = 64, 640
LINE_BITS_PER_SECOND = 20e6
ENCODERS = {"flac": (), "wav": (), "mp3": ("-b:a", "192k"), "m4a": ("-aac_coder", "fast"), "opus": ("-b:a", "128k")}
PLAY = """(name) => new Promise((resolve, reject) => {
    const audio = new Audio(name), start = performance.now();
    audio.onplaying = () => resolve((performance.now() - start) / 1000);
    audio.play().catch(reject);
})"""


def side_information(kbps: int) -> bytes:
    header = Header("hybrid", Shape(RATE, 2, SECONDS * RATE, 4, RATE), tuple("abcd"), b"", b"")
    rng, out = np.random.default_rng(0), io.BytesIO()
    write_container(out, header, (rng.bytes(round(125 * kbps * rng.uniform(0.5, 1.5))) for _ in range(SECONDS)))
    return out.getvalue()


def run(*command: object) -> bytes:
    return subprocess.run([str(word) for word in command], check=True, capture_output=True).stdout


def by_ffmpeg(path: Path) -> None:
    run("ffmpeg", "-y", "-i", path, "-c", "copy", "-metadata", "title=New", new := path.with_stem("new"))
    new.replace(path)


def by_mutagen(path: Path) -> None:
    audio = mutagen.File(path)
    if audio.tags is None:
        audio.add_tags()
    audio.save(padding=lambda _: 100_000)


def by_taglib(path: Path) -> None:
    with taglib.File(path, save_on_exit=True) as audio:
        audio.tags["TITLE"] = ["A new title " * 1000]


def by_metaflac(path: Path) -> None:
    run("metaflac", "--remove-all-tags", "--set-tag=TITLE=New", path)


def survivors(release: Path, side: bytes) -> str:
    tools: dict[str, Callable[[Path], None]] = {"ffmpeg": by_ffmpeg, "mutagen": by_mutagen, "TagLib": by_taglib}
    if release.suffix == ".flac":
        tools["metaflac"] = by_metaflac
    verdicts = []
    for name, tool in tools.items():
        tool(copy := Path(shutil.copy(release, release.with_stem("copy"))))
        found = carriers.extract(copy)
        verdicts.append(f"{name} {'keeps' if found == side else 'drops' if found is None else 'BREAKS'}")
    knows = run("mediainfo", "--Inform=Audio;%Format%", release).strip()
    return ", ".join([*verdicts, f"MediaInfo {'reads' if knows else 'MISSES'} the file"])


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass

    def handle(self) -> None:
        try:
            super().handle()
        except ConnectionError:  # the browser has had enough
            return


def print_waits(folder: Path, names: list[str]) -> None:
    from playwright.sync_api import sync_playwright

    with (
        ThreadingHTTPServer(("127.0.0.1", 0), partial(_QuietHandler, directory=folder)) as server,
        sync_playwright() as tool,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        browser = tool.chromium.launch(executable_path=shutil.which("chromium"))
        for name in names:
            page = browser.new_page()
            page.goto(f"http://127.0.0.1:{server.server_port}/")
            line = {
                "offline": False,
                "latency": 0,
                "downloadThroughput": LINE_BITS_PER_SECOND / 8,
                "uploadThroughput": -1,
            }
            session = page.context.new_cdp_session(page)
            session.send("Network.enable")
            session.send("Network.emulateNetworkConditions", line)
            print(f"{name:12} sounds after {page.evaluate(PLAY, name):.1f} s")
            page.close()
        server.shutdown()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--browser", action="store_true", help="also time Chromium's <audio> at 20 Mbit/s")
    arguments = parser.parse_args()
    logging.getLogger("isscodec").setLevel(logging.ERROR)
    song = arguments.corpus / "long" / "feelings" / "backing.ogg"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for suffix, options in ENCODERS.items():
            plain = folder / f"plain.{suffix}"
            run("ffmpeg", "-i", song, "-t", SECONDS, "-metadata", "title=Song", *options, plain)
            for kbps in (USUAL_KBPS, LARGE_KBPS):
                side, release, start = side_information(kbps), folder / f"{kbps}.{suffix}", time.process_time()
                carriers.embed(plain, side, release)
                seconds, growth = time.process_time() - start, release.stat().st_size - plain.stat().st_size
                cost = f"{len(side) / 1e6:4.1f} MB: {growth / len(side) - 1:+.1%}, embedded in {seconds:.1f} s"
                print(f"{suffix:4} {cost}; {survivors(release, side)}", flush=True)
        if arguments.browser:
            stems = ("plain", USUAL_KBPS, LARGE_KBPS)
            print_waits(folder, [f"{stem}.{suffix}" for suffix in ("opus", "mp3", "flac") for stem in stems])


if __name__ == "__main__":
    main()
