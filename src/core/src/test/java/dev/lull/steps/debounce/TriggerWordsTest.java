package dev.lull.steps.debounce;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.steps.debounce.TriggerWords.Match;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TriggerWordsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          stop     | please STOP!       | true
          stop     | nonstop            | false
          stop     | stop2              | false
          stop     | stopper, stop      | true
          stop     | ｓｔｏｐ           | true
          call me  | Call Me now        | true
          rồi      | xong RỒI           | true
          rồi      | xong ro\u0302\u0300i | true
          roi      | xong rồi           | false
          cafe     | cafe\u0301         | false
          straße   | STRASSE            | true
          τέλος    | ΤΈΛΟΣ.ναι          | true
          iptal    | İPTAL              | true
          стоп     | автостоп           | false
          緊急     | これは緊急です     | true
          urgent   | 这很urgent的       | true
          ด่วน     | เรื่องด่วนมาก      | true
          कम       | कमी                | false
          c++      | in c++?            | true
          a.c      | abc                | false
          🆘       | help🆘now          | true
          """)
  void aKeywordIsAWholeWordInAnyCaseAndNormalForm(String keyword, String text, boolean found) {
    assertThat(
            new TriggerWords(List.of(keyword), true, List.of(), List.of(), List.of()).match(text))
        .isEqualTo(found ? Match.KEYWORD : Match.NONE);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          done   | I am DONE          | true
          done   | done!!! 👍🏽 ❤️     | true
          done   | done™️             | true
          done   | undone             | false
          done   | done yet           | false
          done   | done 2             | false
          ?      | really?            | true
          ?      | really?! 🙂        | true
          ?      | 本当？             | true
          ?      | what? no           | false
          ok?    | is it ok?          | true
          ok?    | a book?            | false
          了     | 我说完了。         | true
          """)
  void anEndWordMayBeFollowedByAnythingButAWord(String word, String text, boolean found) {
    assertThat(new TriggerWords(List.of(), true, List.of(word), List.of(), List.of()).match(text))
        .isEqualTo(found ? Match.END_WORD : Match.NONE);
  }

  @Test
  void aCancelWordIsTheWholeText() {
    TriggerWords words = new TriggerWords(List.of(), true, List.of(), List.of("Hủy"), List.of());
    assertThat(words.match("\u00a0HU\u0309Y\n")).isEqualTo(Match.CANCEL_WORD);
    assertThat(words.match("hủy đơn")).isEqualTo(Match.NONE);
  }

  @Test
  void aLongRunOfMarksIsBrokenUpBeforeItIsNormalized() {
    assertThat(UnicodeText.fold("a" + "\u0301\u0316".repeat(150)).chars().filter(c -> c == 0x034F))
        .hasSize(10);
  }
}
