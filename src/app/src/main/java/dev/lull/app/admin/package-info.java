/** Internal. The admin listener: health, metrics, and the console with its API. */
package dev.lull.app.admin;
