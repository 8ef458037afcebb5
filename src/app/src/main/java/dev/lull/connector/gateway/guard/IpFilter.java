package dev.lull.connector.gateway.guard;

import dev.lull.infra.http.HttpErrorException;

/**
 * A webhook's allow list and deny list of client addresses. An empty {@code allow} admits every
 * address that is not denied.
 */
public record IpFilter(CidrList allow, CidrList deny) {
  public void check(String client) {
    if (deny.contains(client)) {
      throw new HttpErrorException(403, "ip_denied");
    }
    if (!allow.isEmpty() && !allow.contains(client)) {
      throw new HttpErrorException(403, "ip_not_allowed");
    }
  }
}
