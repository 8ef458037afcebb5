/**
 * Internal. Declares each setting once. The YAML reader, its errors and the JSON Schema derive from
 * that.
 */
package dev.lull.api.setting;
