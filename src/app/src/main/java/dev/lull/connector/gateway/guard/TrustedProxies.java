package dev.lull.connector.gateway.guard;

import static java.util.Objects.requireNonNullElse;

import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The reverse proxies in front of the gateway, whose headers are trusted to identify the client.
 *
 * @param addresses the addresses of the nearest proxy; if empty, any peer is trusted
 */
public record TrustedProxies(int hops, CidrList addresses, @Nullable String clientHeader) {
  public static final TrustedProxies NONE = new TrustedProxies(0, CidrList.NONE, null);

  private static final String FORWARDED_FOR = "X-Forwarded-For";
  private static final Pattern WITH_PORT = Pattern.compile("\\[([^]]+)](?::\\d+)?|([\\d.]+):\\d+");

  public boolean isFromProxy(RequestHead request) {
    return hops > 0 && (addresses.isEmpty() || addresses.contains(peerOf(request)));
  }

  /**
   * Returns the client's address. Each proxy appends its peer to {@code X-Forwarded-For}, so only
   * the last {@code hops} entries are trusted. The client can forge anything before them.
   */
  public String clientOf(RequestHead request) {
    if (!isFromProxy(request)) {
      return peerOf(request);
    }
    String header =
        requireNonNullElse(
            clientHeader, request.headers().contains(FORWARDED_FOR) ? FORWARDED_FOR : "X-Real-IP");
    List<String> lines = request.headers().getValuesList(header);
    String[] chain = String.join(",", lines).split(",", -1);
    int from = chain.length - (header.equalsIgnoreCase(FORWARDED_FOR) ? hops : 1);
    if (lines.isEmpty() || from < 0) {
      return peerOf(request);
    }
    Matcher withPort = WITH_PORT.matcher(chain[from].strip());
    String address =
        withPort.matches()
            ? requireNonNullElse(withPort.group(1), withPort.group(2))
            : chain[from].strip();
    return CidrList.parseAddress(address)
        .orElseThrow(() -> HttpErrorException.invalid(header))
        .toCanonicalString();
  }

  /** Returns the peer's address, without the zone id of a link-local address. */
  private static String peerOf(RequestHead request) {
    int zone = request.peer().indexOf('%');
    return zone < 0 ? request.peer() : request.peer().substring(0, zone);
  }
}
