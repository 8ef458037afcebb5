// Shows what each worker is doing and what holds it up, and pauses and resumes it.
import { api, byId, count, empty, figures, html, note, notify, pill } from './page.js';
import { render } from './render.js';
import { refreshOverview, status, workersOf } from './status.js';
import { problemsOfWorker } from './health.js';
import { deadRecordsOf } from './dead.js';

async function setPaused(name, paused) {
  try {
    await api(`workers/${encodeURIComponent(name)}/${paused ? 'pause' : 'resume'}`, '');
    notify(paused ? `${name} is paused in every copy. Its calls in flight go on.` : `${name} is resumed.`);
  } catch (error) {
    notify(`Not ${paused ? 'paused' : 'resumed'}: ${error.message}`);
  }
  refreshOverview();
}

const breakerLine = ({ endpoint, open, tenantsOpen }) => note(
  'Circuit breaker of ', html('code', {}, endpoint), ' ',
  open ? pill('open', 'bad') : pill('closed', 'good'),
  open && ' Only trial calls are made until one succeeds.',
  tenantsOpen > 0 && [' ', pill(`open for ${count(tenantsOpen, 'tenant')}`, 'warning')]);

function callsLine({ calls, retries }) {
  const outcomes = Object.entries(calls).map(([outcome, number]) => `${number.toLocaleString()} ${outcome}`);
  return note(outcomes.length ? `Calls: ${outcomes.join(', ')}. Retries: ${retries.toLocaleString()}.` : 'No call has ended in this copy since it started.');
}

function workerCard(worker) {
  const problems = problemsOfWorker(worker);
  return html('section', { class: 'card', 'data-id': worker.name },
    html('div', { class: 'row' },
      html('div', { class: 'row grow' },
        html('h2', {}, worker.name, ' ', html('small', {}, `reads ${worker.reads.join(', ')}`)),
        problems.length ? problems.map(({ label, tone }) => pill(label, tone)) : pill('running', 'good')),
      html('button', { type: 'button', onclick: () => setPaused(worker.name, !worker.paused) }, worker.paused ? 'Resume' : 'Pause')),
    figures(
      ['In flight', worker.inFlight],
      ['Waiting', worker.waiting],
      ['Being retried', worker.retrying, worker.retrying && 'warning'],
      ['Completed', worker.counts.completed ?? 0],
      ['Lag', worker.lag]),
    html('div', {}, callsLine(worker), worker.breakers.map(breakerLine)),
    deadRecordsOf(worker));
}

export const workersView = {
  draw() {
    const workers = workersOf(status.overview);
    render(byId('view-workers'), workers.length
      ? [...workers.map(workerCard), note('Lag, pauses and dead records are those of all copies of Lull. The other figures and the breakers are this copy’s.')]
      : html('section', { class: 'card' }, empty('This file has no workers. A worker calls a bot, a model or a program for each record.')));
  },
};
