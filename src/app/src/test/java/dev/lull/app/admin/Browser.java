package dev.lull.app.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.TestKafka;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.awaitility.core.ThrowingRunnable;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.WebDriverException;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.logging.LogEntry;

/** A headless Chromium, which presses every control with the keyboard. */
final class Browser implements AutoCloseable {
  private final ChromeDriver driver;

  Browser(Path profile) {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(ExternalPrograms.require("chromium").toFile())
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--user-data-dir=" + profile);
    if (System.getProperty("user.name").equals("root")) {
      options.addArguments("--no-sandbox");
    }
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder()
                .usingDriverExecutable(ExternalPrograms.require("chromedriver").toFile())
                .build(),
            options);
  }

  /** Loads the page at this width, and forgets what earlier pages have logged. */
  void open(String url, int width) {
    driver.get("about:blank");
    errors();
    driver.executeCdpCommand(
        "Emulation.setDeviceMetricsOverride",
        Map.of("width", width, "height", 900, "deviceScaleFactor", 1, "mobile", false));
    driver.get(url);
  }

  static void await(ThrowingRunnable assertion) {
    TestKafka.eventually()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(50))
        .ignoreExceptionsInstanceOf(WebDriverException.class)
        .untilAsserted(assertion);
  }

  void awaitText(String selector, String... texts) {
    await(() -> assertThat(String.join("\n", texts(selector))).contains(texts));
  }

  /** The text of each matching element that is shown, whether or not it is scrolled into view. */
  List<String> texts(String selector) {
    List<?> texts =
        (List<?>)
            driver.executeScript(
                "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility()).map(e => e.innerText)",
                selector);
    return texts.stream().map(String::valueOf).toList();
  }

  WebElement find(String selector) {
    return driver.findElement(By.cssSelector(selector));
  }

  WebElement focused() {
    return driver.switchTo().activeElement();
  }

  /** Presses Enter on the first button or link that is shown with this label. */
  void press(String label) {
    By control =
        By.xpath(
            "//*[self::button or self::a][not(ancestor-or-self::*[@hidden])][.='%s' or @aria-label='%1$s']"
                .formatted(label));
    await(() -> driver.findElement(control).sendKeys(Keys.ENTER));
  }

  void pressAndConfirm(String label) {
    press(label);
    driver.switchTo().alert().accept();
  }

  boolean scrollsSideways() {
    return Boolean.TRUE.equals(
        driver.executeScript(
            "return document.documentElement.scrollWidth > document.documentElement.clientWidth"));
  }

  /** What the page has logged since the last call, such as failed requests and script errors. */
  List<String> errors() {
    return driver.manage().logs().get("browser").getAll().stream()
        .map(LogEntry::getMessage)
        .toList();
  }

  @Override
  public void close() {
    driver.quit();
  }
}
