// Lists what a pipeline has open, oldest first, a page at a time.
import { api, byId, empty, html, note, pill, poll } from './page.js';
import { countdown, stopwatch } from './clock.js';
import { render } from './render.js';
import { hrefOf, keyLink } from './route.js';

let pipeline = null;
let answer = null;

/** The cursor of each page up to the one that is shown. The first page has none. */
let cursors = [''];

const refresh = poll(async () => {
  const [requested, pages] = [pipeline, cursors];
  if (!requested) return;
  const found = await api(`pipelines/${requested.name}/keys?after=${pages.at(-1)}`).catch((error) => ({ error: error.message }));
  if (requested !== pipeline || pages !== cursors) return;
  answer = found;
  draw();
}, 3000);

function turnTo(pages) {
  cursors = pages;
  answer = null;
  draw();
  refresh();
}

const row = ({ key, step, kind, name, size, since, dueAt }) => html('tr', { 'data-id': JSON.stringify([key, step, kind, name]) },
  html('td', { class: 'wide' }, keyLink(key)),
  html('td', {}, pill(kind, kind === 'pause' || kind === 'dormant' ? 'warning' : 'busy'), ' ', html('span', { class: 'note' }, [step, name].filter(Boolean).join(' · '))),
  html('td', { 'data-label': 'Items' }, size > 0 && size.toLocaleString()),
  html('td', { 'data-label': 'Waited' }, since && stopwatch(since)),
  html('td', { 'data-label': 'Due in' }, dueAt && countdown(dueAt)),
  html('td', {}, html('a', { href: hrefOf('playground', { pipeline: pipeline.name, key }), 'aria-label': `Open ${key} in the playground` }, 'Open')));

function table() {
  if (!answer) return empty('Asking the pipeline…');
  if (answer.error) return empty(`No answer: ${answer.error}`);
  if (!answer.open.length) return answer.complete && empty(cursors.length > 1 ? 'Nothing more is open.' : `Nothing is open in ${pipeline.name}.`);
  return html('table', { class: 'table' },
    html('thead', {}, html('tr', {}, ['Key', 'What is open', 'Items', 'Waited', 'Due in', 'Playground'].map((name) => html('th', {}, name)))),
    html('tbody', {}, answer.open.map(row)));
}

/** A button that leads nowhere is not really disabled, because it would lose the focus. */
const pageButton = (text, pages) => html('button', { type: 'button', 'aria-disabled': !pages, onclick: () => pages && turnTo(pages) }, text);

function draw() {
  render(byId('view-keys'), html('section', { class: 'card' },
    html('div', { class: 'row' },
      html('h2', { class: 'grow' }, 'Oldest first ', html('small', {}, `page ${cursors.length}`)),
      pageButton('Previous', cursors.length > 1 && cursors.slice(0, -1)),
      pageButton('Next', answer?.next && [...cursors, answer.next])),
    answer?.complete === false && note(pill('incomplete', 'warning'), ' Some partitions did not answer. They may be behind, restoring, or on a copy of an older release.'),
    table()));
}

export const keysView = {
  needsPipeline: true,
  enter(params, chosen) {
    pipeline = chosen;
    turnTo(['']);
  },
  leave() {
    pipeline = null;
  },
};
