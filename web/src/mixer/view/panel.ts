// The shadow root of one player, as its views see it. Each song gets a new one.

import type { Tags } from "../../decoder/types.ts";
import markup from "../mixer.html";
import controls from "../style/controls.css";
import desk from "../style/desk.css";
import dialogs from "../style/dialogs.css";
import lanes from "../style/lanes.css";
import page from "../style/page.css";
import stages from "../style/stages.css";
import touch from "../style/touch.css";

/** "outline" is the mixer before it can play, and "plain" the browser's own player when the stems cannot be had. */
export type Stage = "welcome" | "waiting" | "outline" | "mixer" | "plain";

const NEEDING_AUDIO = "footer, #help, #link, #export";

let sheet: CSSStyleSheet | undefined;

export class Panel {
  readonly root: ShadowRoot;
  /** Aborts when the song is put away. */
  readonly signal: AbortSignal;
  /** The notices on show, by topic. */
  readonly shown = new Map<string, Element>();
  readonly #frame: HTMLElement;
  readonly #parts = new Map<string, Element>();
  readonly #standalone: boolean;
  readonly #namesPage: boolean;
  #slots = 0;

  constructor(root: ShadowRoot, signal: AbortSignal) {
    this.root = root;
    this.signal = signal;
    this.#standalone = root.host.hasAttribute("standalone");
    this.#namesPage = root.host.hasAttribute("server");
    if (!sheet) {
      sheet = new CSSStyleSheet(); // unlike a <style>, it needs no leave from a site's security policy
      sheet.replaceSync([page, controls, desk, lanes, dialogs, stages, touch].join("\n"));
    }
    root.adoptedStyleSheets = [sheet];
    root.innerHTML = markup;
    for (const part of root.querySelectorAll("[id]")) this.#parts.set(part.id, part);
    this.#frame = this.byId("frame");
    this.#frame.role = this.#standalone ? null : "region";
    this.byId("desk").role = this.#standalone ? "main" : null;
    this.byId("title").ariaLevel = this.#standalone ? "1" : "2";
    this.show("waiting");
  }

  /** Only ever this panel's own elements, so that work left over from one song cannot touch the next. */
  readonly byId = <Kind extends HTMLElement = HTMLElement>(id: string): Kind => this.#parts.get(id) as Kind;

  /** A new copy of the element in a <template>. */
  readonly fromTemplate = (id: string): HTMLElement =>
    this.byId<HTMLTemplateElement>(id).content.firstElementChild?.cloneNode(true) as HTMLElement;

  show(stage: Stage): void {
    this.#frame.setAttribute("data-stage", stage);
    for (const part of this.#frame.querySelectorAll<HTMLElement>(NEEDING_AUDIO)) part.inert = stage !== "mixer";
  }

  showTitle(title: string): void {
    Object.assign(this.byId("title"), { textContent: title, title });
    if (this.#namesPage) document.title = `${title} – isscodec`;
    this.#frame.ariaLabel = this.#standalone ? null : title;
  }

  showCover(address: string): void {
    const cover = this.byId<HTMLImageElement>("cover");
    cover.onload = () => cover.removeAttribute("hidden");
    cover.src = address;
  }

  showTags({ title, artist, cover }: Tags): void {
    if (title) this.showTitle(title);
    this.byId("artist").textContent = artist ?? "";
    if (!cover) return;
    const address = URL.createObjectURL(cover);
    this.signal.addEventListener("abort", () => URL.revokeObjectURL(address));
    this.showCover(address);
  }

  /** Goes on showing the title, artist and cover that an earlier panel had. */
  takeHeading({ byId }: Panel): void {
    this.showTitle(byId("title").title || "isscodec");
    this.byId("artist").textContent = byId("artist").textContent;
    this.byId("cover").replaceWith(byId("cover"));
  }

  /** A slot that shows `text` from the page's own tree, where whatever reads the page's text will find it. */
  pageText(text: string): HTMLSlotElement {
    const name = `text-${this.#slots++}`;
    const words = Object.assign(document.createElement("span"), { slot: name, textContent: text });
    this.root.host.append(words);
    this.signal.addEventListener("abort", () => words.remove());
    return Object.assign(document.createElement("slot"), { name });
  }

  /** A player that is the whole page takes all of its keys, and any other only those pressed within it. */
  onKey(listener: (event: KeyboardEvent) => void): void {
    const { signal } = this;
    if (this.#standalone) document.addEventListener("keydown", listener, { signal });
    else this.#frame.addEventListener("keydown", listener, { signal });
  }
}
