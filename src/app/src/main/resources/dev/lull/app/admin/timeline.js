// The timeline of a key: a form, the events on a time axis, and the same events as a list.
import { api, count, empty, html, note } from './page.js';
import { hrefOf, keyLink } from './route.js';
import { timelineChart } from './lanes.js';
import { eventList } from './events.js';

/** A search by id reads its range twice, and may wait its turn first. */
const TIMEOUT_MILLIS = 30_000;

const RANGES = [['15m', '15 minutes'], ['1h', 'hour'], ['24h', '24 hours'], ['7d', '7 days']];
const RANGE_MILLIS = { '15m': 900_000, '1h': 3_600_000, '24h': 86_400_000, '7d': 604_800_000 };

function headline(trace, id) {
  const since = `since ${new Date(trace.since).toLocaleString()}`;
  if (!trace.events.length) return [`No record ${since} has this ${id ? 'id' : 'key'}.`];
  const whose = trace.key === null ? ['without a key'] : ['of the key “', html('bdi', {}, trace.key), '”'];
  return [`${count(trace.events.length, 'event')} `, ...whose, ` ${since}.${id ? ' Those that the id leads to are highlighted.' : ''}`];
}

function resultOf(trace) {
  const remarks = [
    ...trace.notes.map((text) => html('p', { class: 'incomplete' }, text)),
    trace.otherKeys.length > 0 && note('See also: ', ...trace.otherKeys.flatMap((key) => [keyLink(key), ' '])),
  ].filter(Boolean);
  if (!trace.events.length) return remarks;
  return [...remarks, timelineChart(trace), html('h2', {}, 'Events ', html('small', {}, 'oldest first')), eventList(trace.events)];
}

export function mountTimeline(element) {
  const by = html('select', { 'aria-label': 'Search by' }, html('option', { value: 'key' }, 'Key'), html('option', { value: 'id' }, 'Id'));
  const wanted = html('input', { 'aria-label': 'Key or id', autocomplete: 'off', spellcheck: 'false', required: '' });
  const range = html('select', {}, RANGES.map(([value, label]) => html('option', { value, selected: value === '24h' ? '' : null }, label)));
  const until = html('input', { type: 'datetime-local' });
  const statusLine = html('p', { class: 'note', role: 'status' });
  const result = html('div', { class: 'stack' }, empty('Give a key, or the id of a request, a message or a batch, to see what happened to it.'));
  let latest = 0;
  let shown = '';

  async function load(query) {
    const request = ++latest;
    const end = until.value ? new Date(until.value).getTime() : null;
    const times = end === null ? { since: range.value } : { since: Math.max(0, end - RANGE_MILLIS[range.value]), until: end };
    statusLine.textContent = 'Reading the topics…';
    const trace = await api(`trace?${new URLSearchParams({ ...query, ...times })}`, undefined, TIMEOUT_MILLIS).catch((error) => error);
    if (request !== latest) return;
    const hasFailed = trace instanceof Error;
    statusLine.replaceChildren(...(hasFailed ? [`The timeline cannot be read (${trace.message}).`] : headline(trace, query.id)));
    result.replaceChildren(...(hasFailed ? [] : resultOf(trace)));
  }

  function submit(event) {
    event.preventDefault();
    // An input drops the line breaks of a key that came from a link.
    const query = { [by.value]: wanted.value === shown.replace(/[\r\n]/g, '') ? shown : wanted.value };
    const href = hrefOf('timeline', query);
    // A new address comes back to `show`, and lets the browser's history work.
    if (location.hash === href) load(query);
    else location.assign(href);
  }

  const showPlaceholder = () => (wanted.placeholder = by.value === 'key' ? 'such as a user’s id' : 'of a request, message or batch');
  by.onchange = showPlaceholder;
  showPlaceholder();
  element.replaceChildren(
    html('form', { class: 'trace-form', onsubmit: submit },
      html('div', { class: 'row' }, by, wanted),
      html('label', {}, 'Last', range),
      html('label', {}, 'Until', until),
      html('button', { class: 'primary' }, 'Show')),
    statusLine,
    result);

  return {
    show({ key, id }) {
      by.value = key ? 'key' : 'id';
      wanted.value = shown = key || id;
      showPlaceholder();
      return load({ [by.value]: key || id });
    },
  };
}
