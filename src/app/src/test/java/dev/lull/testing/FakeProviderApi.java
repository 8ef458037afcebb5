package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.infra.http.UrlEncodedForm;
import dev.lull.testing.FakeEndpoint.Request;
import java.io.IOException;
import java.net.URLDecoder;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A strict stand-in for the sending side of one chat provider. It refuses a wrong method, path,
 * credential, content type, address or length as that service does, and can answer with any
 * failure.
 */
public final class FakeProviderApi implements AutoCloseable {
  public static final String TOKEN = "7001:tok-S3cr3t_value";

  /**
   * The answer to a valid message. In the body, a single quote stands for a double one, and REQUEST
   * for the path and credentials of the request.
   *
   * @param isDelivered whether the message goes out all the same
   */
  public record Fault(int status, String body, boolean isDelivered, List<String> headers) {
    public static final Fault NONE = of(200, "").afterDelivery();

    /** The connection closes with no answer. */
    public static final Fault RESET = of(-1, "").afterDelivery();

    /** No answer comes. */
    public static final Fault HANG = of(-2, "").afterDelivery();

    public static Fault of(int status, String body, String... headers) {
      return new Fault(status, body, false, List.of(headers));
    }

    public Fault afterDelivery() {
      return new Fault(status, body, true, headers);
    }
  }

  /** A message as its reader sees it, and the fault with which it was answered. */
  public record Delivered(String to, String text, Fault fault, long at) {}

  private static final class Refusal extends Exception {
    private static final long serialVersionUID = 1;
    private final int status;

    Refusal(int status, String body) {
      super(body);
      this.status = status;
    }
  }

  public final List<Delivered> messages = new CopyOnWriteArrayList<>();

  /** Each valid request about typing, as "on ADDRESS" or "off ADDRESS". */
  public final List<String> typing = new CopyOnWriteArrayList<>();

  /** Gives the fault for a valid message, once those of {@link #failNext} are used up. */
  public volatile Supplier<Fault> faults = () -> Fault.NONE;

  public volatile Fault typingFault = Fault.NONE;

  private final String provider;
  private final Queue<Fault> nextFaults = new ConcurrentLinkedQueue<>();
  private final FakeEndpoint endpoint = new FakeEndpoint(this::handle);

  public FakeProviderApi(String provider) throws IOException {
    this.provider = provider;
  }

  public String url() {
    return endpoint.url();
  }

  public void failNext(Fault... next) {
    nextFaults.addAll(List.of(next));
  }

  public List<Request> requests() {
    return endpoint.requests();
  }

  public List<String> texts() {
    return messages.stream().map(Delivered::text).toList();
  }

  @Override
  public void close() {
    endpoint.close();
  }

  private void handle(Request request) throws Exception {
    String path = request.exchange().getRequestURI().getRawPath();
    try {
      require(request.exchange().getRequestMethod().equals("POST"), 405, "{}");
      switch (provider) {
        case "telegram" -> telegram(request, path);
        case "whatsapp" -> whatsApp(request, path);
        case "slack" -> slack(request, path);
        case "twilio" -> twilio(request, path);
        case "evolution" -> evolution(request, path);
        case "chatwoot" -> chatwoot(request, path);
        default -> throw new IllegalArgumentException(provider);
      }
    } catch (Refusal refusal) {
      request.answer(refusal.status, refusal.getMessage());
    }
  }

  private void telegram(Request request, String path) throws Exception {
    String error = "{'ok':false,'error_code':%d,'description':'%s'}";
    require(
        path.matches("/bot[^/]+/(sendMessage|sendChatAction)"),
        404,
        error.formatted(404, "Not Found"));
    require(path.startsWith("/bot" + TOKEN + "/"), 401, error.formatted(401, "Unauthorized"));
    JsonNode body = json(request, 400, error.formatted(400, "Bad Request: message text is empty"));
    require(
        body.path("chat_id").asText().matches("-?\\d+"),
        400,
        error.formatted(400, "Bad Request: chat not found"));
    String to =
        address(
            body,
            "chat_id",
            "message_thread_id",
            "business_connection_id",
            "direct_messages_topic_id");
    if (path.endsWith("/sendChatAction")) {
      require(
          body.path("action").asText().equals("typing") && !body.has("direct_messages_topic_id"),
          400,
          error.formatted(400, "Bad Request: wrong parameter action"));
      type(request, "on " + to, 200, "{'ok':true,'result':true}");
      return;
    }
    String text = body.path("text").asText();
    require(
        !body.has("parse_mode"), 400, error.formatted(400, "Bad Request: cannot parse entities"));
    require(fits(text, 4096), 400, error.formatted(400, "Bad Request: message is too long"));
    deliver(request, to, text, 200, "{'ok':true,'result':{'message_id':%d}}");
  }

