package dev.lull.connector.worker.handler;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.lock.KeyTemplate;
import dev.lull.api.setting.SettingType;
import dev.lull.infra.http.HttpClients;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Arrays;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A path, with an optional query, whose placeholders are filled from a record. A value can change
 * neither the host nor the depth of the path.
 */
record PathTemplate(KeyTemplate template) {
  static final SettingType<PathTemplate> TYPE =
      KeyTemplate.TYPE
          .where(
              PathTemplate::isValid,
              "a path in quotes that starts with '/', such as \"/chats/{key}/messages\"")
          .map(PathTemplate::new);

  /** A segment that a server would resolve as this folder or its parent. */
  private static final Pattern DOT_SEGMENT = Pattern.compile("(?i)/(\\.|%2e){1,2}(/|;|$)");

  private static boolean isValid(KeyTemplate template) {
    // The filler is no hex digit, so a literal that ends inside an escape is refused.
    String sample = String.join("x", template.literals());
    try {
      URI parsed = new URI("http://host" + sample);
      return sample.startsWith("/")
          && parsed.getRawFragment() == null
          && !DOT_SEGMENT.matcher(parsed.getRawPath()).find();
    } catch (URISyntaxException e) {
      return false;
    }
  }

  /** Adds the path to that of {@code base}, and the query to its query. */
  URI resolve(URI base, @Nullable String key, Json value) throws InvalidRecordException {
    StringBuilder filled = new StringBuilder(template.literals().get(0));
    for (int i = 0; i < template.parts().size(); i++) {
      filled
          .append(HttpClients.encodeComponent(valueOf(template.parts().get(i), key, value)))
          .append(template.literals().get(i + 1));
    }
    String[] pathAndQuery = filled.toString().split("\\?", 2);
    if (DOT_SEGMENT.matcher(pathAndQuery[0]).find()) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.INVALID_FIELD, "a value would put '.' or '..' in the path");
    }
    String query =
        Stream.concat(Stream.ofNullable(base.getRawQuery()), Arrays.stream(pathAndQuery).skip(1))
            .collect(Collectors.joining("&"));
    return URI.create(
        HttpClients.originOf(base)
            + base.getRawPath().replaceFirst("/$", "")
            + pathAndQuery[0]
            + (query.isEmpty() ? "" : "?" + query));
  }

  private static String valueOf(FieldPath part, @Nullable String key, Json value)
      throws InvalidRecordException {
    boolean isKey = part.toString().equals("key");
    String text = isKey ? key : new FieldSelector.At(part).select(value);
    if (text == null || text.isEmpty()) {
      throw new InvalidRecordException(
          isKey ? InvalidRecordException.Code.NO_KEY : InvalidRecordException.Code.MISSING_FIELD,
          "the path needs '" + part + "', and the record has none");
    }
    return text;
  }
}
