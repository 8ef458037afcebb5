package dev.lull.connector.upload;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.lull.api.json.Json;
import dev.lull.infra.http.UrlEncodedForm;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.testing.FakeEndpoint;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestOutputStream;
import java.security.KeyPairGenerator;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.io.IOUtils;

/**
 * A fake of the parts of Cloud Storage, Firestore and Google's token service that uploads use,
 * written from the API reference of {@code storage.objects} and {@code documents.createDocument}.
 * It stores checksums but no content.
 */
public final class FakeGoogle implements AutoCloseable {
  /**
   * Called at each stage of each request, and may block. A status other than 0 fails the request
   * with that status.
   */
  public interface FailureInjector {
    int at(String stage) throws Exception;
  }

  public final Map<String, ObjectNode> objects = new ConcurrentHashMap<>();
  public final Map<String, JsonNode> documents = new ConcurrentHashMap<>();
  public volatile FailureInjector failureInjector = stage -> 0;

  /**
   * Where to corrupt an upload: "on the way", which the request's MD5 detects, or "on the disk",
   * which only the MD5 in the response reveals.
   */
  volatile String corrupts = "";

  final AtomicInteger tokensIssued = new AtomicInteger();
  volatile String validToken = "owner";
  volatile int tokenSeconds = 3600;
  private final AtomicLong generations = new AtomicLong();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(ServiceThreads.named("google"));
  private final HttpServer server;

