package dev.lull.connector.gateway.guard;

import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.RequestHead;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * Mutual TLS terminated at a proxy. It checks the headers in which a trusted proxy states that it
 * has verified the client's certificate.
 */
final class ClientCertificate extends Settings implements Credential {
  static final ConfigSection SETTINGS =
      ConfigSection.of(values -> new ClientCertificate(values, TrustedProxies.NONE, true)).strict();

  private final Pattern subject =
      withDefault(
          "subject",
          SettingType.scalar(
              "a regular expression", () -> JsonSchemas.of("string"), ClientCertificate::pattern),
          ".*",
          "Must match all of the certificate's subject.");
  private final String verifyHeader =
      withDefault(
          "verifyHeader",
          HttpSettingTypes.HEADER_NAME,
          "x-ssl-client-verify",
          "Where the proxy writes SUCCESS.");
  private final String subjectHeader =
      withDefault(
          "subjectHeader",
          HttpSettingTypes.HEADER_NAME,
          "x-ssl-client-dn",
          "Where it writes the subject.");

  private final TrustedProxies proxies;

  ClientCertificate(SettingValues values, TrustedProxies proxies, boolean isOnLoopback) {
    super(values);
    if (proxies.hops() == 0 || (!isOnLoopback && proxies.addresses().isEmpty())) {
      reject(
          "anyone can send these headers, so this needs 'trustedProxyHops' under 'http', and off loopback 'trustedProxies' too");
    }
    this.proxies = proxies;
  }

  private static Optional<Pattern> pattern(String text) {
    try {
      return Optional.of(Pattern.compile(text));
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
  }

  /**
   * A repeated header is rejected: the extra value came from the client, and a misconfigured proxy
   * let it through.
   */
  @Override
  public String check(RequestHead request) {
    if (!proxies.isFromProxy(request)
        || !request.headers().getValuesList(verifyHeader).equals(List.of("SUCCESS"))) {
      throw new HttpErrorException(401, "mtls_required");
    }
    String name = request.header(subjectHeader);
    if (request.headers().getValuesList(subjectHeader).size() > 1
        || name.length() > 1024
        || !subject.matcher(name).matches()) {
      throw new HttpErrorException(401, "mtls_subject_denied");
    }
    return name;
  }
}
