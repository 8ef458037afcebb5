// The first view: the totals, and the flow of each pipeline and connector.
import { byId, figures, html, note, pill, sum } from './page.js';
import { render } from './render.js';
import { hrefOf } from './route.js';
import { HISTORY_MILLIS, samplesOf, status, workersOf } from './status.js';
import { problemsOfWorker } from './health.js';
import { latenessOf } from './chart.js';
import { diagramOf } from './diagram.js';

function totals({ overview, dead }) {
  const ofPipelines = (number) => sum(overview.pipelines.map(number));
  const deadRecords = dead && sum([...dead.values()].map((each) => each.count));
  return figures(
    ['Messages in', ofPipelines((pipeline) => pipeline.counts.in)],
    ['Records out', ofPipelines((pipeline) => pipeline.counts.out)],
    ['Calls in flight', sum(workersOf(overview).map((worker) => worker.inFlight))],
    ['Dead records', deadRecords, deadRecords && 'bad']);
}

const card = (part, extras, ...body) => html('section', { class: 'card', 'data-id': `${part.kind} ${part.name}` },
  html('div', { class: 'row' }, html('h2', { class: 'grow' }, part.name, ' ', html('small', {}, part.kind ?? 'pipeline')), extras),
  diagramOf(part), ...body);

const pipelineCard = (pipeline) => card(pipeline,
  html('a', { href: hrefOf('playground', { pipeline: pipeline.name }) }, 'Try it'),
  latenessOf(samplesOf(pipeline), HISTORY_MILLIS));

const connectorCard = (connector) => card(connector,
  connector.kind === 'worker' && problemsOfWorker(connector).map(({ label, tone }) => pill(label, tone)));

export const overviewView = {
  draw: () => render(byId('view-overview'),
    totals(status),
    status.overview.pipelines.map(pipelineCard),
    workersOf(status.overview).map(connectorCard),
    status.overview.services.filter((service) => service.kind !== 'worker').map(connectorCard),
    note('Lag and dead records are those of all copies of Lull. Everything else is counted by this copy, since it started.')),
};
