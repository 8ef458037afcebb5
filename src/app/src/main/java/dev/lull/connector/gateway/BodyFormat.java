package dev.lull.connector.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.http.UrlEncodedForm;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The media type and charset of a request body, from its {@code Content-Type} header.
 *
 * @param isFromGitHub whether a form is only a wrapper around JSON, in its field {@code payload}
 */
record BodyFormat(String type, Charset charset, boolean isFromGitHub) {
  private static final String ANY_JSON_SUFFIX = "application/*+json";
  private static final Pattern JSON_SUFFIX =
      Pattern.compile("application/[a-z0-9!#$&^_.+-]+\\+json");

  static final List<String> DEFAULT_TYPES =
      List.of("application/json", ANY_JSON_SUFFIX, UrlEncodedForm.TYPE);
  static final String KNOWN_TYPES =
      "application/(([a-z0-9.-]+|\\*)\\+)?json|" + UrlEncodedForm.TYPE + "|text/[a-z0-9.+-]+";

  private static final Pattern CHARSET =
      Pattern.compile("(?i);\\s*charset=\"?([A-Za-z0-9][\\w.:-]{0,39})");

  /** Throws a 415 error if the media type is not allowed or the body is compressed. */
  static BodyFormat of(RequestHead request, List<String> allowed) {
    String header = request.header("Content-Type");
    int end = header.indexOf(';');
    String type = (end < 0 ? header : header.substring(0, end)).strip().toLowerCase(Locale.ROOT);
    String encoding = request.header("Content-Encoding");
    boolean isAllowed =
        allowed.contains(type)
            || (allowed.contains(ANY_JSON_SUFFIX) && JSON_SUFFIX.matcher(type).matches());
    if (!isAllowed || !(encoding.isEmpty() || encoding.equalsIgnoreCase("identity"))) {
      throw new HttpErrorException(415, "unsupported_content_type");
    }
    Matcher named = CHARSET.matcher(header);
    return new BodyFormat(
        type,
        end >= 0 && named.find() && Charset.isSupported(named.group(1))
            ? Charset.forName(named.group(1))
            : UTF_8,
        !request.header(CarriedHeaders.GITHUB_EVENT).isEmpty());
  }

  /**
   * Converts a body to JSON. A form becomes an object, and plain text becomes an object with a
   * {@code message} field. UTF-8 JSON keeps its original bytes.
   */
  Json read(byte[] body, Limits limits) {
    try {
      if (type.equals(UrlEncodedForm.TYPE)) {
        return readForm(body, limits);
      }
      if (!type.endsWith("json")) {
        return Json.of(Json.object().put("message", textOf(body)));
      }
      return readJson(charset.equals(UTF_8) ? body : textOf(body).getBytes(UTF_8), limits);
    } catch (InvalidRecordException | CharacterCodingException unreadable) {
      throw HttpErrorException.invalid("body");
    }
  }

  private Json readForm(byte[] body, Limits limits) throws InvalidRecordException {
    if (isJsonContainer(body)) {
      throw HttpErrorException.invalid(
          "Content-Type",
          "the body is JSON, but its type says that it is a form; send 'Content-Type: application/json'");
    }
    UrlEncodedForm form = UrlEncodedForm.of(body, charset);
    Optional<String> payload = isFromGitHub ? form.first("payload") : Optional.empty();
    return payload.isPresent()
        ? readJson(payload.get().getBytes(UTF_8), limits)
        : Json.of(form.toJson());
  }

  private static Json readJson(byte[] utf8, Limits limits) throws InvalidRecordException {
    Json value = Json.parse(utf8, limits.nesting());
    if (value.isNull()) {
      throw HttpErrorException.invalid("body");
    }
    return value;
  }

  /** Unless told otherwise, {@code curl -d} sends any body with the type of a form. */
  private static boolean isJsonContainer(byte[] body) {
    int first = 0;
    while (first < body.length && Character.isWhitespace(body[first])) {
      first++;
    }
    if (first == body.length || (body[first] != '{' && body[first] != '[')) {
      return false;
    }
    try {
      Json.parse(body, Limits.MAX_RESULT_DEPTH);
      return true;
    } catch (InvalidRecordException notJson) {
      return false;
    }
  }

  private String textOf(byte[] body) throws CharacterCodingException {
    return charset.newDecoder().decode(ByteBuffer.wrap(body)).toString();
  }
}
