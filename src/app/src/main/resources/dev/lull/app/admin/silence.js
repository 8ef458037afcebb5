// Plots the calls that several values of `silence` would have saved on the recent input, against the wait that they add.
import { api, count, empty, html, note, pill, svg } from './page.js';

const TIMEOUT_MILLIS = 30_000;
const HEIGHT = 300;
const PADDING = { left: 44, right: 24, top: 30, bottom: 44 };
const RANGES = [['1h', 'hour'], ['24h', '24 hours'], ['7d', '7 days']];

const seconds = (millis) => `${(millis / 1000).toLocaleString([], { maximumFractionDigits: millis < 1000 ? 3 : 2 })} s`;

/** Round values from 0 up to at least `max`, at most `limit` steps apart. */
function ticksUpTo(max, limit) {
  const power = 10 ** Math.floor(Math.log10(max / limit));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((each) => each * limit >= max);
  return Array.from({ length: Math.ceil(max / step) + 1 }, (unused, index) => index * step);
}

/** Labels go under the curve if there is room. The current setting's comes first, and any other is left out where it would cover one. */
function labelsOf(dots, width) {
  const placed = [];
  for (const { point, x, y } of [...dots].sort((one, other) => other.point.current - one.point.current)) {
    const text = seconds(point.silence) + (point.current ? ' (current)' : '');
    const half = 3.6 * text.length;
    const label = { text, half, x: Math.min(x + 7 + half, width - half), y: y < HEIGHT - PADDING.bottom - 20 ? y + 17 : y - 11, isCurrent: point.current };
    if (placed.every((other) => Math.abs(other.x - label.x) > other.half + half || Math.abs(other.y - label.y) > 14)) placed.push(label);
  }
  return placed.map(({ text, x, y, isCurrent }) => svg('text', { x, y, 'text-anchor': 'middle', class: isCurrent ? 'current-label' : 'faint' }, text));
}

function plotOf(points, percentOf, width) {
  const waits = ticksUpTo(Math.max(10, ...points.map((point) => point.waitMean)), width < 500 ? 4 : 8);
  const percents = ticksUpTo(Math.max(5, ...points.map(percentOf)), 5);
  const bottom = HEIGHT - PADDING.bottom;
  const xOf = (wait) => PADDING.left + (wait / waits.at(-1)) * (width - PADDING.left - PADDING.right);
  const yOf = (percent) => bottom - (percent / percents.at(-1)) * (bottom - PADDING.top);
  const dots = points.map((point) => ({ point, x: xOf(point.waitMean), y: yOf(percentOf(point)) }));
  return svg('svg', { width, height: HEIGHT, role: 'img', 'aria-label': 'Calls saved against mean added wait. The table below has the same figures.' },
    percents.flatMap((percent) => [
      svg('line', { x1: PADDING.left, x2: width - PADDING.right, y1: yOf(percent), y2: yOf(percent) }),
      svg('text', { x: PADDING.left - 8, y: yOf(percent) + 4, 'text-anchor': 'end', class: 'faint' }, `${percent}%`)]),
    waits.map((wait) => svg('text', { x: xOf(wait), y: bottom + 18, 'text-anchor': 'middle', class: 'faint' }, seconds(wait))),
    svg('text', { x: 0, y: 11, class: 'faint' }, 'Calls saved'),
    svg('text', { x: (PADDING.left + width - PADDING.right) / 2, y: HEIGHT - 6, 'text-anchor': 'middle', class: 'faint' }, 'Mean added wait'),
    svg('polyline', { points: dots.map(({ x, y }) => `${x},${y}`).join(' ') }),
    dots.map(({ point, x, y }) => svg('circle', { cx: x, cy: y, r: point.current ? 7 : 4, class: point.current ? 'current' : null },
      svg('title', {}, `${seconds(point.silence)}: saves ${percentOf(point).toFixed(1)}% of the calls, and adds ${seconds(point.waitMean)}`))),
    labelsOf(dots, width));
}

