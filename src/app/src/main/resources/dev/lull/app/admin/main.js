// Shows the view that the address names, and redraws it whenever the status changes.
import { byId, empty, html } from './page.js';
import { render } from './render.js';
import { currentRoute, hrefOf } from './route.js';
import { onStatus, status } from './status.js';
import { showHealth } from './health.js';
import { overviewView } from './overview.js';
import { playgroundView } from './playground.js';
import { keysView } from './keys.js';
import { recordsView, repliesView } from './records.js';
import { workersView } from './workers.js';

let timeline;

const timelineView = {
  async enter({ key, id }) {
    timeline ??= import('./timeline.js').then(({ mountTimeline }) => mountTimeline(byId('timeline')));
    if (key || id) (await timeline).show(key ? { key } : { id });
  },
};

const silenceView = {
  needsPipeline: true,
  async enter(params, pipeline) {
    if (byId('silence').dataset.pipeline === pipeline.name) return;
    const card = html('section', { id: 'silence', class: 'card', 'data-pipeline': pipeline.name }, empty('Loading…'));
    byId('silence').replaceWith(card);
    const { mountSilence } = await import('./silence.js');
    card.replaceChildren();
    mountSilence(card, pipeline.name);
  },
};

/** A view may have `enter(params, pipeline)`, `draw()` and `leave()`. None is called before the first overview has come. */
const VIEWS = new Map(Object.entries({
  overview: overviewView,
  playground: playgroundView,
  timeline: timelineView,
  keys: keysView,
  replies: repliesView,
  records: recordsView,
  workers: workersView,
  silence: silenceView,
}));

let shown = null;
let shownFile = null;

function choosePipeline(wanted) {
  const { pipelines } = status.overview;
  const named = (name) => pipelines.find((each) => each.name === name);
  const pipeline = named(wanted) ?? named(byId('pipeline').value) ?? pipelines[0];
  render(byId('pipeline'), pipelines.map(({ name }) => html('option', { value: name }, name)));
  byId('pipeline').value = pipeline?.name;
  return pipeline;
}

function navigate() {
  if (!status.overview) return;
  const { view, params } = currentRoute();
  const pipeline = choosePipeline(params.pipeline);
  const isOffered = (name) => VIEWS.has(name) && Boolean(pipeline || !VIEWS.get(name).needsPipeline);
  const name = isOffered(view) ? view : 'overview';
  for (const link of byId('views').children) {
    const isCurrent = link.dataset.view === name;
    link.hidden = !isOffered(link.dataset.view);
    link.setAttribute('aria-current', isCurrent && 'page');
    byId(`view-${link.dataset.view}`).hidden = !isCurrent;
    if (isCurrent) byId('title').textContent = link.textContent;
  }
  document.title = `${byId('title').textContent} · Lull`;
  const previous = shown;
  shown = VIEWS.get(name);
  byId('pipeline-choice').hidden = !shown.needsPipeline || status.overview.pipelines.length < 2;
  if (previous && previous !== shown) byId('title').focus();
  previous?.leave?.();
  shown.enter?.(params, pipeline);
  shown.draw?.();
  showHealth();
}

onStatus(() => {
  showHealth();
  const { overview } = status;
  if (!overview) return;
  render(byId('application'), `${overview.application} · ${overview.version}`);
  // A restart may bring another file, with other pipelines.
  const file = JSON.stringify(overview.pipelines.map(({ name, from, to, playground }) => [name, from, to, playground]));
  if (file === shownFile) shown.draw?.();
  else navigate();
  shownFile = file;
});

addEventListener('hashchange', navigate);
byId('pipeline').onchange = () => location.assign(hrefOf(currentRoute().view, { pipeline: byId('pipeline').value }));
