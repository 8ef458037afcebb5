// Polls the overview and the dead records, which the summary and most views are drawn from.
import { api, poll } from './page.js';
import { setServerTime } from './clock.js';

export const HISTORY_MILLIS = 120_000;
const RATE_WINDOW_MILLIS = 5000;
const OVERVIEW_TIMEOUT_MILLIS = 5000;

/**
 * `history` has the overviews of the last two minutes, and ends with `overview`. `dead` has the dead records of each pipeline and
 * worker, by its name for a redrive. `error` and `deadError` say why the last request for each failed.
 */
export const status = { overview: null, history: [], error: null, dead: null, deadError: null };

const listeners = [];

export const onStatus = (listener) => listeners.push(listener);

export const refreshOverview = poll(async () => {
  try {
    const overview = await api('overview', undefined, OVERVIEW_TIMEOUT_MILLIS);
    setServerTime(overview.now);
    const history = [...status.history.filter((old) => overview.now - old.now < HISTORY_MILLIS), overview];
    Object.assign(status, { overview, history, error: null });
  } catch (error) {
    status.error = error.message;
  }
  listeners.forEach((listener) => listener());
}, 1000);

export const refreshDead = poll(async () => {
  try {
    const { dead } = await api('dead');
    Object.assign(status, { dead: new Map(dead.map((each) => [each.name, each])), deadError: null });
  } catch (error) {
    Object.assign(status, { dead: null, deadError: error.message });
  }
  listeners.forEach((listener) => listener());
}, 2000);

export const partsOf = (overview) => [...overview.pipelines, ...overview.services];

export const workersOf = (overview) => overview.services.filter((service) => service.kind === 'worker');

/** The dead records of a pipeline or a worker that have not been redriven, if they are known. */
export const deadOf = (part) => status.dead?.get(part.kind ? part.redrive : part.name);

/** A pipeline or a connector as each recent overview gave it, with that overview's time. */
export const samplesOf = (part) => status.history.flatMap((overview) => partsOf(overview)
  .filter((each) => each.kind === part.kind && each.name === part.name)
  .map((each) => ({ now: overview.now, ...each })));

/** By how much one of its counts grows in a second. */
export function rateOf(part, name) {
  const samples = samplesOf(part);
  const last = samples.at(-1);
  const earlier = samples.find((sample) => last.now - sample.now <= RATE_WINDOW_MILLIS);
  // A restart resets the counters, which must not show as a negative rate.
  return Math.max(0, ((last.counts[name] - (earlier.counts[name] ?? 0)) * 1000) / (last.now - earlier.now || Infinity));
}
