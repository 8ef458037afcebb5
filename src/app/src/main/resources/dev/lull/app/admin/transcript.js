// Draws a key's timeline as a chat: the user's messages, the bot's replies, and a line for what happened in between.
import { count, html, note, pill } from './page.js';
import { countdown, formatDuration, stopwatch } from './clock.js';
import { idLink } from './route.js';
import { status, workersOf } from './status.js';
import { isPlaygroundKey } from './conversation.js';

const line = (id, ...children) => html('p', { class: 'event', 'data-id': id }, html('span', {}, ...children));

function bubble(id, classes, text, ...remarks) {
  const shown = text ?? '(forgotten)';
  return html('div', { class: `said ${classes}`, 'data-id': id },
    html('p', { class: 'bubble' }, classes.includes('struck') ? html('s', {}, shown) : shown),
    note(remarks.flat().filter(Boolean).map((remark) => (remark.nodeName === 'BUTTON' ? remark : html('span', {}, remark)))));
}

/**
 * What has become of each message, by its event: its text after edits, why it went aside, and a remark.
 * The second result has the events that this explains, which need no line of their own.
 */
function fatesOf(events, pipeline) {
  const fates = new Map();
  const latestById = new Map();
  const explained = new Set();
  for (const event of events.filter((each) => each.part === pipeline.name)) {
    const fate = latestById.get(event.id);
    if (event.kind === 'message') {
      fates.set(event, { text: event.text });
      if (event.id) latestById.set(event.id, fates.get(event));
    } else if (fate && event.signal === 'edit') {
      Object.assign(fate, { beforeEdit: { text: fate.text }, text: event.text, remark: 'edited' });
    } else if (fate && event.signal === 'delete') {
      fate.remark = 'delete sent';
    } else if (fate && event.kind === 'aside' && event.reason === 'superseded') {
      fate.beforeEdit = null;
    } else if (fate?.beforeEdit && event.kind === 'aside') {
      Object.assign(fate, fate.beforeEdit, { beforeEdit: null, remark: `edit refused: ${event.reason}` });
    } else if (fate && event.kind === 'aside') {
      Object.assign(fate, { aside: event.reason, remark: event.reason });
    } else {
      continue;
    }
    explained.add(event);
  }
  return [fates, explained];
}

/** A worker reports its attempts only now and then, so without a report or a streamed text a call may also be waiting. */
function progressOf(call) {
  const attempt = call.attempts?.at(-1);
  const worker = workersOf(status.overview).find((each) => each.name === call.part);
  if (attempt?.outcome) return `retrying after ${attempt.outcome}`;
  if (attempt || call.text) return 'call in flight';
  if (worker?.paused) return 'waiting, because the worker is paused';
  return worker?.breakers.some((breaker) => breaker.open) ? 'waiting, with a circuit breaker open' : 'awaiting its answer';
}

/** While the turn is open, the pipeline has yet to decide whether a finished answer stands. */
function callBubble(call, ofBatch, isTurnOpen) {
  const attempts = call.attemptCount > 1 && `attempt ${call.attemptCount}`;
  const interrupt = ofBatch('interrupt')[0];
  if (call.outcome === 'interrupted' || (call.outcome === 'pending' && interrupt)) {
    return bubble(call.ref, 'bot struck', call.forgotten ? null : call.text || '…', call.part, 'interrupted', interrupt?.reason);
  }
  if (call.outcome === 'pending') return bubble(call.ref, 'bot writing', call.text ?? '', call.part, progressOf(call), attempts, stopwatch(call.at));
  if (call.outcome === 'dead') return null; // Its dead record is shown, which says more of the cause.
  const isAnswer = call.outcome === 'completed' && !ofBatch('call').some((each) => each.at > call.at && each.part !== call.part);
  if (!isAnswer) return line(call.ref, call.summary);
  if (call.reason) return bubble(call.ref, 'bot struck', call.text, call.part, call.reason);
  const isReplied = ofBatch('reply').some((reply) => reply.reason !== 'failed');
  return !isReplied && bubble(call.ref, isTurnOpen ? 'bot writing' : 'bot', call.text, call.part, call.millis >= 0 && formatDuration(call.millis), attempts);
}

function replyBubble(reply, ofBatch) {
  const call = ofBatch('call').at(-1);
  const remarks = reply.reason === 'failed' ? ['failure reply'] : [call?.part, call?.millis >= 0 && formatDuration(call.millis), reply.reason];
  return bubble(reply.ref, 'bot', reply.text, remarks);
}

/** `ofBatch(kind)` gives the events of that kind that belong to the same batch. */
function renderEvent(event, ofBatch, isTurnOpen) {
  switch (event.kind) {
    case 'message':
      return null; // A later pipeline's input is an earlier part's output, which is shown as such.
    case 'flush':
      return line(event.ref, idLink(event.batchId, `${count(event.messageCount, 'message')} flushed`), ` · ${event.reason}`);
    case 'call':
      return callBubble(event, ofBatch, isTurnOpen);
    case 'reply':
      return replyBubble(event, ofBatch);
    case 'output':
      return bubble(event.ref, 'bot', event.text, `output of ${event.part}`);
    case 'interrupt':
      return !ofBatch('call').length && line(event.ref, event.summary);
    case 'aside':
      return !ofBatch('call').some((call) => call.reason === event.reason) && line(event.ref, event.summary);
    case 'dead':
      return bubble(event.ref, 'bot failed', event.error ?? event.summary, event.part, `dead: ${event.reason}`);
    default:
      return line(event.ref, event.summary);
  }
}

function openLines(open, isBusy) {
  return open.flatMap(({ kind, step, dueAt }) => {
    if (kind === 'pause') return line(`pause ${step}`, pill(['Paused for ', countdown(dueAt)], 'warning'));
    if (kind !== 'window') return [];
    const text = dueAt ? [isBusy ? 'The silence ends in ' : 'Flushes in ', countdown(dueAt)] : 'Flushes when this turn ends';
    return line(`window ${step}`, pill(text, 'busy'));
  });
}

/** `actionsOf(id, text)` gives the buttons for a message that has not been answered. */
export function transcriptOf({ pipeline, key, events, sent, state }, actionsOf) {
  const [fates, explained] = fatesOf(events, pipeline);
  const batches = Map.groupBy(events.filter((event) => event.batchId), (event) => event.batchId);
  const lastFlush = events.findLast((event) => event.kind === 'flush' && event.part === pipeline.name);
  const isBusy = state?.open.some((slot) => slot.kind === 'turn');
  const isHeld = (message) => !lastFlush || message.at > lastFlush.at || (isBusy && lastFlush.messages?.some(({ id }) => id === message.id));
  const past = events.map((event) => {
    const fate = fates.get(event);
    if (fate) {
      const actions = !fate.aside && event.id && isHeld(event) ? actionsOf(event.id, fate.text) : [];
      return bubble(event.record, fate.aside ? 'user struck' : 'user', event.forgotten ? null : fate.text, fate.remark, actions);
    }
    if (event.kind === 'send' && isPlaygroundKey(key)) return null;
    const ofBatch = (kind) => (batches.get(event.batchId) ?? []).filter((each) => each.kind === kind);
    return !explained.has(event) && renderEvent(event, ofBatch, isBusy && event.batchId === lastFlush?.batchId);
  });
  const known = new Set(events.map((event) => event.record));
  const unseen = sent.filter(({ record }) => !known.has(record)).map(({ record, text }) => bubble(record ?? 'sending', 'user', text, record ? 'sent' : 'sending…'));
  return [...past, ...unseen, ...openLines(state?.open ?? [], isBusy)].filter(Boolean);
}
