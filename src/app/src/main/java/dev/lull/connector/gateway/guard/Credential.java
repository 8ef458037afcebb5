package dev.lull.connector.gateway.guard;

import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;

/** An authentication check that needs only the headers, and so can run before the body is read. */
public interface Credential {
  /**
   * Returns the caller's identity, which may contain a secret. Throws {@link HttpErrorException} if
   * authentication fails.
   */
  String check(RequestHead request);

  /** Whether {@link #check} may block on the network. */
  default boolean mayBlock() {
    return false;
  }

  static Credential bearer(AcceptedSecrets tokens) {
    return request -> {
      String token = bearerToken(request);
      if (!tokens.contains(token)) {
        throw invalidToken();
      }
      return token;
    };
  }

  /** Each of {@code logins} has the form {@code user:password}. */
  static Credential basic(AcceptedSecrets logins) {
    return request -> {
      String login = request.basicLogin();
      if (!logins.contains(login)) {
        throw new HttpErrorException(401, "invalid_credentials")
            .with("WWW-Authenticate", "Basic realm=\"lull\", charset=\"UTF-8\"");
      }
      return login.substring(0, login.indexOf(':'));
    };
  }

  static String bearerToken(RequestHead request) {
    String token = request.authorization("Bearer");
    if (token.isEmpty()) {
      throw new HttpErrorException(401, "missing_bearer").with("WWW-Authenticate", "Bearer");
    }
    return token;
  }

  static HttpErrorException invalidToken() {
    return new HttpErrorException(401, "invalid_token")
        .with("WWW-Authenticate", "Bearer error=\"invalid_token\"");
  }
}
