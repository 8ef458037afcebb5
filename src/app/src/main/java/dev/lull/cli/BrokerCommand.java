package dev.lull.cli;

import dev.lull.app.broker.EmbeddedBroker;
import java.io.IOException;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ParentCommand;

@Command(name = "broker", description = "Runs the embedded Kafka broker alone.")
final class BrokerCommand implements Callable<Void> {
  @ParentCommand Main lull;
  @Mixin BrokerOptions options;

  @Override
  @SuppressWarnings("try") // the broker only has to stay open
  public @Nullable Void call() throws IOException, InterruptedException {
    lull.terminal.shutdown().installHook();
    try (EmbeddedBroker broker = options.start(lull.terminal)) {
      lull.terminal.print("lull ready\n");
      lull.terminal.shutdown().allowInterrupt();
      new CountDownLatch(1).await();
    }
    return null;
  }
}
