// Asks the worker for one address again and again, one request at a time.

const REFRESH_MS = 1000;
const GIVE_UP_MS = 10000;

export class Feed {
  /** Set to keep what is shown. A feed that is given a new address still loads it once. */
  static paused = false;
  /** The last answer, or the worker's reason for refusing. */
  data = null;
  refusal = null;
  /** "busy" or "unreachable" while `data` cannot be refreshed. */
  trouble = null;
  /** Like `paused`, for this feed alone. */
  held = false;
  #address = null;
  #timer = null;
  #following = null;
  #changed;

  constructor(changed) {
    this.#changed = changed;
  }

  /** Follow this address, or none. With `keep`, the old answer stays until the new one comes. */
  follow(address, { keep = false } = {}) {
    if (address === this.#address) return;
    clearTimeout(this.#timer);
    this.#address = address;
    this.#following = Symbol();
    this.refusal = this.trouble = null;
    if (!keep) this.data = null;
    if (address) this.#load(this.#following);
  }

  async #load(following) {
    const outcome = await ask(this.#address);
    if (following !== this.#following) return;
    Object.assign(this, outcome);
    this.#loadLater(following);
    this.#changed();
  }

  #loadLater(following) {
    this.#timer = setTimeout(() => {
      const rests = document.hidden || ((Feed.paused || this.held) && !this.trouble);
      if (rests) this.#loadLater(following);
      else this.#load(following);
    }, REFRESH_MS);
  }
}

async function ask(address) {
  try {
    const response = await fetch(address, { signal: AbortSignal.timeout(GIVE_UP_MS) });
    if (response.ok) return { data: await response.json(), refusal: null, trouble: null };
    const isJson = response.headers.get("Content-Type") === "application/json";
    if (response.status === 503) return { trouble: isJson ? "busy" : "unreachable" };
    const refusal = isJson ? (await response.json()).error : `the answer was ${response.status}`;
    return { data: null, refusal, trouble: null };
  } catch {
    return { trouble: "unreachable" };
  }
}
