package dev.lull.connector.gateway.guard;

import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.RequestHead;
import java.util.Optional;

/** Authenticates a request by an API key in a configurable header. */
public record ApiKeyCredential(String header, AcceptedSecrets keys) implements Credential {
  static final String DEFAULT_HEADER = "x-api-key";
  private static final Setting<AcceptedSecrets> KEYS =
      required("keys", AcceptedSecrets.TYPE, "The valid keys.");
  private static final Setting<String> HEADER =
      withDefault(
          "header", HttpSettingTypes.HEADER_NAME, DEFAULT_HEADER, "Where a request has its key.");

  static final SettingType<ApiKeyCredential> TYPE =
      AcceptedSecrets.TYPE
          .map(keys -> new ApiKeyCredential(DEFAULT_HEADER, keys))
          .or(
              ConfigNode.Mapping.class::isInstance,
              new ConfigSection(KEYS, HEADER)
                  .as(values -> new ApiKeyCredential(values.get(HEADER), values.get(KEYS))));

  @Override
  public String check(RequestHead request) {
    return findValidKey(request)
        .orElseThrow(() -> new HttpErrorException(401, "invalid_credentials"));
  }

  Optional<String> findValidKey(RequestHead request) {
    return Optional.of(request.header(header)).filter(keys::contains);
  }
}
