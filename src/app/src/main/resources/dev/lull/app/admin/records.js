// The two views that list the newest records of a topic: one for replies, and one for every topic that the file writes.
import { api, byId, count, empty, html, note, pill, poll, textOf } from './page.js';
import { timeOf } from './clock.js';
import { render } from './render.js';
import { hrefOf, idLink, keyLink } from './route.js';
import { partsOf, status } from './status.js';
import { deadRecordsOf } from './dead.js';

/** A record's text, and the label that says what became of it. */
function describe({ value, error, headers }) {
  if (error) return { label: pill(error, 'bad'), text: textOf(value) };
  if (value?.reason && value.step) return { label: pill(`${value.reason} at ${value.step}`, 'warning'), text: textOf(value.value) };
  if (value?.flushReason) return { label: pill(`${count(value.messageCount ?? 0, 'message')} · ${value.flushReason}`, 'busy'), text: textOf(value) };
  if (value?.performance && value.error) return { label: pill('failed', 'bad'), text: textOf(value.error) };
  if (value?.performance) return { text: textOf(value.value) };
  if (value?.batchId && value.failed) return { label: pill('failure reply', 'bad'), text: textOf(value) };
  if (value?.batchId && value.late) return { label: pill('late', 'warning'), text: textOf(value) };
  return { label: headers['lull-signal'] && pill(textOf(headers['lull-signal'])), text: textOf(value) };
}

function renderRecord(record) {
  const { label, text } = describe(record);
  const batchId = record.value?.batchId;
  return html('li', { 'data-id': JSON.stringify([record.ts, record.key, record.headers['lull-id']]) },
    html('div', { class: 'row' },
      typeof record.key === 'string' ? keyLink(record.key) : note(record.key ? textOf(record.key) : 'no key'),
      label,
      typeof batchId === 'string' && note(idLink(batchId, `batch ${batchId.slice(0, 8)}`)),
      timeOf(record.ts)),
    html('p', { class: 'text' }, text),
    html('details', {}, html('summary', {}, 'JSON'), html('pre', {}, JSON.stringify(record, null, 2))));
}

function topicView(name, topicsOf, noTopics) {
  const topics = () => [...new Set(topicsOf(status.overview))];
  let topic = null;
  let answer = null;

  function list() {
    if (!answer) return empty('Reading…');
    if (answer.error) return empty(`No answer: ${answer.error}`);
    return answer.records.length ? html('ol', { class: 'records' }, answer.records.map(renderRecord)) : empty(`${topic} has no records.`);
  }

  const tab = (each) => html('button', { type: 'button', 'aria-pressed': each === topic, onclick: () => location.assign(hrefOf(name, { topic: each })) }, each);

  function draw() {
    const owners = partsOf(status.overview).filter((part) => part.dead === topic);
    render(byId(`view-${name}`), !topic ? html('section', { class: 'card' }, empty(noTopics)) : [
      html('div', { class: 'row', role: 'group', 'aria-label': 'Topics' }, topics().map(tab)),
      owners.length > 0 && html('section', { class: 'card', 'data-id': 'dead' }, owners.map(deadRecordsOf)),
      html('section', { class: 'card' }, html('h2', {}, 'Newest first ', owners.length > 0 && html('small', {}, 'redriven records stay listed')), list()),
    ]);
  }

  const refresh = poll(async () => {
    const requested = topic;
    if (!requested) return;
    const found = await api(`topics/${requested}/records?limit=50`).catch((error) => ({ error: error.message }));
    if (requested !== topic) return;
    answer = found;
    draw();
  }, 2000);

  return {
    draw,
    enter(params) {
      topic = topics().includes(params.topic) ? params.topic : topics()[0];
      answer = null;
      refresh();
    },
    leave() {
      topic = null;
    },
  };
}

export const recordsView = topicView('records',
  (overview) => partsOf(overview).flatMap((part) => part.writes), 'This file writes no topic.');

export const repliesView = topicView('replies',
  (overview) => partsOf(overview).flatMap((part) => part.replies ?? []),
  'Nothing in this file keeps replies. They come from a debounce with whileBusy, or from a worker with a topic for its results.');
