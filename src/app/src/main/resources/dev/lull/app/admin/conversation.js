// Keeps one key's timeline and open state up to date, for the playground.
import { api, poll } from './page.js';
import { partsOf, status } from './status.js';

const FIRST_SPAN = '1h';
const MAX_EVENTS = 1000;

/** Each later request reads this far back, because a record can be committed a while after its timestamp. */
const OVERLAP_MILLIS = 15_000;

/** After a change, the next one is probably near, so the timeline is read more often for this long. */
const BUSY_MILLIS = 5000;

export const DEFAULT_KEY = 'playground';

/** A worker with `send` delivers nothing for these keys, unless the reply has a `replyTo`. */
export const isPlaygroundKey = (key) => key === DEFAULT_KEY || key.startsWith(`${DEFAULT_KEY}-`);

let current = null;
let onChange = () => {};
let busyUntil = 0;
let lastReadMillis = 0;

/** The names of the pipeline, and of the pipelines and workers that its records can reach. */
function partsAfter(pipeline) {
  const reached = new Set([pipeline]);
  for (const { writes } of reached) {
    partsOf(status.overview).filter((part) => (part.reads ?? part.from).some((topic) => writes.includes(topic))).forEach((part) => reached.add(part));
  }
  return new Set([...reached].map((part) => part.name));
}

/** A call is read again from its start while it lasts, and for a while after, since its reply may still go aside. */
function sinceOf({ events, readAt }) {
  if (!readAt) return FIRST_SPAN;
  const recentCalls = events.filter(({ outcome, at, millis }) => outcome === 'pending' || at + millis > readAt - OVERLAP_MILLIS);
  return Math.min(readAt, ...recentCalls.map((call) => call.at)) - OVERLAP_MILLIS;
}

/** A call whose start is out of range can come under another `ref`, so it is known by the record that it is for. */
const identityOf = (event) => (event.outcome ? `${event.part} ${event.record}` : event.ref);

/**
 * A pipeline that is behind gives its records old timestamps. So the timeline counts as read only up to `caughtUpAt`,
 * when the pipeline last answered a question, which waits behind its input.
 */
function merge(conversation, trace, caughtUpAt) {
  const known = new Map(conversation.events.map((event) => [identityOf(event), event]));
  if (!conversation.readAt) known.clear();
  const isSeenInPart = (event) => known.get(identityOf(event))?.at < trace.since;
  const fresh = trace.events.filter((event) => conversation.parts.has(event.part) && !isSeenInPart(event));
  if (conversation.readAt && fresh.some((event) => event.signal === 'forget' && !known.has(event.ref))) {
    // A forget takes the texts out of earlier events too, so all of them are read anew.
    conversation.readAt = null;
    return;
  }
  fresh.forEach((event) => known.set(identityOf(event), event));
  const events = [...known.values()].sort((one, other) => one.at - other.at).slice(-MAX_EVENTS);
  if (JSON.stringify(events) !== JSON.stringify(conversation.events)) busyUntil = Date.now() + BUSY_MILLIS;
  const sent = conversation.sent.filter(({ record }) => !events.some((event) => event.record === record));
  Object.assign(conversation, { events, sent, readAt: caughtUpAt ?? conversation.readAt ?? trace.now, traceNotes: trace.notes });
}

const refreshEvents = poll(async () => {
  const conversation = current;
  if (!conversation) return;
  const { key, caughtUpAt } = conversation;
  const start = Date.now();
  try {
    merge(conversation, await api(`trace?${new URLSearchParams({ key, since: sinceOf(conversation) })}`), caughtUpAt);
  } catch (error) {
    conversation.traceNotes = [`The conversation cannot be read (${error.message}).`];
  }
  // A read costs more on a busy topic, and is then made less often.
  lastReadMillis = Date.now() - start;
  onChange();
}, () => Math.max(lastReadMillis, Date.now() < busyUntil ? 200 : 1000));

const refreshState = poll(async () => {
  const conversation = current;
  if (!conversation) return;
  conversation.state = await api(`pipelines/${conversation.pipeline.name}/state?${new URLSearchParams({ key: conversation.key })}`)
    .catch((error) => ({ error: error.message, open: [] }));
  if (conversation.state.complete) conversation.caughtUpAt = conversation.state.now;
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
  current = { pipeline, key, parts: partsAfter(pipeline), events: [], sent: [], readAt: null, caughtUpAt: null, traceNotes: [], state: null };
  onChange = listener;
  refreshConversation();
  return current;
}

export function stopFollowing() {
  current = null;
  onChange = () => {};
}
