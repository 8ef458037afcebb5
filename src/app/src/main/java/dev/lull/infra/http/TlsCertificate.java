package dev.lull.infra.http;

import static dev.lull.api.setting.Setting.required;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.infra.files.TextFiles;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.List;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;

/** A listener's certificate and key, from PEM files. */
public record TlsCertificate(SSLContext context) {
  private static final int MAX_FILE_BYTES = 1 << 20;
  private static final Pattern PRIVATE_KEY =
      Pattern.compile("-----BEGIN PRIVATE KEY-----([^-]+)-----END");

  private static final Setting<String> CERTIFICATE =
      required(
          "certificate", SettingTypes.TEXT, "A PEM file with the certificate, and then its chain.");
  private static final Setting<String> KEY =
      required("key", SettingTypes.TEXT, "A PEM file with its private key.");

  static final ConfigSection SETTINGS = new ConfigSection(CERTIFICATE, KEY);

  static TlsCertificate read(SettingValues values, Path folder) {
    Setting<String> reading = CERTIFICATE;
    try {
      Certificate[] chain =
          CertificateFactory.getInstance("X.509")
              .generateCertificates(
                  new ByteArrayInputStream(
                      TextFiles.read(folder.resolve(values.get(CERTIFICATE)), MAX_FILE_BYTES)
                          .getBytes(UTF_8)))
              .toArray(Certificate[]::new);
      if (chain.length == 0) {
        throw new CertificateException("it is empty");
      }
      reading = KEY;
      return new TlsCertificate(
          contextOf(
              chain,
              parseKey(TextFiles.read(folder.resolve(values.get(KEY)), MAX_FILE_BYTES), chain[0])));
    } catch (FatalException e) {
      values.reject(reading, String.valueOf(e.getMessage()));
    } catch (GeneralSecurityException | IOException | IllegalArgumentException e) {
      values.reject(
          reading,
          reading.equals(CERTIFICATE)
              ? "expected a certificate in PEM"
              : "expected the certificate's key in PEM, without a password, as `openssl pkcs8 -topk8 -nocrypt -in KEY` writes it");
    }
    throw new InvalidConfigException(List.of());
  }

  private static PrivateKey parseKey(String pem, Certificate certificate)
      throws GeneralSecurityException {
    byte[] encoded =
        Base64.getMimeDecoder()
            .decode(
                PRIVATE_KEY
                    .matcher(pem)
                    .results()
                    .map(found -> found.group(1))
                    .findFirst()
                    .orElse(""));
    return KeyFactory.getInstance(certificate.getPublicKey().getAlgorithm())
        .generatePrivate(new PKCS8EncodedKeySpec(encoded));
  }

  private static SSLContext contextOf(Certificate[] chain, PrivateKey key)
      throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("PKCS12");
    store.load(null, null);
    store.setKeyEntry("lull", key, new char[0], chain);
    KeyManagerFactory keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    keys.init(store, new char[0]);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), null, null);
    return context;
  }
}
