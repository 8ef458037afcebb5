// A timeline's events as text: one event, and the list of all with the pauses between them.
import { html, note, pill } from './page.js';
import { formatDuration } from './clock.js';
import { idLink, keyLink } from './route.js';

const MIN_SHOWN_GAP_MILLIS = 1000;

export const shortDuration = (millis) => (millis < 1000 ? `${Math.round(millis)} ms` : formatDuration(millis));

export const preciseTime = (at) => new Date(at).toLocaleTimeString([], { hour: '2-digit', minute: '2-digit', second: '2-digit', fractionalSecondDigits: 3, hourCycle: 'h23' });

/** One of the tones of a pill. */
export function toneOf({ kind, outcome, reason }) {
  if (kind === 'dead' || outcome === 'dead' || (kind === 'reply' && reason === 'failed')) return 'bad';
  if (['aside', 'interrupt'].includes(kind) || ['interrupted', 'aside', 'passed_on'].includes(outcome) || (outcome && reason)) return 'warning';
  if (kind === 'reply' || ['completed', 'finished'].includes(outcome)) return 'good';
  return kind === 'signal' ? '' : 'busy';
}

function attemptLine({ number, at, millis, outcome, fallback }) {
  const ending = outcome ? `${outcome} after ${shortDuration(millis)}` : 'in flight';
  return html('li', {}, `Attempt ${number}${fallback ? ' (fallback)' : ''} at ${preciseTime(at)}: ${ending}`);
}

const memberLine = ({ id, text, carried }) => html('li', {}, html('code', {}, id), carried && ' (carried)', text !== undefined && `: ${text}`);

function detailsOf(event) {
  const unlisted = event.messageCount - event.messages?.length;
  const rows = [
    ['Key', event.key && keyLink(event.key)],
    ['Id', event.id && idLink(event.id, event.id)],
    ['Request', event.requestId && idLink(event.requestId, event.requestId)],
    ['Batch', event.batchId && idLink(event.batchId, event.batchId)],
    ['Messages', event.messages && html('ul', {}, event.messages.map(memberLine), unlisted > 0 && html('li', {}, `and ${unlisted} more`))],
    ['Attempts', event.attempts?.length && html('ul', {}, event.attempts.map(attemptLine))],
    ['Record', html('code', {}, event.record)],
  ];
  return html('dl', {}, rows.filter(([, value]) => value).flatMap(([name, value]) => [html('dt', {}, name), html('dd', {}, value)]));
}

/** An event that unfolds to show its ids, messages and attempts. */
export function eventCard(event, isOpen = false) {
  const isDiscarded = event.outcome && event.outcome !== 'pending' && toneOf(event) !== 'good';
  return html('details', { class: 'entry', open: isOpen ? '' : null },
    html('summary', {},
      html('time', { class: 'note' }, preciseTime(event.at)),
      html('span', { class: 'what' }, pill(event.part, toneOf(event)), ' ', html('b', {}, event.summary)),
      Boolean(event.text) && html('span', { class: 'quote' }, isDiscarded ? html('s', {}, event.text) : event.text),
      Boolean(event.error) && html('span', { class: 'quote cause' }, event.error),
      event.forgotten && html('span', { class: 'quote note' }, '(forgotten)')),
    detailsOf(event));
}

export function eventList(events) {
  const dayOf = (event) => event && new Date(event.at).toLocaleDateString([], { dateStyle: 'full' });
  return html('ol', { class: 'events' }, events.map((event, index) => {
    const previous = events[index - 1];
    const gap = previous ? event.at - previous.at : 0;
    return html('li', { class: event.related ? 'related' : null },
      dayOf(event) !== dayOf(previous) ? note(dayOf(event)) : gap >= MIN_SHOWN_GAP_MILLIS && note(`${formatDuration(gap)} later`),
      eventCard(event));
  }));
}
