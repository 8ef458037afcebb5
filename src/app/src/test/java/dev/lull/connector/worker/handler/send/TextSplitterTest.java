package dev.lull.connector.worker.handler.send;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class TextSplitterTest {
  private static List<String> split(String text, int max) {
    return new TextSplitter(max, String::length).split(text, Integer.MAX_VALUE);
  }

  @Test
  void aParagraphComesBeforeASentenceAndThatBeforeAWord() {
    assertThat(split("One.\n\n  Two. Three four five", 24))
        .containsExactly("One.", "  Two. Three four five");
    assertThat(split("One. Two! Three four five", 20))
        .containsExactly("One. Two!", "Three four five");
    assertThat(split("pi is 3.14 or so", 12)).containsExactly("pi is 3.14", "or so");
    assertThat(split("你好。今天很好", 5)).containsExactly("你好。", "今天很好");
    assertThat(split("abcdefg", 3)).containsExactly("abc", "def", "g");
  }

  @Test
  void aTextThatFitsIsUnchanged() {
    assertThat(split(" a \n", 4)).containsExactly(" a \n");
  }

  @Test
  void aGraphemeLongerThanAMessageIsCutBetweenCodePoints() {
    String toned = "👍" + "🏽".repeat(5);
    assertThat(split(toned, 5)).containsExactly("👍🏽", "🏽🏽", "🏽🏽");
  }

  @Test
  void partsFitKeepEveryGraphemeWholeAndLoseOnlyWhiteSpace() {
    List<String> graphemes =
        List.of(
            "a",
            "e\u0301",
            "😀",
            "👍🏽",
            "🇩🇪",
            "🇫🇷",
            "👨\u200d👩\u200d👧",
            "1\ufe0f\u20e3",
            "한",
            ".",
            "。",
            " ",
            "\n",
            "\r\n");
    String whole =
        graphemes.stream().map(Pattern::quote).collect(Collectors.joining("|", "(", ")+"));
    Random random = new Random(1);
    for (int round = 0; round < 1000; round++) {
      String text =
          random.ints(60, 0, 8 + round % 7).mapToObj(graphemes::get).collect(Collectors.joining());
      int max = 8 + random.nextInt(30);
      List<String> parts = split(text, max);
      assertThat(parts)
          .as(text)
          .allSatisfy(
              part -> assertThat(part).isNotBlank().hasSizeLessThanOrEqualTo(max).matches(whole));
      assertThat(String.join("", parts).replaceAll("\\s", ""))
          .isEqualTo(text.replaceAll("\\s", ""));
    }
  }
}
