package dev.lull.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;

/**
 * The bot of {@code examples/telegram-bot.yaml}, between stand-ins for its model and for Telegram.
 */
public final class TelegramBot implements AutoCloseable {
  public static final String FAILURE_NOTICE = "Sorry, that went wrong. Please try again.";
  public static final String WEBHOOK_SECRET = "hook-S3cr3t-0123456789";
  public static final String MODEL_KEY = "sk-S3cr3t-0123456789";

  public final FakeChatApi model = new FakeChatApi(MODEL_KEY);
  public final FakeProviderApi telegram = new FakeProviderApi("telegram");
  public final int port = ChildProcess.freePort();

  public TelegramBot() throws IOException {}

  /** The example, with its variables filled in and a short silence. */
  public String yaml() throws IOException {
    Map<String, String> variables =
        Map.of(
            "TELEGRAM_SECRET",
            WEBHOOK_SECRET,
            "TELEGRAM_TOKEN",
            FakeProviderApi.TOKEN,
            "TELEGRAM_URL",
            telegram.url(),
            "LLM_URL",
            model.url(),
            "LLM_KEY",
            MODEL_KEY,
            "LLM_MODEL",
            FakeChatApi.MODEL);
    return "http: {port: "
        + port
        + "}\n"
        + Pattern.compile("\\$\\{(\\w+)[^}]*}")
            .matcher(Files.readString(Path.of("examples", "telegram-bot.yaml")))
            .replaceAll(found -> variables.get(found.group(1)))
            .replace("silence: 3s", "silence: 100ms");
  }

  /** Delivers a user's message as Telegram does, and returns the status. */
  public int write(int chat, int messageId, String text) {
    String update =
        "{'update_id':%d,'message':{'message_id':%d,'date':1,'from':{'id':%d,'is_bot':false},'chat':{'id':%3$d,'type':'private'},'text':'%s'}}"
            .formatted(chat * 100_000 + messageId, messageId, chat, text);
    return new TestHttpClient(port)
        .post("/hooks/telegram", update, "X-Telegram-Bot-Api-Secret-Token", WEBHOOK_SECRET)
        .status();
  }

  @Override
  public void close() {
    model.close();
    telegram.close();
  }
}
