/** Internal. Materializes the requests topic, to serve status queries and to make callbacks. */
package dev.lull.connector.gateway.status;
