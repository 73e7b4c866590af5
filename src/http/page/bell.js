// Rings and vibrates the phone, again and again until it is answered.

const EVERY_MS = 4000;
const NOTES_HZ = [880, 1175, 880, 1175];
const NOTE_SECONDS = 0.22;
const VIBRATION_MS = [400, 150, 400, 150, 400];

export class Bell {
  /** @type {AudioContext | undefined} */
  #audio;
  #repeating = 0;

  /** @param {() => void} changed Told when it becomes able to ring, or unable. */
  constructor(changed) {
    // A browser lets a page sound and vibrate only once it has been tapped.
    addEventListener("click", () => {
      // Else an iPhone's silent switch mutes it.
      if ("audioSession" in navigator)
        Object.assign(Object(navigator.audioSession), { type: "playback" });
      this.#audio ??= Object.assign(new AudioContext(), { onstatechange: changed });
      this.#audio.resume().then(changed, changed);
    });
  }

  get canRing() {
    return this.#audio?.state === "running";
  }

  /** @param {boolean} isRinging */
  set(isRinging) {
    if (isRinging === Boolean(this.#repeating)) return;
    clearInterval(this.#repeating);
    this.#repeating = isRinging ? setInterval(() => this.ringOnce(), EVERY_MS) : 0;
    if (isRinging) this.ringOnce();
  }

  ringOnce() {
    const audio = this.#audio;
    if (!audio) return;
    navigator.vibrate?.(VIBRATION_MS);
    // Notes that were queued up meanwhile would all sound at once.
    if (!this.canRing) return void audio.resume().catch(() => {});
    NOTES_HZ.forEach((frequency, n) => {
      const start = audio.currentTime + n * NOTE_SECONDS;
      const note = new OscillatorNode(audio, { type: "square", frequency });
      note.connect(new GainNode(audio, { gain: 0.4 })).connect(audio.destination);
      note.start(start);
      note.stop(start + 0.8 * NOTE_SECONDS);
    });
  }
}
