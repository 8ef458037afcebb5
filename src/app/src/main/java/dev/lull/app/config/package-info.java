/**
 * Internal. Reads and checks the YAML file. Kinds of steps and of connectors are registered here.
 */
package dev.lull.app.config;
