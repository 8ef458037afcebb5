/** Internal. Hosts the engine in memory, to play recorded traffic without a broker. */
package dev.lull.app.replay;
