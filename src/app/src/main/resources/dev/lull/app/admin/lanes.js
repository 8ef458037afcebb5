// Draws a timeline's events in lanes along a time axis. Long idle times are cut out of the axis and labelled.
import { html, note, svg } from './page.js';
import { eventCard, preciseTime, shortDuration, toneOf } from './events.js';

const LANE_HEIGHT = 34;
const AXIS_HEIGHT = 24;
const MARGIN = 16;
const BREAK_WIDTH = 76;
const MIN_TICK_DISTANCE = 96;
const MIN_PIXELS_PER_EVENT = 22;
const MAX_WIDTH = 60_000;

/** An idle time is cut out if it is longer than this. The silence before a flush and a call are never idle. */
const MAX_IDLE_MILLIS = 10_000;

const TICK_MILLIS = [10, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 30_000, 60_000, 300_000, 900_000, 3_600_000, 21_600_000, 86_400_000];

const LANE_OF_KIND = { message: 'Messages', signal: 'Signals', interrupt: 'Signals', flush: 'Batches', output: 'Output', reply: 'Replies', aside: 'Aside', dead: 'Dead' };
const LANE_ORDER = ['message', 'signal', 'interrupt', 'flush', 'output', 'call', 'reply', 'send', 'aside', 'dead'];

/** Each worker has a lane of its own, as has each pipeline's input if there are several. */
function laneNamer(events) {
  const hasSeveral = new Set(events.filter((event) => event.kind === 'message').map((event) => event.part)).size > 1;
  return ({ kind, part }) => (hasSeveral && kind === 'message' ? `To ${part}` : LANE_OF_KIND[kind] ?? `${part} ${kind}s`);
}

/** The first and last moment that an event covers. A batch begins with its first message that was not carried. */
function spanOf(event, now) {
  if (event.kind === 'flush') {
    const own = event.messages.filter((message) => !message.carried).map((message) => message.at);
    return [Math.min(event.at - (event.silence ?? 0), ...own), event.at];
  }
  return [event.at, event.outcome === 'pending' ? Math.max(now, event.at) : event.at + (event.millis ?? 0)];
}

/** The stretches of time in which something happens. */
function periodsOf(events, now) {
  const periods = [];
  for (const [start, end] of events.map((event) => spanOf(event, now)).sort(([one], [other]) => one - other)) {
    const last = periods.at(-1);
    if (last && start - last.end <= MAX_IDLE_MILLIS) last.end = Math.max(last.end, end);
    else periods.push({ start, end });
  }
  return periods;
}

/** All periods have the same scale, so lengths can be compared across the breaks. */
function axisOf(events, now, available, zoom) {
  const periods = periodsOf(events, now);
  const millis = Math.max(100, periods.reduce((total, { start, end }) => total + end - start, 0));
  const fixed = 2 * MARGIN + BREAK_WIDTH * (periods.length - 1);
  const scale = Math.min(MAX_WIDTH, zoom * Math.max(available - fixed, MIN_PIXELS_PER_EVENT * events.length)) / millis;
  let left = MARGIN;
  for (const period of periods) {
    period.left = left;
    period.right = left + (period.end - period.start) * scale;
    left = period.right + BREAK_WIDTH;
  }
  const xOf = (time) => {
    const period = periods.findLast(({ start }) => start <= time) ?? periods[0];
    return period.left + (Math.min(Math.max(time, period.start), period.end) - period.start) * scale;
  };
  return { periods, scale, xOf, width: Math.max(available, Math.floor(periods.at(-1).right + MARGIN)) };
}

function drawAxis({ periods, scale, xOf, width }, height) {
  const step = TICK_MILLIS.find((millis) => millis * scale >= MIN_TICK_DISTANCE) ?? TICK_MILLIS.at(-1);
  const tick = (x, text) => [
    svg('line', { x1: x, x2: x, y1: 0, y2: height + 4, class: 'grid' }),
    x + 7 * text.length < width && svg('text', { x: x - 2, y: height + 17, class: 'faint' }, text)];
  return periods.flatMap((period, index) => {
    const parts = tick(period.left, preciseTime(period.start).slice(0, 8));
    for (let time = period.start + step; time <= period.end; time += step) {
      parts.push(...tick(xOf(time), `+${shortDuration(time - period.start)}`));
    }
    const next = periods[index + 1];
    if (next) {
      parts.push(
        svg('rect', { x: period.right + 14, y: 0, width: BREAK_WIDTH - 28, height, class: 'break' }),
        svg('text', { x: period.right + BREAK_WIDTH / 2, y: height / 2 - 3, 'text-anchor': 'middle', class: 'faint' }, shortDuration(next.start - period.end)),
        svg('text', { x: period.right + BREAK_WIDTH / 2, y: height / 2 + 11, 'text-anchor': 'middle', class: 'faint' }, 'idle'));
    }
    return parts;
  });
}

/** The silence follows the batch's last message. After a backlog, the batch itself is written later than that. */
function drawSilence({ at, silence, messages, messageCount }, { xOf }, y) {
  const lastAt = messages.length === messageCount ? Math.max(...messages.map((message) => message.at)) : at - silence;
  const [x, width] = [xOf(lastAt), xOf(lastAt + silence) - xOf(lastAt)];
  const label = [`${shortDuration(silence)} silence`, shortDuration(silence)].find((text) => 6 * text.length + 16 < width);
  return [
    svg('rect', { x, y: y - 10, width, height: 20, rx: 3, class: 'silence' }),
    label && svg('text', { x: x + width / 2, y: y + 4, 'text-anchor': 'middle', class: 'faint' }, label)];
}