  public FakeGoogle() throws IOException {
    System.setProperty("sun.net.httpserver.nodelay", "true");
    server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 100);
    server.setExecutor(threads);
    server.createContext("/", this::serve);
    server.start();
  }

  public Map<String, String> environment() {
    String host = "127.0.0.1:" + server.getAddress().getPort();
    return Map.of(
        "STORAGE_EMULATOR_HOST",
        "http://" + host,
        "FIRESTORE_EMULATOR_HOST",
        host,
        "GOOGLE_APPLICATION_CREDENTIALS",
        "");
  }

  /** Returns an environment with a service account whose tokens this fake issues. */
  Map<String, String> environment(Path keyFile) throws Exception {
    String key =
        Base64.getMimeEncoder()
            .encodeToString(
                KeyPairGenerator.getInstance("RSA").generateKeyPair().getPrivate().getEncoded());
    ObjectNode account =
        Json.object()
            .put("type", "service_account")
            .put("client_id", "1")
            .put("client_email", "lull@example.com")
            .put("private_key_id", "1");
    account
        .put("private_key", "-----BEGIN PRIVATE KEY-----\n" + key + "\n-----END PRIVATE KEY-----\n")
        .put("token_uri", environment().get("STORAGE_EMULATOR_HOST") + "/token");
    Map<String, String> environment = new HashMap<>(environment());
    environment.put(
        "GOOGLE_APPLICATION_CREDENTIALS",
        Files.writeString(keyFile, account.toString()).toString());
    return environment;
  }

  public static String md5(byte[] bytes) throws Exception {
    return Base64.getEncoder().encodeToString(MessageDigest.getInstance("MD5").digest(bytes));
  }

  private static final class ApiException extends Exception {
    private final int status;

    ApiException(int status, String reason) {
      super(reason);
      this.status = status;
    }
  }

  private void serve(HttpExchange exchange) throws IOException {
    FakeEndpoint.Request request = new FakeEndpoint.Request(exchange, new byte[0], 0);
    try {
      request.answer(200, route(exchange).toString().replace("'", "\\u0027"));
    } catch (ApiException refused) {
      exchange.getRequestBody().transferTo(OutputStream.nullOutputStream());
      request.answer(
          refused.status,
          "{'error':{'code':%d,'status':'%s','message':'%2$s'}}"
              .formatted(refused.status, refused.getMessage()));
    } catch (Exception e) {
      throw new IOException(e);
    }
    exchange.close();
  }

  private JsonNode route(HttpExchange exchange) throws Exception {
    String path = exchange.getRequestURI().getRawPath();
    UrlEncodedForm query =
        UrlEncodedForm.ofQuery(requireNonNullElse(exchange.getRequestURI().getRawQuery(), ""));
    if (path.equals("/token")) {
      require(
          UrlEncodedForm.of(exchange.getRequestBody().readAllBytes(), UTF_8)
              .first("assertion")
              .isPresent(),
          400,
          "invalid_grant");
      validToken = "token" + tokensIssued.incrementAndGet();
      return Json.object()
          .put("access_token", validToken)
          .put("expires_in", tokenSeconds)
          .put("token_type", "Bearer");
    }
    require(
        ("Bearer " + validToken).equals(exchange.getRequestHeaders().getFirst("Authorization")),
        401,
        "UNAUTHENTICATED");
    if (path.equals("/upload/storage/v1/b/bucket/o")) {
      return insert(exchange, query);
    }
    Matcher collection =
        Pattern.compile(
                "/v1/projects/project/databases/\\(default\\)/documents/(datasets/[^/]+/images)")
            .matcher(path);
    if (collection.matches()) {
      JsonNode document = Json.parse(exchange.getRequestBody().readAllBytes(), 9).tree();
      reachStage("before the document");
      String name =
          URLDecoder.decode(collection.group(1), UTF_8)
              + "/"
              + query.first("documentId").orElseThrow();
      require(documents.putIfAbsent(name, document) == null, 409, "ALREADY_EXISTS");
      reachStage("after the document");
      return document;
    }
    require(path.matches("/storage/v1/b/bucket/o/[^/]+"), 404, "no such bucket or route");
    reachStage("looking");
    String name = URLDecoder.decode(path.substring(path.lastIndexOf('/') + 1), UTF_8);
    ObjectNode object = objects.get(name);
    require(object != null, 404, "notFound");
    if (exchange.getRequestMethod().equals("DELETE")) {
      require(
          query.first("ifGenerationMatch").orElseThrow().equals(object.get("generation").asText()),
          412,
          "conditionNotMet");
      objects.remove(name);
    }
    return object;
  }

  private JsonNode insert(HttpExchange exchange, UrlEncodedForm query) throws Exception {
    String type = exchange.getRequestHeaders().getFirst("Content-Type");
    require(
        query.first("uploadType").equals(Optional.of("multipart"))
            && type.startsWith("multipart/related; boundary="),
        400,
        "badContent");
    String boundary = "--" + type.substring(type.indexOf('=') + 1);
    InputStream in = exchange.getRequestBody();
    ByteArrayOutputStream head = new ByteArrayOutputStream();
    Matcher parts =
        Pattern.compile(
                boundary
                    + "\r\nContent-Type: application/json.*\r\n\r\n(.+)\r\n"
                    + boundary
                    + "\r\nContent-Type: .+\r\n\r\n")
            .matcher("");
    do {
      head.write(in.read());
      require(head.size() < 2000, 400, "badContent");
    } while (head.size() < 150 || !parts.reset(head.toString(UTF_8)).matches());
    ObjectNode object = (ObjectNode) Json.parse(parts.group(1).getBytes(UTF_8), 9).tree();
    reachStage("within the upload");
    String end = "\r\n" + boundary + "--\r\n";
    long size =
        Long.parseLong(exchange.getRequestHeaders().getFirst("Content-Length"))
            - head.size()
            - end.length();
    MessageDigest md5 = MessageDigest.getInstance("MD5");
    md5.update(new byte[corrupts.equals("on the way") ? 1 : 0]);
    IOUtils.copyLarge(in, new DigestOutputStream(OutputStream.nullOutputStream(), md5), 0, size);
    require(new String(in.readAllBytes(), UTF_8).equals(end), 400, "badContent");
    String hash = Base64.getEncoder().encodeToString(md5.digest());
    require(object.path("md5Hash").asText(hash).equals(hash), 400, "the MD5 hash does not match");
    object
        .put("md5Hash", corrupts.equals("on the disk") ? md5(new byte[1]) : hash)
        .put("size", "" + size)
        .put("generation", "" + generations.incrementAndGet());
    String name = object.get("name").asText();
    if (query.first("ifGenerationMatch").equals(Optional.of("0"))) {
      require(objects.putIfAbsent(name, object) == null, 412, "conditionNotMet");
    }
    objects.put(name, object);
    reachStage("after the upload");
    return object;
  }

  private void reachStage(String stage) throws Exception {
    int status = failureInjector.at(stage);
    require(status == 0, status, "meddled with");
  }

  private static void require(boolean holds, int status, String reason) throws ApiException {
    if (!holds) {
      throw new ApiException(status, reason);
    }
  }

  @Override
  public void close() {
    server.stop(0);
    threads.shutdownNow();
  }
}
