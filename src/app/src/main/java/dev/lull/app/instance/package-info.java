/**
 * Internal. One running configuration: starts its pipelines and connectors, and stops them in
 * order.
 */
package dev.lull.app.instance;
