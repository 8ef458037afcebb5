/**
 * Internal. One class for each chat service, which verifies its webhooks and reads their messages.
 */
package dev.lull.connector.gateway.provider;
