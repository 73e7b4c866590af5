// Finding and making elements. Text only ever enters the page as text nodes.

/**
 * @template {Element} [T=HTMLElement]
 * @param {string} selector
 * @param {new () => T} [type]
 * @param {ParentNode} [within]
 * @returns {T}
 */
export function find(selector, type, within = document) {
  const found = within.querySelector(selector);
  if (found instanceof (type ?? HTMLElement)) return /** @type {T} */ (found);
  throw new Error(`the page has no ${selector}`);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * Leaves equal text alone, so that a selection survives and a screen reader does not repeat it.
 * @param {Element} target
 * @param {string} text
 */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/**
 * @param {Element} target
 * @param {Node[]} children
 */
export function replaceIfChanged(target, children) {
  const old = target.childNodes;
  const same = old.length === children.length && children.every((c, i) => c.isEqualNode(old[i]));
  if (!same) target.replaceChildren(...children);
}

/**
 * Fills a description list, leaving out what has no value.
 * @param {Element} list
 * @param {[string, string | undefined | false][]} facts
 */
export function showFacts(list, facts) {
  const terms = facts.flatMap(([name, value]) =>
    value ? [element("dt", "", name), element("dd", "", value)] : [],
  );
  replaceIfChanged(list, terms);
}

/**
 * Sizes a canvas for the screen's density, and clears it.
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {number} height
 */
export function blank(canvas, width, height) {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.lineJoin = pen.lineCap = "round";
  return pen;
}

/**
 * However often the result is called, `draw` runs once before the next frame.
 * @param {() => void} draw
 */
export function oncePerFrame(draw) {
  let asked = false;
  return () => {
    if (asked) return;
    asked = true;
    requestAnimationFrame(() => {
      asked = false;
      draw();
    });
  };
}

/**
 * Runs `action`, and shows its failure in the `.error` element of the place where it was asked for.
 * @param {HTMLElement} place
 * @param {() => Promise<unknown>} action
 */
export async function attempt(place, action) {
  if (place.ariaBusy === "true") return;
  const error = find(".error", HTMLElement, place);
  error.textContent = "";
  place.ariaBusy = "true";
  try {
    await action();
  } catch (failure) {
    error.textContent = failure instanceof Error ? failure.message : String(failure);
    error.scrollIntoView({ block: "nearest" });
  } finally {
    place.ariaBusy = "false";
  }
}

/**
 * @param {string} selector
 * @param {(value: (name: string) => string) => Promise<unknown>} action Given the form's fields.
 */
export function onSubmit(selector, action) {
  const form = find(selector, HTMLFormElement);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(form, () => action(valuesOf(form)));
  });
  return form;
}

/** @param {HTMLFormElement} form */
export function valuesOf(form) {
  const fields = new FormData(form);
  return (/** @type {string} */ name) => String(fields.get(name) ?? "").trim();
}

/**
 * Opens a dialog with its form fresh.
 * @param {string} id
 * @param {string} question
 */
export function ask(id, question) {
  const dialog = find(`#${id}`, HTMLDialogElement);
  find("form", HTMLFormElement, dialog).reset();
  write(find("h2", HTMLElement, dialog), question);
  write(find(".error", HTMLElement, dialog), "");
  dialog.showModal();
  return dialog;
}
