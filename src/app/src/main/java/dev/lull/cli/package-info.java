/**
 * Internal, apart from {@link dev.lull.cli.Main}. The {@code lull} command, with one class for each
 * subcommand.
 */
package dev.lull.cli;
