/**
 * Internal. The lifecycle of what runs as long as the process does, and the resources that it
 * shares.
 */
package dev.lull.infra.service;