  private void whatsApp(Request request, String path) throws Exception {
    String invalid = "{'error':{'code':100,'message':'Invalid parameter'}}";
    require(path.equals("/1055/messages"), 400, invalid);
    require(
        ("Bearer " + TOKEN).equals(request.header("Authorization")), 401, "{'error':{'code':190}}");
    JsonNode body = json(request, 400, invalid);
    require(body.path("messaging_product").asText().equals("whatsapp"), 400, invalid);
    if (body.has("typing_indicator")) {
      require(
          body.path("status").asText().equals("read")
              && body.at("/typing_indicator/type").asText().equals("text")
              && body.path("message_id").asText().startsWith("wamid."),
          400,
          invalid);
      type(request, "on " + address(body, "message_id"), 200, "{'success':true}");
      return;
    }
    String to = address(body, "recipient_type", "to", "recipient");
    String text = body.at("/text/body").asText();
    require(
        to.matches("to=\\d+|recipient_type=group to=\\S+|recipient=[A-Z]{2}\\.\\w+")
            && body.path("type").asText().equals("text")
            && fits(text, 4096),
        400,
        invalid);
    deliver(request, to, text, 200, "{'messages':[{'id':'wamid.%d'}]}");
  }

  private void slack(Request request, String path) throws Exception {
    String error = "{'ok':false,'error':'%s'}";
    require(
        path.matches("/(chat.postMessage|assistant.threads.setStatus)"),
        200,
        error.formatted("unknown_method"));
    require(
        ("Bearer " + TOKEN).equals(request.header("Authorization")),
        200,
        error.formatted("invalid_auth"));
    JsonNode body = json(request, 200, error.formatted("invalid_post_type"));
    if (path.endsWith("setStatus")) {
      require(
          body.has("channel_id") && body.has("thread_ts") && body.has("status"),
          200,
          error.formatted("invalid_arguments"));
      type(
          request,
          (body.get("status").asText().isEmpty() ? "off " : "on ")
              + address(body, "channel_id", "thread_ts"),
          200,
          "{'ok':true}");
      return;
    }
    require(
        body.path("channel").asText().matches("[CDG][A-Z0-9]+"),
        200,
        error.formatted("channel_not_found"));
    String text = body.path("text").asText();
    require(fits(text, 4000), 200, error.formatted("msg_too_long"));
    boolean isStyled =
        body.path("mrkdwn").asBoolean(true) || body.has("link_names") || body.has("parse");
    String shown =
        text.replaceAll("<[^>]*>", "(ping)")
            .replace("&lt;", "<")
            .replace("&gt;", ">")
            .replace("&amp;", "&");
    deliver(
        request,
        address(body, "channel", "thread_ts"),
        isStyled ? "(styled)" : shown,
        200,
        "{'ok':true,'ts':'1.%d'}");
  }

  private void twilio(Request request, String path) throws Exception {
    String error = "{'code':%d,'message':'refused'}";
    require(
        path.matches(
            "/2010-04-01/Accounts/AC1/Messages.json|/v1/Conversations/CH1/Messages"
                + "|/v1/Services/IS2/Conversations/CH2/Messages|/v2/Indicators/Typing.json"),
        404,
        error.formatted(20404));
    require(
        ("Basic " + Base64.getEncoder().encodeToString(("AC1:" + TOKEN).getBytes(UTF_8)))
            .equals(request.header("Authorization")),
        401,
        error.formatted(20003));
    require(
        "application/x-www-form-urlencoded".equals(request.header("Content-Type")),
        400,
        error.formatted(21604));
    JsonNode form = UrlEncodedForm.of(request.body(), UTF_8).toJson();
    if (path.endsWith("Typing.json")) {
      require(
          form.path("channel").asText().equals("whatsapp") && form.has("messageId"),
          400,
          error.formatted(20001));
      type(request, "on " + address(form, "messageId"), 200, "{'success':true}");
      return;
    }
    String to =
        path.startsWith("/v1/")
            ? path.replaceAll(".*/(CH\\d)/.*", "$1")
            : address(form, "From", "To", "MessagingServiceSid");
    require(
        to.matches("CH[12]|From=(whatsapp:|)\\+\\d+ To=\\1\\+\\d+( MessagingServiceSid=MG\\w+)?"),
        400,
        error.formatted(21211));
    String text = form.path("Body").asText();
    require(!text.isBlank() && text.length() <= 1600, 400, error.formatted(21617));
    deliver(request, to, text, 201, "{'sid':'SM%d'}");
  }

