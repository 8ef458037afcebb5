package dev.lull.streams.speedup;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.jspecify.annotations.Nullable;

/**
 * One admin client for several Streams instances, each of which would have its own thread and
 * connections.
 */
public final class SharedAdmin implements AutoCloseable {
  private final String clientId;
  private @Nullable Admin admin;

  public SharedAdmin(String clientId) {
    this.clientId = clientId;
  }

  /** Returns a view whose {@code close} does nothing. The first caller's settings apply to all. */
  public synchronized Admin get(Map<String, Object> settings) {
    if (admin == null) {
      Map<String, Object> named = new HashMap<>(settings);
      named.put(AdminClientConfig.CLIENT_ID_CONFIG, clientId);
      admin = Admin.create(named);
    }
    Admin target = admin;
    return (Admin)
        Proxy.newProxyInstance(
            Admin.class.getClassLoader(),
            new Class<?>[] {Admin.class},
            (view, method, arguments) -> {
              try {
                return method.getName().equals("close") ? null : method.invoke(target, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }

  @Override
  public synchronized void close() {
    if (admin != null) {
      admin.close(Duration.ZERO);
    }
  }
}
