package dev.lull.cli;

/**
 * A progress bar on standard error, drawn only if that is a terminal. Clear it before printing
 * anything else.
 */
record ProgressBar(Terminal terminal) {
  private static final int WIDTH = 30;

  void show(int done, int total) {
    int filled = (int) ((long) WIDTH * done / total);
    draw("[" + "#".repeat(filled) + "-".repeat(WIDTH - filled) + "] " + done + "/" + total);
  }

  void clear() {
    draw("");
  }

  private void draw(String line) {
    if (terminal.isErrTerminal()) {
      terminal.err().print("\r\033[K" + line);
      terminal.err().flush();
    }
  }
}