  private void evolution(Request request, String path) throws Exception {
    String error = "{'status':%d,'error':'refused','response':{'message':[%s]}}";
    require(TOKEN.equals(request.header("apikey")), 401, error.formatted(401, "'Unauthorized'"));
    require(
        path.matches("/(message/sendText|chat/sendPresence)/my%20shop"),
        404,
        error.formatted(404, "'no such instance'"));
    JsonNode body = json(request, 400, error.formatted(400, "'number is required'"));
    require(
        body.path("number").asText().matches("\\d+@(s.whatsapp.net|lid|g.us)"),
        400,
        error.formatted(400, "{'exists':false}"));
    if (path.startsWith("/chat/")) {
      require(
          body.path("presence").asText().equals("composing") && body.path("delay").isNumber(),
          400,
          error.formatted(400, "'presence and delay are required'"));
      type(request, "on " + address(body, "number"), 201, "{'presence':'composing'}");
      return;
    }
    require(!body.path("text").asText().isBlank(), 400, error.formatted(400, "'Text is required'"));
    deliver(
        request, address(body, "number"), body.get("text").asText(), 201, "{'key':{'id':'3EB%d'}}");
  }

  private void chatwoot(Request request, String path) throws Exception {
    require(
        path.matches("/api/v1/accounts/1/conversations/7/(messages|toggle_typing_status)"),
        404,
        "{'error':'Resource could not be found'}");
    require(
        TOKEN.equals(request.header("api_access_token")), 401, "{'error':'Invalid Access Token'}");
    JsonNode body = json(request, 422, "{'error':'no content'}");
    if (path.endsWith("status")) {
      type(request, body.path("typing_status").asText() + " 7", 200, "");
      return;
    }
    String content = body.path("content").asText();
    require(fits(content, 150_000), 422, "{'error':'Content is too long'}");
    boolean reachesCustomer =
        body.path("message_type").asText().equals("outgoing")
            && !body.path("private").asBoolean()
            && !body.has("source_id");
    deliver(request, reachesCustomer ? "7" : "nobody", renderLiquid(content), 200, "{'id':%d}");
  }

  /**
   * Knows raw blocks, string literals and {@code url_decode}. Any other markup shows as "(ran)".
   */
  private static String renderLiquid(String content) {
    String template = content.replaceAll("(?s)`.*?`", "{% raw %}$0{% endraw %}");
    return Pattern.compile(
            "(?s)\\{% raw %}(.*?)\\{% endraw %}|\\{\\{ '([^']*)' (\\| url_decode )?}}|\\{[{%]")
        .matcher(template)
        .replaceAll(
            found ->
                Matcher.quoteReplacement(
                    found.group(3) != null
                        ? URLDecoder.decode(found.group(2), UTF_8)
                        : Stream.of(found.group(1), found.group(2))
                            .filter(Objects::nonNull)
                            .findFirst()
                            .orElse("(ran)")));
  }

  private void deliver(Request request, String to, String text, int status, String success)
      throws Exception {
    Fault fault = Objects.requireNonNullElseGet(nextFaults.poll(), faults);
    if (fault.isDelivered) {
      messages.add(new Delivered(to, text, fault, request.at()));
    }
    answer(request, fault, status, success.formatted(messages.size()));
  }

  private void type(Request request, String event, int status, String success) throws Exception {
    Fault fault = typingFault;
    typing.add(event);
    answer(request, fault, status, success);
  }

  private static void answer(Request request, Fault fault, int status, String success)
      throws Exception {
    if (fault.equals(Fault.NONE)) {
      request.answer(status, success);
    } else if (fault.equals(Fault.RESET)) {
      throw new IOException("reset");
    } else if (fault.equals(Fault.HANG)) {
      new CountDownLatch(1).await();
    } else {
      String quoted =
          request.exchange().getRequestURI()
              + " "
              + request.header("Authorization")
              + " "
              + request.header("apikey")
              + " "
              + request.header("api_access_token");
      request.answer(
          fault.status,
          fault.body.replace("REQUEST", quoted),
          fault.headers.toArray(String[]::new));
    }
  }

  private static JsonNode json(Request request, int status, String error) throws Refusal {
    require(
        String.valueOf(request.header("Content-Type")).startsWith("application/json"),
        status,
        error);
    return request.json();
  }

  private static String address(JsonNode body, String... names) {
    return Stream.of(names)
        .filter(body::has)
        .map(name -> name + "=" + body.get(name).asText())
        .collect(Collectors.joining(" "));
  }

  private static boolean fits(String text, int max) {
    return !text.isBlank() && text.codePointCount(0, text.length()) <= max;
  }

  private static void require(boolean condition, int status, String body) throws Refusal {
    if (!condition) {
      throw new Refusal(status, body);
    }
  }
}
