// Times and countdowns, by the server's clock.
import { html } from './page.js';

let offset = 0;

export const serverNow = () => Date.now() + offset;

export function setServerTime(now) {
  offset = now - Date.now();
}

export function formatDuration(millis) {
  const seconds = Math.max(0, millis) / 1000;
  if (seconds < 100) return `${seconds.toFixed(1)} s`;
  if (seconds < 6000) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}

/** A time of day, with its date unless that is today. */
export function timeOf(millis) {
  const date = new Date(millis);
  const isToday = date.toDateString() === new Date().toDateString();
  return html('time', { class: 'note' }, isToday ? date.toLocaleTimeString() : date.toLocaleString());
}

const readingOf = ({ due, since }) => formatDuration(due ? due - serverNow() : serverNow() - since);

/** The role keeps a screen reader from announcing every tick. */
const ticking = (attribute, times) => html('span', { class: 'countdown', role: 'timer', 'aria-live': 'off', ...attribute }, readingOf(times));

export const countdown = (due) => ticking({ 'data-due': due }, { due });

export const stopwatch = (since) => ticking({ 'data-since': since }, { since });

setInterval(() => {
  for (const element of document.querySelectorAll('.view:not([hidden]) .countdown')) element.firstChild.data = readingOf(element.dataset);
}, 100);
