/** Internal. The status updates that pipelines and workers write for a tracked request. */
package dev.lull.api.report;
