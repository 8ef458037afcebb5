/** Internal. Turns webhook requests into records, and serves the status of tracked requests. */
package dev.lull.connector.gateway;
