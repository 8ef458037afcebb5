package dev.lull.infra.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import java.io.ByteArrayOutputStream;
import java.net.URLEncoder;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * The fields of a query string or URL-encoded form, in order. Parsing is as lenient as a browser's.
 */
public record UrlEncodedForm(List<UrlEncodedForm.Field> fields) {
  public static final String TYPE = "application/x-www-form-urlencoded";

  /** One name and its value, both decoded. */
  public record Field(String name, String value) {}

  public static UrlEncodedForm ofQuery(String query) {
    return of(query.getBytes(UTF_8), UTF_8);
  }

  public static UrlEncodedForm of(byte[] encoded, Charset charset) {
    List<Field> fields = new ArrayList<>();
    for (String pair : new String(encoded, ISO_8859_1).split("&", -1)) {
      String[] halves = pair.split("=", 2);
      if (!pair.isEmpty()) {
        fields.add(
            new Field(
                decode(halves[0], charset), halves.length == 2 ? decode(halves[1], charset) : ""));
      }
    }
    return new UrlEncodedForm(fields);
  }

  public String encode() {
    return fields.stream()
        .map(
            field ->
                URLEncoder.encode(field.name, UTF_8) + "=" + URLEncoder.encode(field.value, UTF_8))
        .collect(Collectors.joining("&"));
  }

  public Optional<String> first(String name) {
    return fields.stream().filter(field -> field.name.equals(name)).map(Field::value).findFirst();
  }

  /** Converts the form to an object, in which a repeated name has an array of values. */
  public ObjectNode toJson() {
    ObjectNode object = Json.object();
    for (Field field : fields) {
      JsonNode earlier = object.get(field.name);
      if (earlier == null) {
        object.put(field.name, field.value);
      } else {
        (earlier instanceof ArrayNode array ? array : object.putArray(field.name).add(earlier))
            .add(field.value);
      }
    }
    return object;
  }

  /** Keeps a percent sign that starts no valid escape, where {@code URLDecoder} would throw. */
  private static String decode(String text, Charset charset) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(text.length());
    for (int i = 0; i < text.length(); i++) {
      char next = text.charAt(i);
      if (next == '%'
          && i + 2 < text.length()
          && HexFormat.isHexDigit(text.charAt(i + 1))
          && HexFormat.isHexDigit(text.charAt(i + 2))) {
        bytes.write(HexFormat.fromHexDigits(text, i + 1, i + 3));
        i += 2;
      } else {
        bytes.write(next == '+' ? ' ' : next);
      }
    }
    return bytes.toString(charset);
  }
}
