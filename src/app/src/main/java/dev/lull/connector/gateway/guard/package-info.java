/**
 * Internal. A webhook's checks: authentication, signatures, addresses, replay protection and rate
 * limits.
 */
package dev.lull.connector.gateway.guard;
