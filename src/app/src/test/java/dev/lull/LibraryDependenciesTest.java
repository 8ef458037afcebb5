package dev.lull;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.xpath.XPath;
import javax.xml.xpath.XPathConstants;
import javax.xml.xpath.XPathFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.NodeList;

/** What an application takes on when it depends on Lull. */
class LibraryDependenciesTest {
  static final Path LIST = Path.of("src/test/resources/library-dependencies.txt");

  @Test
  void everyOtherDependencyOfThePomIsOptional() throws Exception {
    XPath xpath = XPathFactory.newDefaultInstance().newXPath();
    NodeList passedOn =
        (NodeList)
            xpath.evaluate(
                "/project/dependencies/dependency[not(optional = 'true' or scope = 'test')]",
                DocumentBuilderFactory.newDefaultInstance()
                    .newDocumentBuilder()
                    .parse(new File("pom.xml")),
                XPathConstants.NODESET);
    List<String> names = new ArrayList<>();
    for (int i = 0; i < passedOn.getLength(); i++) {
      names.add(xpath.evaluate("concat('+ ', groupId, ':', artifactId)", passedOn.item(i)));
    }
    assertThat(names)
        .containsExactlyInAnyOrderElementsOf(
            Files.readAllLines(LIST).stream().filter(line -> line.startsWith("+")).toList());
  }

  @Test
  void theJarHasNoServiceEntryAndNoFileThatALoggingLibraryWouldFind() throws IOException {
    for (String folder : List.of("src/main/resources", "src/main/filtered")) {
      try (Stream<Path> entries = Files.list(Path.of(folder))) {
        assertThat(entries.map(entry -> entry.getFileName().toString())).isSubsetOf("dev", "demo");
      }
    }
  }
}
