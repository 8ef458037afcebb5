package dev.lull.streams.lifecycle;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.DescribeConsumerGroupsOptions;
import org.apache.kafka.clients.admin.DescribeStreamsGroupsOptions;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.GroupIdNotFoundException;
import org.apache.kafka.common.errors.UnsupportedVersionException;

/**
 * A member of a pipeline's group, under either group protocol.
 *
 * @param isClassic false under the protocol {@code streams}, where the brokers assign the tasks
 * @param partitions none under that protocol
 */
record GroupMember(
    boolean isClassic,
    Optional<String> groupInstanceId,
    String clientId,
    Set<TopicPartition> partitions) {
  private static final int TIMEOUT_MILLIS = 5000;

  /** There are none if the group does not exist, or with {@code onlyIfStable} in a rebalance. */
  static List<GroupMember> listed(Admin admin, String group, boolean onlyIfStable)
      throws InterruptedException, ExecutionException {
    try {
      ConsumerGroupDescription found =
          admin
              .describeConsumerGroups(
                  List.of(group), new DescribeConsumerGroupsOptions().timeoutMs(TIMEOUT_MILLIS))
              .all()
              .get()
              .values()
              .iterator()
              .next();
      return onlyIfStable && found.groupState() != GroupState.STABLE
          ? List.of()
          : found.members().stream()
              .map(
                  member ->
                      new GroupMember(
                          true,
                          member.groupInstanceId(),
                          member.clientId(),
                          member.assignment().topicPartitions()))
              .toList();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof GroupIdNotFoundException) {
        return ofStreamsGroup(admin, group);
      }
      throw e;
    }
  }

  private static List<GroupMember> ofStreamsGroup(Admin admin, String group)
      throws InterruptedException, ExecutionException {
    try {
      return admin
          .describeStreamsGroups(
              List.of(group), new DescribeStreamsGroupsOptions().timeoutMs(TIMEOUT_MILLIS))
          .all()
          .get()
          .values()
          .stream()
          .flatMap(found -> found.members().stream())
          .map(member -> new GroupMember(false, member.instanceId(), member.clientId(), Set.of()))
          .toList();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof GroupIdNotFoundException
          || e.getCause() instanceof UnsupportedVersionException) {
        return List.of();
      }
      throw e;
    }
  }
}
