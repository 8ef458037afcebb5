// Charts timer lateness from the growth of its histogram between samples. The y axis has one level per bucket.
import { count, html, note, svg } from './page.js';

const HEIGHT = 72;
const BAR_PERCENT = 0.6;

const formatMillis = (millis) => (millis === null ? 'more' : millis < 1000 ? `${millis} ms` : `${millis / 1000} s`);

/** The index of the bucket that holds this quantile of the timers fired between two samples, or -1 if none fired. */
function bucketAt(quantile, before, after) {
  const fired = after.map((bucket, index) => bucket.count - (before[index]?.count ?? 0));
  return fired.at(-1) > 0 ? fired.findIndex((number) => number >= quantile * fired.at(-1)) : -1;
}

/** Covers all timers since the copy started, whereas the bars cover only those that fired while the page was open. */
function summaryOf(lateness) {
  const fired = lateness.at(-1)?.count;
  if (!fired) return 'No timer has fired in this copy since it started.';
  const bound = (quantile) => {
    const bucket = bucketAt(quantile, [], lateness);
    return lateness[bucket].millis === null ? `over ${formatMillis(lateness[bucket - 1].millis)}` : `up to ${formatMillis(lateness[bucket].millis)}`;
  };
  return `${count(fired, 'timer')} fired in this copy. Lateness: median ${bound(0.5)}, 99th percentile ${bound(0.99)}.`;
}

export function latenessOf(samples, span) {
  const { now, lateness } = samples.at(-1);
  const bars = samples.slice(1)
    .flatMap((sample, before) => [['p99', 0.99], ['p50', 0.5]].map(([name, quantile]) => (
      { name, time: sample.now, bucket: bucketAt(quantile, samples[before].lateness, sample.lateness) })))
    .filter((bar) => bar.bucket >= 0 && bar.bucket < lateness.length);
  if (!bars.length) return [note(summaryOf(lateness))];
  const levels = lateness.slice(0, Math.max(6, ...bars.map((bar) => bar.bucket + 1)));
  const yOf = (bucket) => HEIGHT * (1 - (bucket + 1) / levels.length);
  const grid = levels.flatMap((level, bucket) => ((levels.length - 1 - bucket) % Math.ceil(levels.length / 4) ? [] : [
    svg('line', { x2: '100%', y1: yOf(bucket), y2: yOf(bucket) }),
    svg('text', { x: -6, y: yOf(bucket) + 4, 'text-anchor': 'end', class: 'faint' }, formatMillis(level.millis))]));
  const marks = bars.map(({ name, time, bucket }) => svg('rect',
    { x: `${(100 - BAR_PERCENT) * (1 - (now - time) / span)}%`, y: yOf(bucket), width: `${BAR_PERCENT}%`, height: HEIGHT - yOf(bucket), class: name },
    svg('title', {}, `${name}: up to ${formatMillis(lateness[bucket].millis)}`)));
  return [
    note(`${summaryOf(lateness)} The bars are the last two minutes: the median solid, the 99th percentile pale.`),
    html('div', { class: 'chart' }, svg('svg', { height: HEIGHT, role: 'img', 'aria-label': 'Lateness of timers' }, grid, marks)),
  ];
}
