// The sound for a new urgent alert. It can be muted, and says so when the browser withholds it.

import { find, write } from "./dom.js";

/** @import { Fleet } from "./fleet.js" */

const MUTED_KEY = "rallyd-muted";
/** Each tone's pitch in hertz. */
const TONES = [880, 660, 880, 660];
const TONE_SECONDS = 0.18;
/** Alerts that come in a flood ring no more often than this. */
const REST_SECONDS = 3;

export class Alarm {
  #audio = new AudioContext();
  #isMuted = localStorage.getItem(MUTED_KEY) === "true";
  #quietUntil = 0;
  /**
   * The urgent alerts that are open. Those that the page finds on opening do not ring.
   * @type {Set<string> | undefined}
   */
  #known;

  constructor() {
    find("#sound").addEventListener("click", async () => {
      this.#isMuted = !this.#isMuted;
      localStorage.setItem(MUTED_KEY, String(this.#isMuted));
      this.#show();
      // So that the dispatcher knows the sound, and that the speaker works.
      await this.#audio.resume();
      this.#ring();
    });
    // A browser allows sound only once the page has been used.
    for (const type of ["click", "keydown"])
      document.addEventListener(type, () => this.#audio.resume(), { capture: true });
    this.#audio.addEventListener("statechange", () => this.#show());
    this.#show();
  }

  /**
   * Call it for each update, and not for each frame: a hidden tab draws none.
   * @param {Fleet} fleet
   */
  hear({ alerts, isUrgent }) {
    const urgent = alerts.alerts.filter(isUrgent);
    const keys = urgent.map((it) => JSON.stringify([it.kind, it.task ?? it.agent, it.raised_at]));
    if (keys.some((key) => this.#known?.has(key) === false)) this.#ring();
    this.#known = new Set(keys);
  }

  #ring() {
    const audio = this.#audio;
    const now = audio.currentTime;
    // One ring waits for the rest to end, so that no alert goes unheard.
    if (this.#isMuted || audio.state !== "running" || this.#quietUntil > now + REST_SECONDS) return;
    const start = Math.max(now, this.#quietUntil);
    this.#quietUntil = start + REST_SECONDS;
    TONES.forEach((frequency, index) => {
      const at = start + index * TONE_SECONDS;
      const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
      volume.gain.setValueAtTime(0.4, at).exponentialRampToValueAtTime(0.02, at + TONE_SECONDS);
      tone.connect(volume).connect(audio.destination);
      tone.start(at);
      tone.stop(at + TONE_SECONDS);
    });
  }

  #show() {
    write(find("#sound"), this.#isMuted ? "Muted" : "Sound on");
    find("#sound").classList.toggle("muted", this.#isMuted);
    find("#withheld").hidden = this.#isMuted || this.#audio.state === "running";
  }
}
