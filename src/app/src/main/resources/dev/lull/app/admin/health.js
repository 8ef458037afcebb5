// The summary at the top of every view. It is green only if everything is known, and nothing fails or is held up.
import { byId, count, html } from './page.js';
import { render } from './render.js';
import { isAcknowledged } from './acknowledged.js';
import { hrefOf } from './route.js';
import { deadOf, status, workersOf } from './status.js';

/** As in the alert LullLagging. */
const MAX_PIPELINE_LAG = 10_000;

/** `label` is a problem's name on a worker's card, and `text` its sentence in the summary. */
const problem = (tone, label, text, href) => ({ tone, label, text, href });

export const describeDead = (dead) => `${dead.complete ? '' : 'at least '}${count(dead.count, 'dead record')}`;

export const hasDead = (dead) => Boolean(dead && (dead.count || !dead.complete));

function deadProblems(part, subject, href) {
  const dead = deadOf(part);
  return hasDead(dead) && !isAcknowledged(dead) ? [problem('bad', describeDead(dead), `${subject} has ${describeDead(dead)}.`, href)] : [];
}

export function problemsOfWorker(worker) {
  const subject = `Worker ${worker.name}`;
  const href = hrefOf('workers');
  const blocked = status.overview.hindrances[`worker ${worker.name}`];
  const open = worker.breakers.filter((breaker) => breaker.open);
  const tenants = Math.max(0, ...worker.breakers.map((breaker) => breaker.tenantsOpen));
  const isHeldUpHere = blocked || open.length || tenants || worker.retrying || worker.paused;
  const overdue = `${subject} has input that is over a minute old and not finished. Its calls are slow, or are failing in another copy.`;
  return [
    blocked && problem('bad', 'not ready', `${subject} is not ready: ${blocked}.`, href),
    open.length && problem('bad', 'breaker open', `${subject} has an open circuit breaker: ${open.map((breaker) => breaker.endpoint).join(', ')}.`, href),
    ...deadProblems(worker, subject, href),
    tenants && problem('warning', 'tenants’ breakers open', `${subject} has an open circuit breaker for ${count(tenants, 'tenant')}.`, href),
    worker.retrying && problem('warning', 'retrying', `${subject} is retrying ${count(worker.retrying, 'record')}.`, href),
    worker.paused && problem('warning', 'paused', `${subject} is paused.`, href),
    worker.overdue && !isHeldUpHere && problem('warning', 'behind', overdue, href),
  ].filter(Boolean);
}

function problemsOfPipeline(pipeline) {
  const subject = `Pipeline ${pipeline.name}`;
  const dormant = `${subject} has ${count(pipeline.dormant, 'dormant message')} of a step that this file lacks.`;
  return [
    ...deadProblems(pipeline, subject, hrefOf('records', { topic: pipeline.dead })),
    ...(pipeline.lag > MAX_PIPELINE_LAG ? [problem('warning', 'behind', `${subject} is ${count(pipeline.lag, 'offset')} behind its input.`)] : []),
    ...(pipeline.dormant ? [problem('warning', 'dormant', dormant)] : []),
  ];
}

function allProblems() {
  const { overview, error, deadError } = status;
  if (error) return [problem('bad', 'unreachable', `Lull does not answer (${error}). What the page shows is out of date.`)];
  if (!overview) return [];
  const workers = workersOf(overview);
  return [
    ...Object.entries(overview.hindrances)
      .filter(([component]) => !workers.some((worker) => component === `worker ${worker.name}`))
      .map(([component, reason]) => problem('bad', 'not ready', `Not ready: ${component}: ${reason}.`)),
    ...overview.pipelines.flatMap(problemsOfPipeline),
    ...workers.flatMap(problemsOfWorker),
    ...(deadError ? [problem('warning', 'unknown', `The dead-letter topics cannot be read (${deadError}).`)] : []),
  ];
}

export function showHealth() {
  const problems = allProblems();
  const isKnown = status.overview && status.dead;
  const [text, tone] = status.error ? ['Lull does not answer', 'bad']
    : problems.length ? [count(problems.length, 'problem'), problems.some((each) => each.tone === 'bad') ? 'bad' : 'warning']
      : isKnown ? ['Healthy', 'good'] : ['Checking…', ''];
  render(byId('health'), text);
  byId('health').className = `pill ${tone}`;
  document.body.classList.toggle('is-stale', Boolean(status.error));
  render(byId('problems'), problems.map((each) => html('li', { class: each.tone },
    each.text, each.href && each.href !== location.hash && [' ', html('a', { href: each.href }, 'Show')])));
}
