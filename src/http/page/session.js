// Signing in and out.

import { Refusal, json, token } from "./api.js";
import { find, onSubmit } from "./dom.js";

const RETRY_MS = 2000;

/**
 * Resolves once the daemon has said what this browser may do, asking for a token if it must.
 * @param {() => void} [refused] Told that the daemon wants another token.
 * @returns {Promise<Session>}
 */
export async function signIn(refused) {
  // A link may bring its token in the fragment, which is sent to no server.
  const given = /^#token=(.+)$/.exec(location.hash);
  if (given) {
    token.set(decodeURIComponent(given[1]));
    history.replaceState(null, "", location.pathname + location.search);
  }
  const session = await currentSession(refused);
  const signOut = find("#sign-out");
  signOut.hidden = !token.get();
  signOut.addEventListener("click", () => {
    token.forget();
    location.reload();
  });
  return session;
}

/**
 * @param {() => void} [refused]
 * @returns {Promise<Session>}
 */
async function currentSession(refused) {
  for (;;) {
    try {
      return await json("v1/session");
    } catch (failure) {
      if (failure instanceof Refusal && failure.status === 401) {
        refused?.();
        return askForToken();
      }
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/** @returns {Promise<Session>} */
function askForToken() {
  const dialog = find("#sign-in", HTMLDialogElement);
  dialog.addEventListener("cancel", (event) => event.preventDefault());
  dialog.showModal();
  return new Promise((resolve) => {
    onSubmit("#sign-in form", async (value) => {
      token.set(value("token"));
      resolve(await json("v1/session"));
      dialog.close();
    });
  });
}
