package dev.lull.connector.worker;

import static dev.lull.testing.TestInput.json;

import dev.lull.app.instance.Instance;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.TestInput;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;

/** The base class for tests of one worker that calls fake HTTP endpoints. */
abstract class HttpWorkerTestBase extends BrokerTestBase {
  static final String FAST_RETRY = "retry: {attempts: 3, backoff: 20ms}";

  Instance worker(String http, String more) throws InterruptedException {
    return run("workers: {w: {from: @.in, to: @.out, http: {%s}, %s}}", http, more);
  }

  FakeEndpoint endpoint(FakeEndpoint.RequestHandler behaviour) throws IOException {
    return closeLater(new FakeEndpoint(behaviour));
  }

  String serve(FakeEndpoint.RequestHandler behaviour) throws IOException {
    return "url: '" + endpoint(behaviour).url() + "'";
  }

  static List<TestInput> numbered(int count, int keys) {
    return IntStream.range(0, count)
        .mapToObj(n -> json(0, "k" + n % keys, "{'n':" + n + "}"))
        .toList();
  }
}
