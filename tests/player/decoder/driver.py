"""The browser's decoder, driven from Python through the files that a page would load."""

import base64
import shutil
from pathlib import Path

import numpy as np

import isscodec

BUILT = Path(isscodec.__file__).with_name("player") / "built"
NO_WEBCODECS = "delete self.AudioDecoder;"
PAGE = """<!doctype html><input type="file" multiple><script type="module">
    import { open } from "./isscodec.js";

    const chosen = (name) => [...document.querySelector("input").files].find((file) => file.name === name) ?? name;
    const encoded = async (arrays) => {
      const reader = new FileReader();
      await new Promise((resolve) => reader.addEventListener("load", resolve, reader.readAsDataURL(new Blob(arrays))));
      return reader.result.split(",")[1];
    };
    const calls = {
      async open(mix, side, options) {
        window.song?.close();
        window.song = await open(chosen(mix), chosen(side), options);
        return { ...song };
      },
      mix: async (...span) => encoded(await song.mix(...span)),
      async stems(...span) {
        const stems = await song.stems(...span);
        return encoded(song.names.flatMap((name) => stems[name]));
      },
      async tags() {
        const { cover, ...text } = await song.tags();
        return cover ? { ...text, cover: await encoded([cover]) } : text;
      },
      findings: async () => ({ damaged: song.damaged, changed: song.changed, notices: song.notices }),
    };
    const refused = ({ name, code, message }) => ({ code: code ?? name, message });
    window.call = ([name, ...args]) => calls[name](...args).then((result) => ({ result }), refused);
</script>"""


class RefusalError(Exception):
    def __init__(self, code, message):
        super().__init__(f"{code}: {message}")
        self.code = code


class Decoder:
    """Holds one song at a time. Files are named relative to `folder`, which `host` serves."""

    def __init__(self, page, host):
        self.page, self.host, self.folder = page, host, host.folder

    def open(self, mix, side=None, **options):
        self.song = self._call("open", *(getattr(file, "name", file) for file in (mix, side)), options)
        return self

    def choose(self, *paths):
        """From now on these are opened as the user's own files."""
        self.page.set_input_files("input", paths)

    def mix(self, *span):
        return self._samples(self._call("mix", *span), 1)[0]

    def stems(self, *span):
        names = self.song["names"]
        return dict(zip(names, self._samples(self._call("stems", *span), len(names)), strict=True))

    def tags(self):
        tags = self._call("tags")
        return {name: base64.b64decode(value) if name == "cover" else value for name, value in tags.items()}

    def findings(self):
        return self._call("findings")

    def notices(self):
        return {notice["kind"]: notice["message"] for notice in self.findings()["notices"]}

    def _samples(self, text, count):
        return np.frombuffer(base64.b64decode(text), np.float32).reshape(count, self.song["channels"], -1).mT

    def _call(self, *arguments):
        answer = self.page.evaluate("(arguments) => call(arguments)", arguments)
        if "code" in answer:
            raise RefusalError(**answer)
        return answer["result"]


def install(folder, prelude=""):
    """`prelude` is run in the worker before the decoder, to take features away."""
    shutil.copytree(BUILT, folder, dirs_exist_ok=True)
    (folder / "index.html").write_text(PAGE, encoding="utf-8")
    worker = folder / "isscodec-worker.js"
    worker.write_bytes(prelude.encode() + worker.read_bytes())


def side_for(master, samplerate):
    """The quickest side information to make, for tests that need a song only to open."""
    return isscodec.encode({"all": master}, samplerate, profile="parametric")
