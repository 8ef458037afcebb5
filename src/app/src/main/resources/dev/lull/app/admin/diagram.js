// Draws a pipeline or a connector as columns of boxes, from what it reads to what it writes.
import { count, html, sum } from './page.js';
import { hrefOf } from './route.js';
import { describeDead, hasDead } from './health.js';
import { deadOf, rateOf } from './status.js';

const perSecond = (rate) => `${rate >= 100 ? Math.round(rate).toLocaleString() : rate.toFixed(1)}/s`;
const lagOf = (part) => (part.lag === null ? '' : ` · lag ${part.lag.toLocaleString()}`);

function writtenTopic(part, name, note) {
  const href = hrefOf('records', { topic: name });
  if (name !== part.dead) return { name, note, href };
  const dead = deadOf(part);
  return { name, href, note: dead && describeDead(dead), style: hasDead(dead) ? 'failing' : '' };
}

function pipelineColumns(pipeline) {
  const figures = (role) => `${pipeline.counts[role].toLocaleString()} ${role} · ${perSecond(rateOf(pipeline, role))}`;
  const inputs = pipeline.from.map((name, index) => ({ name, note: index ? '' : figures('in') + lagOf(pipeline) }));
  const steps = pipeline.steps.map((step) => {
    const open = Object.entries(step.open).filter(([, number]) => number > 0).map(([kind, number]) => count(number, kind));
    const name = step.name === step.kind ? step.name : `${step.name} (${step.kind})`;
    const href = open.length ? hrefOf('keys', { pipeline: pipeline.name }) : null;
    return [{ name, href, note: open.join(', '), style: 'step', isLive: rateOf(pipeline, 'in') > 0 }];
  });
  const outputs = Object.entries({ out: pipeline.to, aside: pipeline.aside, dead: pipeline.dead })
    .map(([role, name]) => ({ ...writtenTopic(pipeline, name, figures(role)), isLive: rateOf(pipeline, role) > 0 }));
  const others = pipeline.writes.filter((name) => !outputs.some((box) => box.name === name)).map((name) => writtenTopic(pipeline, name));
  return [inputs, ...steps, [...outputs, ...others]];
}

function connectorColumns(connector) {
  const counts = Object.entries(connector.counts);
  const rate = sum(counts.map(([outcome]) => rateOf(connector, outcome)));
  const outcomes = counts.filter(([, number]) => number > 0).map(([outcome, number]) => `${number.toLocaleString()} ${outcome}`);
  const box = {
    name: connector.name,
    note: [...outcomes, perSecond(rate)].join(' · ') + lagOf(connector),
    href: connector.kind === 'worker' ? hrefOf('workers') : null,
    style: 'step',
    isLive: rate > 0,
  };
  const outputs = connector.writes.map((name) => ({ ...writtenTopic(connector, name), isLive: rate > 0 }));
  return [connector.reads.map((name) => ({ name })), [box], outputs].filter((column) => column.length);
}

const renderBox = ({ name, note, href, style = '' }) => html(href ? 'a' : 'div', { class: `box ${style}`, href },
  html('span', {}, name), note && html('span', { class: 'note' }, note));

export function diagramOf(part) {
  const columns = part.kind ? connectorColumns(part) : pipelineColumns(part);
  return html('div', { class: 'flow', role: 'group', 'aria-label': `The flow of ${part.name}` }, columns.flatMap((column, index) => [
    index > 0 && html('div', { class: column.some((box) => box.isLive) ? 'edge live' : 'edge' }),
    html('div', { class: 'column' }, column.map(renderBox)),
  ]));
}
