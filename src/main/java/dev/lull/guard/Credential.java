package dev.lull.guard;

import dev.lull.http.Rejection;
import dev.lull.http.Request;
import dev.lull.http.Secrets;

/** Proof of who is calling, which can be checked before the body is read. */
public interface Credential {
  /** Throws a {@link Rejection}, or else names the caller. The name is empty where all are one. */
  String check(Request request);

  static Credential bearer(Secrets tokens) {
    return request -> {
      if (!tokens.contain(bearerToken(request))) {
        throw invalidToken();
      }
      return "";
    };
  }

  /** {@code logins} are {@code user:password}. */
  static Credential basic(Secrets logins) {
    return request -> {
      String login = request.basicLogin();
      if (!logins.contain(login)) {
        throw new Rejection(401, "invalid_credentials")
            .with("WWW-Authenticate", "Basic realm=\"lull\", charset=\"UTF-8\"");
      }
      return login.substring(0, login.indexOf(':'));
    };
  }

  static String bearerToken(Request request) {
    String token = request.authorization("Bearer");
    if (token.isEmpty()) {
      throw new Rejection(401, "missing_bearer").with("WWW-Authenticate", "Bearer");
    }
    return token;
  }

  static Rejection invalidToken() {
    return new Rejection(401, "invalid_token")
        .with("WWW-Authenticate", "Bearer error=\"invalid_token\"");
  }
}