function tableOf(points, percentOf) {
  const columns = [
    ['Calls', (point) => point.calls.toLocaleString()],
    ['Saved', (point) => `${point.callsSaved.toLocaleString()} (${percentOf(point).toFixed(1)}%)`],
    ['Mean wait', (point) => seconds(point.waitMean)],
    ['Median', (point) => seconds(point.waitP50)],
    ['p99', (point) => seconds(point.waitP99)],
  ];
  return html('table', { class: 'table' },
    html('thead', {}, html('tr', {}, ['Silence', ...columns.map(([name]) => name)].map((name) => html('th', { scope: 'col' }, name)))),
    html('tbody', {}, points.map((point) => html('tr', {},
      html('td', { class: 'wide' }, html('b', {}, seconds(point.silence)), point.current && ' ', point.current && pill('current', 'busy')),
      columns.map(([name, cell]) => html('td', { 'data-label': name }, cell(point)))))));
}

function resultOf({ messages, points, notes }) {
  const remarks = notes.map((text) => html('p', { class: 'incomplete' }, text));
  if (!messages) return [...remarks, empty('The input has no message in this range. Try a longer one, or write a few in the playground.')];
  const percentOf = (point) => (100 * point.callsSaved) / messages;
  const plot = html('div', { class: 'tradeoff' });
  new ResizeObserver(() => {
    if (plot.clientWidth > 0) plot.replaceChildren(plotOf(points, percentOf, plot.clientWidth));
  }).observe(plot);
  return [...remarks, plot, tableOf(points, percentOf),
    note('Calls saved are the messages less the outputs. The bot is taken to answer at once, so a wait for a busy bot is not counted.')];
}

const MISTAKES = new Map([
  ['invalid_request: step', 'This pipeline has no debounce step, so it has no silence to choose.'],
  ['invalid_request: values', 'Give up to 12 durations above 0, such as 2s, 5s, 10s.'],
]);

export function mountSilence(element, pipelineName) {
  const step = html('select');
  const stepLabel = html('label', { hidden: '' }, 'Step', step);
  const range = html('select', {}, RANGES.map(([value, label]) => html('option', { value, selected: value === '24h' ? '' : null }, label)));
  const values = html('input', { placeholder: 'such as 2s, 5s, 10s (optional)', autocomplete: 'off', spellcheck: 'false' });
  const statusLine = html('p', { class: 'note', role: 'status' });
  const result = html('div', { class: 'stack' });
  let latest = 0;

  async function load(event) {
    event?.preventDefault();
    const request = ++latest;
    const query = Object.entries({ since: range.value, step: step.value, values: values.value.trim() }).filter(([, value]) => value);
    statusLine.textContent = 'Replaying the input…';
    const answer = await api(`pipelines/${pipelineName}/silence?${new URLSearchParams(query)}`, undefined, TIMEOUT_MILLIS).catch((error) => error);
    if (request !== latest) return;
    if (answer instanceof Error) {
      statusLine.textContent = MISTAKES.get(answer.message) ?? `The input cannot be replayed (${answer.message}).`;
      result.replaceChildren();
      return;
    }
    if (!step.value) step.append(...answer.steps.map((name) => html('option', {}, name)));
    stepLabel.hidden = answer.steps.length < 2;
    statusLine.textContent = `From a replay of ${count(answer.messages, 'message')} since ${new Date(answer.since).toLocaleString()}.`;
    result.replaceChildren(...resultOf(answer));
  }

  element.replaceChildren(
    html('h2', {}, 'A longer silence saves calls, and makes people wait'),
    html('form', { class: 'trace-form', onsubmit: load },
      html('div', { class: 'row' }, html('label', {}, 'Try', values)), stepLabel, html('label', {}, 'Last', range), html('button', { class: 'primary' }, 'Replay')),
    statusLine,
    result);
  load();
}
