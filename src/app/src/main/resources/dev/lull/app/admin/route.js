// The address's fragment names the view and what it shows, such as #timeline?key=u1, so that every view can be linked to.
import { html } from './page.js';

export function currentRoute() {
  const [view, ...query] = location.hash.slice(1).split('?');
  return { view, params: Object.fromEntries(new URLSearchParams(query.join('?'))) };
}

export function hrefOf(view, params = {}) {
  const query = new URLSearchParams(params).toString();
  return `#${view}${query && '?'}${query}`;
}

export const keyLink = (key, text = key) => html('a', { href: hrefOf('timeline', { key }), title: 'Show this key’s timeline' }, text);

export const idLink = (id, text) => html('a', { href: hrefOf('timeline', { id }), title: `Show the timeline of ${id}` }, text);
