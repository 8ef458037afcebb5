/** Internal. What a worker calls: an HTTP endpoint, a program or a Node.js script. */
package dev.lull.connector.worker.handler;
