// The service worker, which keeps the phone page's files so that it opens with no signal.

const CACHE = "rallyd-phone";
const PAGE = new URL("agent", location.href).href;
/** How the page names a file, and how one script names another. */
const MENTION = /(?:"assets\/|from "\.\/)([\w.-]+)"/g;

/** @typedef {{request: Request, waitUntil: Function, respondWith: Function}} WorkerEvent */
const worker =
  /** @type {{skipWaiting: Function, addEventListener: (type: string, listener: (event: WorkerEvent) => void) => void}} */ (
    /** @type {unknown} */ (self)
  );

/** The page, and every file that it leads to. They are kept all together or not at all. */
async function keepFiles() {
  const files = new Set([PAGE]);
  for (const file of files) {
    const text = await (await fetch(file)).text();
    for (const [, name] of text.matchAll(MENTION)) files.add(new URL(`assets/${name}`, PAGE).href);
  }
  await (await caches.open(CACHE)).addAll([...files]);
  await worker.skipWaiting();
}

/**
 * What is kept comes first, since a weak signal can leave a request hanging for minutes.
 * @param {Request} request
 */
async function answer(request) {
  return (await caches.match(request, { cacheName: CACHE, ignoreSearch: true })) ?? fetch(request);
}

worker.addEventListener("install", (event) => event.waitUntil(keepFiles()));
worker.addEventListener("fetch", (event) => {
  const { mode, destination } = event.request;
  // Requests for data have no destination, and go straight to the daemon.
  if (mode === "navigate" || destination) event.respondWith(answer(event.request));
});
