/** Internal. The Logback configuration and the layout of log lines. */
package dev.lull.infra.log;
