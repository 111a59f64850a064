// Plays a run back from its first step, or holds it at one.

Peakloop.Replay = class {
  static SECONDS = 8;

  /** The last step on show, or null for all. */
  position = null;
  #timer = null;
  #span;
  #onChange;

  /** `span()` gives the steps [first, last] to play through. */
  constructor({ span, onChange, signal }) {
    this.#span = span;
    this.#onChange = onChange;
    signal.addEventListener("abort", () => clearInterval(this.#timer));
  }

  get playing() {
    return this.#timer !== null;
  }

  toggle() {
    if (this.playing) return this.pause();
    const [first, last] = this.#span();
    if (this.position === null || this.position < first || this.position >= last) this.position = first;
    let before = performance.now();
    this.#timer = setInterval(() => {
      const now = performance.now();
      this.#advance((now - before) / 1000 / Peakloop.Replay.SECONDS);
      before = now;
    }, 50);
    this.#onChange();
  }

  pause() {
    if (!this.playing) return;
    clearInterval(this.#timer);
    this.#timer = null;
    this.#onChange();
  }

  seek(position) {
    this.position = position;
    this.#onChange();
  }

  #advance(share) {
    const [first, last] = this.#span();
    const next = Math.max(first, this.position) + share * (last - first);
    if (next >= last) this.pause();
    this.seek(next < last ? next : null);
  }
};
