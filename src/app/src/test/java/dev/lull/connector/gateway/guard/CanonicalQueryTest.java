package dev.lull.connector.gateway.guard;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ExternalPrograms;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CanonicalQueryTest {
  private static final String CLIENT =
      """
      for (const query of require('fs').readFileSync(0, 'utf8').split('\\n')) {
        console.log([...new URLSearchParams(query)].sort((a, b) => a[0].localeCompare(b[0], 'en'))
          .map((pair) => pair.map(encodeURIComponent).join('=')).join('&'));
      }""";

  @Test
  void theCanonicalQueryMatchesJavaScriptsForRandomQueries() throws Exception {
    ExternalPrograms.require("node");
    List<String> pieces =
        List.of(
            "&",
            "&",
            "&",
            "=",
            "a",
            "A",
            "b",
            "Z",
            "1",
            "10",
            "_",
            "-",
            ".",
            "+",
            "~",
            "*",
            "(",
            "'",
            "[",
            "%",
            "%2",
            "%20",
            "%C3%A9",
            "e%CC%81",
            "%E4%B8%AD",
            "%F0%9F%98%80",
            "%FF");
    Random random = new Random(1);
    List<String> queries =
        IntStream.range(0, 2000)
            .mapToObj(
                n ->
                    random
                        .ints(14, 0, pieces.size())
                        .mapToObj(pieces::get)
                        .collect(Collectors.joining()))
            .toList();
    assertThat(queries.stream().map(HmacSignature::canonicalQuery))
        .containsExactlyElementsOf(
            ExternalPrograms.run(String.join("\n", queries), Map.of(), "node", "-e", CLIENT)
                .lines()
                .toList());
  }
}
