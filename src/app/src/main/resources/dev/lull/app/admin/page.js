// Helpers that all modules of the console share. Text reaches the page only as text nodes, never as markup.

const READ_TIMEOUT_MILLIS = 15_000;
const NOTICE_MILLIS = 6000;

export const byId = (id) => document.getElementById(id);

/** An attribute whose value is a function is an event handler. Null attributes, and null or false children, are left out. */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element[name] = value;
    else if (value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child != null && child !== false));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

export const note = (...children) => html('p', { class: 'note' }, ...children);

export const empty = (...children) => html('p', { class: 'empty' }, ...children);

/** A short label. Its tone is good, busy, warning, bad, or none. */
export const pill = (text, tone = '') => html('span', { class: `pill ${tone}` }, text);

/** A row of large numbers, each given as [label, number, tone]. A null number is unknown. */
export const figures = (...all) => html('dl', { class: 'figures' }, all.map(([label, number, tone]) =>
  html('div', { class: tone || null }, html('dt', {}, label), html('dd', {}, number?.toLocaleString() ?? '?'))));

/** Sends a GET, or a POST if there is a body. A failure throws an Error with the API's error code. */
export async function api(path, body, timeout = READ_TIMEOUT_MILLIS) {
  // fetch refuses a relative address if the page's own has a password in it.
  const url = new URL(`api/${path}`, location.origin + location.pathname);
  const response = await fetch(url, body === undefined ? { signal: AbortSignal.timeout(timeout) } : { method: 'POST', body });
  const text = await response.text();
  if (response.ok) return JSON.parse(text);
  const { error = `HTTP ${response.status}`, field } = response.headers.get('Content-Type')?.includes('json') ? JSON.parse(text) : {};
  throw new Error([error, field].filter(Boolean).join(': '));
}

/**
 * Runs a task periodically while the page is visible. `millis` is a number, or a function that gives one.
 * The returned function triggers a run at once.
 */
export function poll(task, millis) {
  let wake = () => {};
  let runsAgainAtOnce = false;
  (async () => {
    await null; // The caller's module finishes loading before the first run.
    for (;;) {
      runsAgainAtOnce = false;
      if (!document.hidden) await task().catch(reportError);
      if (!runsAgainAtOnce) await new Promise((resolve) => setTimeout((wake = resolve), typeof millis === 'function' ? millis() : millis));
    }
  })();
  const runNow = () => {
    runsAgainAtOnce = true;
    wake();
  };
  document.addEventListener('visibilitychange', runNow);
  return runNow;
}

let noticeTimer;

/** Says for a few seconds how an action ended. */
export function notify(text) {
  byId('notice').textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => byId('notice').replaceChildren(), NOTICE_MILLIS);
}

/** The human-readable text of a record's value, or else its JSON. */
export function textOf(value) {
  const text = value?.fullMessage ?? value?.message ?? value?.reply ?? value;
  return typeof text === 'string' ? text : JSON.stringify(text ?? null);
}

export const count = (number, noun) => `${number.toLocaleString()} ${noun}${number === 1 ? '' : 's'}`;

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
