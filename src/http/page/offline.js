// Makes the phone page open with no signal where the browser allows that, and says where it does not.

import { find, write } from "./dom.js";

/** Resolves to whether the page's files are kept on the phone. */
async function install() {
  // A browser has no service workers over plain HTTP.
  if (!navigator.serviceWorker) return false;
  if (navigator.serviceWorker.controller) return true;
  try {
    await navigator.serviceWorker.register("worker.js", { scope: "agent" });
  } catch {
    // It refuses one from a certificate that it does not trust, though its user has accepted that.
    return false;
  }
  await navigator.serviceWorker.ready;
  return true;
}

export async function setUpOffline() {
  let isKept = false;
  addEventListener("beforeunload", (event) => {
    if (!isKept && document.body.dataset.connection === "Stale") event.preventDefault();
  });
  isKept = await install();
  write(
    find("#offline-state"),
    isKept
      ? "This page opens even with no signal."
      : "This page goes on working with no signal, but cannot be opened or reloaded then. Keep it open.",
  );
  if (isKept || location.protocol !== "https:") return;
  const authority = await fetch("rallyd.crt", { method: "HEAD" }).catch(() => undefined);
  find("#trust").hidden = !authority?.ok;
}
