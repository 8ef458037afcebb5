// Keeps one key's timeline and open state up to date, for the playground.
import { api, poll } from './page.js';
import { partsOf, status } from './status.js';

const FIRST_SPAN = '1h';

/** Each later request reads this far back, because a record can be committed a while after its timestamp. */
const OVERLAP_MILLIS = 15_000;

/** After a change, the next one is probably near, so the timeline is read more often for this long. */
const BUSY_MILLIS = 5000;

let current = null;
let onChange = () => {};
let busyUntil = 0;

/** The names of the pipeline, and of the pipelines and workers that its records can reach. */
function partsAfter(pipeline) {
  const reached = new Set([pipeline]);
  for (const { writes } of reached) {
    partsOf(status.overview).filter((part) => (part.reads ?? part.from).some((topic) => writes.includes(topic))).forEach((part) => reached.add(part));
  }
  return new Set([...reached].map((part) => part.name));
}

function sinceOf({ events, readAt }) {
  if (!readAt) return FIRST_SPAN;
  const pending = events.filter((event) => event.outcome === 'pending').map((event) => event.at);
  return Math.min(readAt, ...pending) - OVERLAP_MILLIS;
}

function merge(conversation, trace) {
  const byRef = new Map(conversation.events.map((event) => [event.ref, event]));
  const fresh = trace.events.filter((event) => conversation.parts.has(event.part));
  // A forget takes the texts out of earlier events too, so all of them are read again.
  const isNewForget = conversation.readAt && fresh.some((event) => event.signal === 'forget' && !byRef.has(event.ref));
  fresh.forEach((event) => byRef.set(event.ref, event.forgotten ? event : { ...byRef.get(event.ref), ...event }));
  const events = [...byRef.values()].sort((one, other) => one.at - other.at);
  if (JSON.stringify(events) !== JSON.stringify(conversation.events)) busyUntil = Date.now() + BUSY_MILLIS;
  Object.assign(conversation, { events, readAt: isNewForget ? null : trace.now, traceNotes: trace.complete ? [] : trace.notes });
}

const refreshEvents = poll(async () => {
  const conversation = current;
  if (!conversation) return;
  try {
    merge(conversation, await api(`trace?${new URLSearchParams({ key: conversation.key, since: sinceOf(conversation) })}`));
  } catch (error) {
    conversation.traceNotes = [`The conversation cannot be read (${error.message}).`];
  }
  onChange();
}, () => (Date.now() < busyUntil ? 200 : 1500));

const refreshState = poll(async () => {
  const conversation = current;
  if (!conversation) return;
  conversation.state = await api(`pipelines/${conversation.pipeline.name}/state?${new URLSearchParams({ key: conversation.key })}`)
    .catch((error) => ({ error: error.message, open: [] }));
  if (conversation.state.open.some((slot) => slot.dueAt - conversation.state.now < BUSY_MILLIS)) busyUntil = Date.now() + BUSY_MILLIS;
  onChange();
}, () => (Date.now() < busyUntil ? 300 : 1000));

/** Reads both at once, after something was sent. */
export function refreshConversation() {
  busyUntil = Date.now() + BUSY_MILLIS;
  refreshEvents();
  refreshState();
}

/** Follows this key in place of the last. `sent` has the messages of this page that the timeline may not show yet. */
export function follow(pipeline, key, listener) {
  current = { pipeline, key, parts: partsAfter(pipeline), events: [], sent: [], readAt: null, traceNotes: [], state: null };
  onChange = listener;
  refreshConversation();
  return current;
}

export function stopFollowing() {
  current = null;
  onChange = () => {};
}
