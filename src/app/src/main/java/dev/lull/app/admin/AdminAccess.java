package dev.lull.app.admin;

import dev.lull.app.config.AdminSettings;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.ListenerAddress;
import dev.lull.infra.http.RequestHead;
import org.jspecify.annotations.Nullable;

/**
 * Authorizes requests to the console and its API. A browser sends saved credentials, and can reach
 * loopback, on behalf of any page that it shows, so the request's origin is checked too.
 */
record AdminAccess(@Nullable AcceptedSecrets token, boolean isOnLoopback) {

  static AdminAccess of(AdminSettings settings) {
    return new AdminAccess(settings.token(), ListenerAddress.isLoopback(settings.address().host()));
  }

  void check(RequestHead request) {
    boolean followsLink =
        request.path().equals("/") && request.header("Sec-Fetch-Dest").equals("document");
    if (request.isCrossSite() && !followsLink) {
      throw new HttpErrorException(403, "cross_site");
    }
    if (token != null) {
      String login = request.basicLogin();
      if (!token.contains(
          login.isEmpty()
              ? request.authorization("Bearer")
              : login.substring(login.indexOf(':') + 1))) {
        // The challenge is Basic, so that a browser prompts for the token.
        throw new HttpErrorException(401, "invalid_token")
            .with("WWW-Authenticate", "Basic realm=\"lull: any name, and the admin token\"");
      }
    } else if (!isOnLoopback
        || !ListenerAddress.isLoopback(request.header("Host").replaceFirst(":\\d+$", ""))) {
      // A Host header that is not a loopback name means DNS rebinding: a page has pointed its own
      // name at loopback.
      throw new HttpErrorException(401, "token_required");
    }
  }
}
