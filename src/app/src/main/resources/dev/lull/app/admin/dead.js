// The dead records of a pipeline or a worker by cause, and the buttons that redrive and acknowledge them.
import { api, count, html, note, notify, pill } from './page.js';
import { timeOf } from './clock.js';
import { hrefOf, keyLink } from './route.js';
import { acknowledge, isAcknowledged } from './acknowledged.js';
import { describeDead, hasDead } from './health.js';
import { deadOf, refreshDead, status } from './status.js';

const LATE_REPLY_NOTE = 'These calls’ turns have ended. After a redrive their replies go aside as late, unless the debounce has onLateReply: reply.';

const endsTurns = (part) => part.kind === 'worker'
  && status.overview.pipelines.some(({ from, replies }) => replies.length > 0 && from.some((topic) => part.writes.includes(topic)));

async function redrive(dead) {
  if (!confirm(`Send ${describeDead(dead)} of ${dead.topic} through ${dead.name} again?`)) return;
  notify('Redriving…');
  try {
    const { sent, cutShort } = await api(`redrive/${encodeURIComponent(dead.name)}`, '');
    notify(`Sent ${count(sent, 'record')} back${cutShort ? `, and left ${cutShort} that are cut short` : ''}.`);
  } catch (error) {
    notify(`Not redriven: ${error.message}`);
  }
  refreshDead();
}

function onAcknowledge(dead) {
  try {
    acknowledge(dead);
    notify('This browser’s summary leaves them out until there is another. They can still be redriven.');
  } catch (error) {
    notify(`Not acknowledged: ${error.message}`);
  }
  refreshDead();
}

const causeRow = ({ code, count: records, latest }) => html('tr', { 'data-id': code },
  html('td', {}, pill(code, 'bad')),
  html('td', { 'data-label': 'Records' }, records.toLocaleString()),
  html('td', { class: 'wide' }, latest.error, note(latest.key && [keyLink(latest.key), ' · '], timeOf(latest.at))));

export function deadRecordsOf(part) {
  const dead = deadOf(part);
  if (!dead) return note(status.deadError ? `${part.dead} cannot be read (${status.deadError}).` : `Reading ${part.dead}…`);
  const topic = html('a', { href: hrefOf('records', { topic: dead.topic }) }, dead.topic);
  if (!hasDead(dead)) return note('No dead record of ', part.name, ' waits in ', topic, '.');
  return html('div', { class: 'stack', 'data-id': dead.name },
    html('div', { class: 'row' },
      html('h3', { class: 'grow' }, `${part.name} has ${describeDead(dead)} `, html('small', {}, 'in ', topic)),
      html('button', { type: 'button', 'aria-disabled': isAcknowledged(dead), onclick: () => onAcknowledge(dead) }, isAcknowledged(dead) ? 'Acknowledged' : 'Acknowledge'),
      html('button', { type: 'button', onclick: () => redrive(dead) }, 'Redrive')),
    html('table', { class: 'table' },
      html('thead', {}, html('tr', {}, ['Cause', 'Records', 'The latest'].map((name) => html('th', {}, name)))),
      html('tbody', {}, dead.causes.map(causeRow))),
    endsTurns(part) && note(LATE_REPLY_NOTE));
}
