package dev.lull.connector.gateway.guard;

import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.SettingType;
import inet.ipaddr.IPAddress;
import inet.ipaddr.IPAddressString;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** A list of IPv4 and IPv6 addresses and CIDR blocks. */
public record CidrList(List<IPAddress> blocks) {
  private static final Pattern ADDRESS =
      Pattern.compile("(?:(?:0|[1-9]\\d{0,2})(?:\\.(?!$)|$)){4}|[0-9a-fA-F]*:[0-9a-fA-F:.]{1,44}");

  public static final CidrList NONE = new CidrList(List.of());

  public static final SettingType<CidrList> TYPE =
      SettingType.scalar(
              "an address or a block, such as 203.0.113.0/24 or 2001:db8::/32",
              () -> JsonSchemas.of("string"),
              CidrList::parseBlock)
          .oneOrMore()
          .map(CidrList::new);

  /**
   * Parses a single address, rejecting the ranges and short forms that the library would accept. An
   * IPv4-mapped IPv6 address is returned as IPv4.
   */
  static Optional<IPAddress> parseAddress(String text) {
    return Optional.ofNullable(
            ADDRESS.matcher(text).matches() ? new IPAddressString(text).getAddress() : null)
        .map(
            address ->
                address.isIPv6() && address.toIPv6().isIPv4Mapped()
                    ? address.toIPv6().getEmbeddedIPv4Address()
                    : address);
  }

  private static Optional<IPAddress> parseBlock(String text) {
    String[] parts = text.split("/", 2);
    return parseAddress(parts[0])
        .filter(
            address ->
                parts.length == 1
                    || (parts[1].matches("\\d{1,3}")
                        && Integer.parseInt(parts[1]) <= address.getBitCount()))
        .map(
            address ->
                parts.length == 1 ? address : address.toPrefixBlock(Integer.parseInt(parts[1])));
  }

  public boolean isEmpty() {
    return blocks.isEmpty();
  }

  boolean contains(String text) {
    return !isEmpty()
        && parseAddress(text)
            .filter(address -> blocks.stream().anyMatch(block -> block.contains(address)))
            .isPresent();
  }
}
