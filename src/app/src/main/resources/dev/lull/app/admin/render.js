// Updates the page in place, so that a refresh keeps the focus, selected text, scroll positions and opened details.
import { html } from './page.js';

/** Nodes with the same identity are the same thing at two times. Items of a list that changes need a `data-id`. */
const identityOf = (node) => `${node.nodeName} ${node.dataset?.id ?? ''}`;

function update(node, wanted) {
  if (node.nodeType === Node.TEXT_NODE) {
    if (node.data !== wanted.data) node.data = wanted.data;
    return;
  }
  for (const name of node.getAttributeNames()) {
    if (!wanted.hasAttribute(name) && name !== 'open') node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  node.onclick = wanted.onclick;
  updateChildren(node, wanted);
}

function updateChildren(parent, wanted) {
  const unused = new Map();
  for (const node of parent.childNodes) {
    const identity = identityOf(node);
    if (!unused.has(identity)) unused.set(identity, []);
    unused.get(identity).push(node);
  }
  const children = [...wanted.childNodes].map((child) => {
    const existing = unused.get(identityOf(child))?.shift();
    if (existing) update(existing, child);
    return existing ?? child;
  });
  [...unused.values()].flat().forEach((node) => node.remove());
  children.forEach((child, index) => {
    if (parent.childNodes[index] !== child) parent.insertBefore(child, parent.childNodes[index] ?? null);
  });
}

/** Makes the container's content equal to these children. If the focused element goes away, the container takes the focus. */
export function render(container, ...children) {
  const focused = container.contains(document.activeElement) ? document.activeElement : null;
  updateChildren(container, html('div', {}, ...children));
  if (!focused || focused === document.activeElement) return;
  if (!container.hasAttribute('tabindex')) container.tabIndex = -1;
  (focused.isConnected ? focused : container).focus({ preventScroll: true });
}