/** The kinds differ in shape as well as in colour. */
function shapesOf(event, now, { xOf }, y) {
  const [start, end] = spanOf(event, now).map(xOf);
  const bar = (from, to, tone) => svg('rect', { x: from, y: y - 6, width: Math.max(5, to - from), height: 12, rx: 2, class: tone });
  const line = svg('line', { x1: start, x2: end, y1: y, y2: y });
  if (event.kind === 'flush') return [line, svg('path', { d: `M${end} ${y - 8}l8 8-8 8-8-8z` })];
  if (event.kind === 'aside' || event.kind === 'dead') return [svg('path', { d: `M${start} ${y - 7}l8 14h-16z` })];
  if (!event.outcome) return [svg('circle', { cx: start, cy: y, r: event.kind === 'message' || event.kind === 'reply' ? 6 : 4.5 })];
  if (!event.attempts?.length) return [bar(start, end, event.outcome === 'pending' ? 'open' : '')];
  return [line, ...event.attempts.map(({ at, millis, outcome }) => (outcome
    ? bar(xOf(at), xOf(at + millis), ['ok', 'interrupted'].includes(outcome) ? '' : 'bad')
    : bar(xOf(at), end, 'open')))];
}

export function timelineChart({ events, now }) {
  const laneOf = laneNamer(events);
  const lanes = [...new Set(LANE_ORDER.flatMap((kind) => events.filter((event) => event.kind === kind).map(laneOf)))];
  const height = lanes.length * LANE_HEIGHT;
  const yOf = (event) => (lanes.indexOf(laneOf(event)) + 0.5) * LANE_HEIGHT;
  const hasRelated = events.some((event) => event.related);
  const scroller = html('div', { class: 'scroller', tabindex: -1 });
  const chosenCard = html('div', { class: 'chosen' });
  let chosen = hasRelated ? events.findIndex((event) => event.related) : events.length - 1;
  let marks = [];
  let zoom = 1;
  let drawnWidth = 0;

  function choose(index) {
    chosen = Math.max(0, Math.min(events.length - 1, index));
    marks.forEach((mark, each) => {
      mark.setAttribute('tabindex', each === chosen ? 0 : -1);
      mark.setAttribute('aria-selected', each === chosen);
    });
    chosenCard.replaceChildren(eventCard(events[chosen], true));
  }

  function onKey(press) {
    const next = { ArrowLeft: chosen - 1, ArrowUp: chosen - 1, ArrowRight: chosen + 1, ArrowDown: chosen + 1, Home: 0, End: events.length }[press.key];
    if (next === undefined || press.altKey || press.metaKey) return;
    press.preventDefault();
    choose(next);
    marks[chosen].focus();
  }

  function draw() {
    const hadFocus = marks.includes(document.activeElement);
    const axis = axisOf(events, now, drawnWidth, zoom);
    marks = events.map((event, index) => svg('g', {
      class: `mark ${toneOf(event)} ${hasRelated && !event.related ? 'unrelated' : ''}`,
      role: 'option',
      'aria-label': `${preciseTime(event.at)} ${event.part}: ${event.summary}`,
      onclick: () => choose(index),
    }, svg('title', {}, event.summary), shapesOf(event, now, axis, yOf(event))));
    const rules = lanes.map((lane, index) => svg('line', { x1: 0, x2: axis.width, y1: (index + 1) * LANE_HEIGHT, y2: (index + 1) * LANE_HEIGHT, class: 'grid' }));
    const silences = events.filter((event) => event.silence > 0).flatMap((flush) => {
      const input = events.find((event) => event.kind === 'message' && event.part === flush.part);
      return drawSilence(flush, axis, yOf(input ?? flush));
    });
    scroller.replaceChildren(svg('svg', { width: axis.width, height: height + AXIS_HEIGHT },
      svg('g', { 'aria-hidden': true }, rules, drawAxis(axis, height), silences),
      svg('g', { role: 'listbox', 'aria-label': 'Events on a time axis', 'aria-orientation': 'horizontal' }, marks)));
    choose(chosen);
    scroller.scrollLeft = axis.xOf(events[chosen].at) - drawnWidth / 2;
    if (hadFocus) marks[chosen].focus();
  }

  const zoomButton = (label, text, factor) => html('button', {
    type: 'button',
    'aria-label': label,
    onclick() {
      zoom = Math.max(1, Math.min(256, zoom * factor));
      draw();
    },
  }, text);

  scroller.onkeydown = onKey;
  new ResizeObserver(() => {
    if (scroller.clientWidth === 0 || scroller.clientWidth === drawnWidth) return;
    drawnWidth = scroller.clientWidth;
    // Drawing changes the observed height, which a browser reports as an error if it happens in here.
    requestAnimationFrame(draw);
  }).observe(scroller);

  return html('div', { class: 'stack' },
    html('div', { class: 'lanes' }, html('div', { class: 'names', 'aria-hidden': true }, lanes.map((lane) => html('span', { title: lane }, lane))), scroller),
    html('div', { class: 'row' },
      html('div', { class: 'grow' }, note('Choose an event with a click, or with the arrow keys.')),
      zoomButton('Zoom out', '−', 0.5), zoomButton('Zoom in', '+', 2)),
    chosenCard);
}
