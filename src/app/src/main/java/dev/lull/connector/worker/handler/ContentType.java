package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.http.HttpHeaders;
import java.nio.charset.Charset;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The media type of a response, in lower case, and its charset. */
record ContentType(String mediaType, Charset charset) {
  private static final Pattern CHARSET =
      Pattern.compile(";\\s*charset\\s*=\\s*\"?([a-z0-9][\\w.:+-]*)");
  private static final Pattern NDJSON =
      Pattern.compile("application/((x-)?(ndjson|jsonl|jsonlines)|stream\\+json)");

  /** A charset that is absent or unknown is read as UTF-8. So is ASCII, which is a subset of it. */
  static ContentType of(HttpHeaders headers) {
    String header = headers.firstValue("Content-Type").orElse("").toLowerCase(Locale.ROOT);
    Matcher named = CHARSET.matcher(header);
    Charset charset =
        named.find() && Charset.isSupported(named.group(1))
            ? Charset.forName(named.group(1))
            : UTF_8;
    return new ContentType(
        header.split(";", -1)[0].strip(), charset.equals(US_ASCII) ? UTF_8 : charset);
  }

  boolean isJson() {
    return mediaType.contains("json");
  }

  boolean isText() {
    return mediaType.startsWith("text/") && !isJson();
  }

  boolean isNdjson() {
    return NDJSON.matcher(mediaType).matches();
  }

  boolean isStream() {
    return isNdjson() || mediaType.equals("text/event-stream");
  }
}
