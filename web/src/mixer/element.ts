// <iss-player>: finds the source that its attributes name, and hands it to the mixer.

import { start } from "./main.js";
import { Overview } from "./overview.js";
import { describes, fetchPreview, type Preview } from "./release/preview.ts";
import { baseName, type Place, Release } from "./release/release.ts";
import { Server } from "./server.js";
import type { Source } from "./source.ts";
import { acceptFiles } from "./view/drop.ts";
import { notify } from "./view/notices.js";
import { Panel } from "./view/panel.ts";
import { showPlain } from "./view/plain.ts";

const TAG = "iss-player";
const SIDE_FILE = /\.iss$/i;

interface Choice {
  mix?: Place;
  side?: Place;
  preview?: URL;
}

/** So that the package can be imported where there is no page, as in a worker or on a server. */
const Base = globalThis.HTMLElement ?? (Object as unknown as typeof HTMLElement);

/** A mixer for the song at `src`, or for a file that the user drops. docs/web.md lists the attributes. */
export class IssPlayer extends Base {
  static readonly observedAttributes = ["src", "side", "preview"];
  readonly #root = this.attachShadow({ mode: "open" });
  #current = new AbortController();
  #reloadDue = false;

  /** The address of the audio file. */
  get src(): string {
    return this.getAttribute("src") ?? "";
  }

  set src(address: string) {
    this.setAttribute("src", address);
  }

  connectedCallback(): void {
    this.#reloadSoon();
  }

  disconnectedCallback(): void {
    this.#current.abort();
  }

  attributeChangedCallback(_name: string, before: string | null, now: string | null): void {
    if (before !== now) this.#reloadSoon();
  }

  /** Attributes that are set together make one load. */
  #reloadSoon(): void {
    if (this.#reloadDue) return;
    this.#reloadDue = true;
    queueMicrotask(() => {
      this.#reloadDue = false;
      if (this.isConnected) this.#load();
    });
  }

  /** With no choice, it is that of the attributes. */
  async #load(given?: Choice): Promise<void> {
    const panel = this.#newPanel();
    let choice: Choice = {};
    try {
      choice = given ?? { mix: this.#address("src"), side: this.#address("side"), preview: this.#address("preview") };
      if (this.hasAttribute("server")) return await play(panel, await Server.connect(panel.signal));
      if (!this.src) this.#offerDrop(panel, choice);
      if (choice.mix) await this.#playRelease(panel, { ...choice, mix: choice.mix });
    } catch (error) {
      if (panel.signal.aborted) return;
      const plain = this.#newPanel();
      if (!this.src && choice.mix) this.#offerDrop(plain, choice);
      plain.takeHeading(panel);
      showPlain(plain, error instanceof Error ? error.message : String(error), choice.mix, () => this.#load(given));
    }
  }

  /** Stops and puts away whatever the last one held. */
  #newPanel(): Panel {
    this.#current.abort();
    this.#current = new AbortController();
    return new Panel(this.#root, this.#current.signal);
  }

  #address(attribute: string): URL | undefined {
    const text = this.getAttribute(attribute);
    return text ? new URL(text, document.baseURI) : undefined;
  }

  /** A .iss file that comes alone goes with the audio that came before. */
  #offerDrop(panel: Panel, { mix }: Choice): void {
    panel.showTitle("isscodec");
    panel.byId("open").hidden = !mix;
    if (!mix) panel.show("welcome");
    acceptFiles(panel, (files) => {
      const sides = files.filter(({ name }) => SIDE_FILE.test(name));
      const mixes = files.filter((file) => !sides.includes(file));
      if (mixes.length > 1 || sides.length > 1) {
        notify(panel, "drop", "warning", "Choose one song at a time: an audio file, and its .iss file if it has one.");
      } else if (mixes[0] ?? mix) {
        this.#load({ mix: mixes[0] ?? mix, side: sides[0] });
      } else {
        notify(panel, "drop", "warning", `${sides[0].name} holds no audio; choose it together with the song's mix.`);
      }
    });
  }

  async #playRelease(panel: Panel, choice: Choice & { mix: Place }): Promise<void> {
    const [{ mix, side }, { signal }] = [choice, panel];
    panel.showTitle(baseName(mix));
    const opening = Release.open(mix, side, signal);
    opening.catch(() => {}); // it is awaited below, after the preview
    const preview = choice.preview && (await fetchPreview(choice.preview, signal));
    signal.throwIfAborted();
    if (preview) {
      const checked = opening.then((release) => {
        if (!describes(preview, release.song)) this.#load({ mix, side });
        return release;
      });
      return playPreviewed(panel, preview, checked);
    }
    const release = await opening;
    await Promise.all([play(panel, release), release.tags().then((tags) => panel.showTags(tags))]);
  }
}

function play(panel: Panel, source: Source): Promise<void> {
  panel.signal.throwIfAborted();
  return start(panel, source.song, new Overview(source.song), source);
}

function playPreviewed(panel: Panel, preview: Preview, opening: Promise<Source>): Promise<void> {
  const overview = new Overview(preview.song);
  overview.take(preview.waveforms);
  if (preview.cover) panel.showCover(preview.cover.href);
  return start(panel, preview.song, overview, opening);
}

declare global {
  interface HTMLElementTagNameMap {
    [TAG]: IssPlayer;
  }
}

if (globalThis.customElements && !customElements.get(TAG)) customElements.define(TAG, IssPlayer);
