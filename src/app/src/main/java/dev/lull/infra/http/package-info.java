/**
 * Internal. The HTTP server behind the gateway and the console, and what the HTTP clients share.
 */
package dev.lull.infra.http;
