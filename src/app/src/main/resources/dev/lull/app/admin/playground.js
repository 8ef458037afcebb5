// The playground: a chat with one key of a pipeline, and the signals that an operator can send to that key.
import { api, byId, count, empty, html, note, notify, textOf } from './page.js';
import { countdown } from './clock.js';
import { render } from './render.js';
import { hrefOf } from './route.js';
import { DEFAULT_KEY, follow, isPlaygroundKey, refreshConversation, stopFollowing } from './conversation.js';
import { transcriptOf } from './transcript.js';

const NEAR_END_PIXELS = 60;
const TIMER_MEANINGS = { window: 'flushes in', turn: 'times out in', pause: 'ends in' };

let conversation = null;
let editedId = null;
let sending = Promise.resolve();

/** Sends one request at a time, so that messages arrive in the order in which they were typed. Resolves to null if it failed. */
function post(path, body) {
  sending = sending.then(() => api(path, body)).catch((error) => {
    notify(`Not sent: ${error.message}`);
    return null;
  }).finally(refreshConversation);
  return sending;
}

async function signal(name, fields = {}) {
  const { pipeline, key } = conversation;
  const answer = await post(`pipelines/${pipeline.name}/signals/${name}`, JSON.stringify({ key, ...fields }));
  if (answer && !fields.id) notify(`Sent ${name} to ${key}.`);
  return answer;
}

function isObject(text) {
  try {
    return text.startsWith('{') && Boolean(JSON.parse(text));
  } catch {
    return false;
  }
}

async function sendMessage(text) {
  const own = conversation;
  const { pipeline, key } = own;
  const message = { text };
  own.sent.push(message);
  draw();
  byId('transcript').scrollTop = byId('transcript').scrollHeight;
  // JSON is sent as it was typed, since parsing it here would round its large numbers.
  const body = isObject(text) ? `{"key":${JSON.stringify(key)},"value":${text}}` : JSON.stringify({ key, text });
  const answer = await post(`pipelines/${pipeline.name}/messages`, body);
  if (answer) message.record = answer.record;
  else own.sent = own.sent.filter((each) => each !== message);
  return answer;
}

/** Starts to edit the message with this id, or with null goes back to writing new ones. */
function setEdited(id, text = '') {
  if (id !== null || editedId !== null) byId('message').value = text;
  editedId = id;
  byId('editing').hidden = id === null;
  byId('send').textContent = id === null ? 'Send' : 'Save';
}

function editAndFocus(id, text) {
  setEdited(id, text);
  byId('message').focus();
}

/** An edit replaces the whole value, so a real user's message would lose the address to reply to. */
function actionsOf(id, text) {
  if (!conversation.pipeline.playground.edits || !isPlaygroundKey(conversation.key)) return [];
  const action = (label, onclick) => html('button', { type: 'button', class: 'link', 'aria-label': `${label} “${text}”`, onclick }, label);
  return [action('Edit', () => editAndFocus(id, text)), action('Delete', () => signal('delete', { id }))];
}

function renderSlot({ step, kind, name, size, dueAt, messages }) {
  const what = [kind, size > 0 && count(size, 'item')].filter(Boolean).join(' · ');
  return html('div', { class: 'slot' },
    html('div', { class: 'row' }, html('b', { class: 'grow' }, what), note(step, name && ` · ${name}`)),
    dueAt ? note(`${TIMER_MEANINGS[kind] ?? 'due in'} `, countdown(dueAt)) : note('waiting'),
    messages.length > 0 && html('p', { class: 'text' }, messages.map((message) => textOf(message.value)).join('\n')));
}

function openState(state) {
  if (!state) return note('Asking the pipeline…');
  if (state.error) return note(`No answer: ${state.error}`);
  const remark = !state.complete ? 'The pipeline did not answer in time. It may be behind, or restoring.' : !state.open.length && 'Nothing is open.';
  return [...state.open.map(renderSlot), remark && note(remark)];
}

function draw() {
  const transcript = byId('transcript');
  const isAtEnd = transcript.scrollHeight - transcript.scrollTop - transcript.clientHeight < NEAR_END_PIXELS;
  const hint = conversation.pipeline.playground.edits
    ? 'Write a few short messages, as a person would, and watch them become one batch.'
    : 'Send a record, and see what the pipeline makes of it.';
  const said = transcriptOf(conversation, actionsOf);
  render(transcript, said.length ? said : empty(conversation.readAt ? hint : 'Reading…'), conversation.traceNotes.map((text) => note(text)));
  if (isAtEnd) transcript.scrollTop = transcript.scrollHeight;
  render(byId('open'), openState(conversation.state));
}

function composeNote({ from, playground }, key) {
  if (!playground.writes) return `${from[0]} holds Avro, which the playground cannot write.`;
  return [
    `These are real messages: they are written to ${from[0]}.`,
    playground.mapped ? 'A map step reads them first, so type the JSON that it expects.' : 'JSON is sent as it is.',
    !isPlaygroundKey(key) && 'This key may be a real conversation.',
  ].filter(Boolean).join(' ');
}

const goToKey = (key) => location.assign(hrefOf('playground', { pipeline: conversation.pipeline.name, key }));

export const playgroundView = {
  needsPipeline: true,
  enter({ key: wanted }, pipeline) {
    const key = wanted || conversation?.key || DEFAULT_KEY;
    byId('key').value = key;
    byId('key-timeline').href = hrefOf('timeline', { key });
    byId('compose-note').textContent = composeNote(pipeline, key);
    byId('message').disabled = byId('send').disabled = !pipeline.playground.writes;
    setEdited(null);
    conversation = follow(pipeline, key, draw);
    draw();
  },
  leave: stopFollowing,
};

byId('compose').onsubmit = async (event) => {
  event.preventDefault();
  const [text, id] = [byId('message').value.trim(), editedId];
  if (!text) return;
  setEdited(null);
  byId('message').value = '';
  const answer = await (id === null ? sendMessage(text) : signal('edit', { id, text }));
  if (!answer && !byId('message').value) {
    setEdited(id, text);
    byId('message').value = text;
  }
};
byId('message').onkeydown = (event) => {
  if (event.key === 'Escape') setEdited(null);
};
byId('stop-editing').onclick = () => editAndFocus(null);
byId('key').onchange = () => {
  byId('key').value ||= DEFAULT_KEY;
  goToKey(byId('key').value);
};
byId('new-chat').onclick = () => {
  goToKey(`${DEFAULT_KEY}-${Math.random().toString(36).slice(2, 8)}`);
  byId('message').focus();
};
for (const name of ['flush', 'cancel', 'resume']) byId(name).onclick = () => signal(name);
byId('pause').onclick = () => signal('pause', { for: byId('pause-for').value.trim() || null });
byId('forget').onclick = async () => {
  const { key } = conversation;
  if (confirm(`Forget "${key}" in every pipeline? This cannot be undone.`) && await post('forget', JSON.stringify({ key }))) notify(`Sent forget to ${key}.`);
};
