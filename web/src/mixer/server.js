// The page's half of routes.py.

const HEARTBEAT_MS = 1000;

/** The server was reached, and says in `message` why it cannot do what was asked. */
export class Refusal extends Error {}

/** Emits "change" when the server goes away or comes back. */
export class Server extends EventTarget {
  online = true;
  absence = "The server has stopped. Run isscodec play again, and open the address that it prints.";
  remote = false;
  remarks = [];
  formats = ["wav", "flac", "mp3", "m4a", "opus"];
  #signal;

  static async connect(signal) {
    const response = await checked(await fetch("/song"));
    return new Server(await response.json(), signal);
  }

  constructor(song, signal) {
    super();
    this.song = song;
    this.#signal = signal;
    this.#watch();
  }

  /** Piece `number` of "mix", "stems" or "waveforms", as feed.py lays it out. */
  piece(kind, number) {
    return this.#patiently(`${kind}/${number}`, async (response) => new Float32Array(await response.arrayBuffer()));
  }

  /** The spans of frames whose side information is lost. */
  damage() {
    return this.#patiently("damage", (response) => response.json());
  }

  /** Where the audio is not the mix that was encoded, and why. */
  changes() {
    return this.#patiently("changes", (response) => response.json());
  }

  /** Resolves to the export's number. */
  async startExport(order) {
    const response = await this.#fetch("exports", { method: "POST", body: JSON.stringify(order) });
    return response.json();
  }

  async exportStatus(number) {
    return (await this.#fetch(`exports/${number}`)).json();
  }

  async discardExport(number) {
    await this.#fetch(`exports/${number}`, { method: "DELETE" });
  }

  exportAddress(number) {
    return `${this.song.root}/exports/${number}/file`;
  }

  async #fetch(path, options) {
    return checked(await fetch(`${this.song.root}/${path}`, options));
  }

  /** Asks again for as long as the server is away, as it may be for a moment after the computer has slept. */
  async #patiently(path, parse) {
    for (;;) {
      this.#signal.throwIfAborted();
      try {
        if (this.online) return await parse(await this.#fetch(path));
      } catch (error) {
        if ((await this.#isAlive()) && error instanceof Refusal) throw error;
      }
      await sleep(HEARTBEAT_MS);
    }
  }

  async #watch() {
    while (!this.#signal.aborted) {
      await sleep(HEARTBEAT_MS);
      await this.#isAlive();
    }
  }

  /** A later run on the same port refuses this run's routes, and so counts as away. */
  async #isAlive() {
    const online = await this.#fetch("alive").then(
      () => true,
      () => false,
    );
    if (online !== this.online) {
      this.online = online;
      this.dispatchEvent(new Event("change"));
    }
    return online;
  }
}

async function checked(response) {
  if (!response.ok) throw new Refusal(await response.text());
  return response;
}

export function sleep(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
