"""Compare Firefox with Python: the decoder for each format, with WebCodecs and without, and the mixer's sound.

    python -m tests.player.decoder.firefox

Playwright cannot drive a stock Firefox, so the page compares by itself and reports by fetching an address. The mixer
needs a sound device, which may be PulseAudio's null sink.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import soxr

import isscodec
from isscodec.demo.song import synthesise
from tests.media.files import RATE, encode
from tests.player.browser import TAP
from tests.player.decoder.driver import NO_WEBCODECS, install
from tests.player.host import Host

EXTENSIONS = ("flac", "wav", "mp3", "m4a", "opus")
WAYS = {"WebCodecs": "", "without": NO_WEBCODECS}
SPAN = (200_007, 300_000)
LEAST_DB = 30
PATIENCE_SECONDS = 180
PAGE = """<!doctype html><script src="tap.js"></script><script type="module">
    const [ways, extensions, span] = SETTINGS, results = {};
    const wantedOf = async (extension) => new Float32Array(await (await fetch(`${extension}.raw`)).arrayBuffer());
    async function until(isSo) {
      for (let turn = 0; !isSo(); turn++) {
        if (turn === 400) throw new Error(`Never: ${isSo}. Audio is ${window.tap?.state}; is there a sound device?`);
        await new Promise((resolve) => setTimeout(resolve, 50));
      }
    }
    function decibels(found, wanted) {
      let [signal, error] = [0, 1e-30];
      found.forEach((sample, at) => { signal += wanted[at] ** 2; error += (sample - wanted[at]) ** 2; });
      return Math.round(10 * Math.log10(signal / error));
    }
    async function agreement(way, extension) {
      const song = await (await import(`./${way}/isscodec.js`)).open(`release.${extension}`);
      const [stems, wanted] = [await song.stems(...span), await wantedOf(extension)];
      song.close();
      const channels = song.names.flatMap((name) => stems[name]);
      return Math.min(...channels.map((channel, n) => decibels(channel, wanted.subarray(n * channel.length))));
    }
    // The first stem alone, from the start of the span. The recording may lack the fade's first samples.
    async function sound() {
      location.hash = `iss=1&solo=drums&loop=${span[0] / 44100}-${span[1] / 44100}`;
      const player = Object.assign(document.createElement("iss-player"), { src: "release.flac" });
      document.documentElement.append(player);
      await until(() => window.tap && player.shadowRoot.querySelector("#play:enabled"));
      tap.record();
      player.shadowRoot.getElementById("play").click();
      await until(() => tap.recorded > 50000);
      const [left, wanted] = [JSON.parse(tap.recording()).slice(1000, 50000).map(([x]) => x), await wantedOf("flac")];
      return Math.max(...[999, 1000, 1001, 1002].map((start) => decibels(left, wanted.subarray(start))));
    }
    for (const way of ways) for (const extension of extensions) {
      results[`${extension}, ${way}`] = await agreement(way, extension).catch((error) => error.message);
    }
    results["the mixer"] = await sound().catch((error) => error.message);
    fetch(`./result:${encodeURIComponent(JSON.stringify(results))}`);
</script>"""


def make_site(folder):
    stems = synthesise(RATE)
    mix, side = sum(stems.values()).astype(np.float32), isscodec.encode(stems, RATE)
    for extension in EXTENSIONS:
        rate = 48_000 if extension == "opus" else RATE
        plain = encode(folder / f"plain.{extension}", mix if rate == RATE else soxr.resample(mix, RATE, rate), rate)
        isscodec.embed(plain, side, release := folder / f"release.{extension}")
        with isscodec.open(release) as song:
            np.stack([stem.T for stem in song.stems(*SPAN).values()]).tofile(folder / f"{extension}.raw")
    for way, prelude in WAYS.items():
        install(folder / way, prelude)
    shutil.copy(TAP, folder)
    (folder / "index.html").write_text(PAGE.replace("SETTINGS", json.dumps([list(WAYS), EXTENSIONS, SPAN])))


def make_profile(folder, host):
    """Whatever Firefox would fetch for itself ends at our own host."""
    settings = {"type": 1, "failover_direct": False, "allow_bypass": False}
    for scheme in ("http", "ssl"):
        settings |= {scheme: "127.0.0.1", f"{scheme}_port": urlsplit(host.address).port}
    preferences = {f"network.proxy.{name}": value for name, value in settings.items()}
    preferences |= {
        "media.autoplay.default": 0,
        "network.dns.disabled": True,
        "network.trr.mode": 5,
        "network.connectivity-service.enabled": False,
        "network.captive-portal-service.enabled": False,
        "datareporting.policy.dataSubmissionEnabled": False,
    }
    folder.mkdir()
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items())
    (folder / "user.js").write_text("".join(lines))
    return folder


def results_from(host):
    for _ in range(PATIENCE_SECONDS):
        for name, _ in host.requests:
            if name.startswith("result:"):
                return json.loads(name.removeprefix("result:"))
        time.sleep(1)
    sys.exit("Firefox gave no result.")


def main():
    firefox = shutil.which("firefox-esr") or shutil.which("firefox") or sys.exit("Firefox is not on PATH.")
    subprocess.run([firefox, "--version"], check=True)
    with tempfile.TemporaryDirectory() as name, Host(folder := Path(name)) as host:
        make_site(folder)
        command = [firefox, "--headless", "--no-remote", "--profile", make_profile(folder / "profile", host)]
        with subprocess.Popen([*command, host.address], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            try:
                results = results_from(host)
            finally:
                run.terminate()
    for case, result in results.items():
        print(f"{case:20}{result}{' dB' * isinstance(result, int)}")
    sys.exit(not all(isinstance(result, int) and result >= LEAST_DB for result in results.values()))


if __name__ == "__main__":
    main()
