package dev.lull.streams.lifecycle;

import dev.lull.api.fault.FatalException;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.AuthorizationErrors;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.streams.speedup.GroupMembers;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.task.TaskInput;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ExecutionException;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.MemberToRemove;
import org.apache.kafka.clients.admin.RemoveMembersFromConsumerGroupOptions;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.UnknownMemberIdException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Compares what a pipeline's consumer group has been assigned with what its file reads. A static
 * member that restarts gets its earlier partitions back without a rebalance, even if its topics or
 * their partitions have changed.
 */
final class GroupAssignment {
  private static final Logger LOG = LoggerFactory.getLogger(GroupAssignment.class);

  private final Admin admin;
  private final Pipeline pipeline;

  GroupAssignment(Admin admin, Pipeline pipeline) {
    this.admin = admin;
    this.pipeline = pipeline;
  }

  /** The topics that the group reads. */
  static List<String> topics(Pipeline pipeline) {
    List<String> topics = new ArrayList<>(TaskInput.topics(pipeline));
    if (pipeline.repartitions()) {
      topics.add(new InternalNames(pipeline.id()).repartitionTopic());
    }
    return topics;
  }

  /**
   * The partitions that no member reads. There are none during a rebalance, whose result is not
   * known yet.
   */
  List<TopicPartition> unassigned(Map<String, Integer> partitionCounts)
      throws InterruptedException, ExecutionException {
    return unassigned(stableMembers(), partitionCounts);
  }

  /**
   * If the assignment does not fit the file, removes this instance's earlier members from the
   * group, so that joining it causes a rebalance.
   *
   * @param instanceId the {@code group.instance.id}, to which Streams appends each thread's number
   * @param marksMembers whether this instance's consumers say that they read batches
   */
  void leaveIfOutdated(TopicAdmin topics, String instanceId, boolean marksMembers)
      throws InterruptedException {
    Map<String, Integer> partitionCounts = new HashMap<>();
    for (String topic : topics(pipeline)) {
      partitionCounts.put(topic, topics.partitions(topic).orElse(0));
    }
    try {
      List<GroupMember> members = stableMembers();
      // The brokers would also keep an earlier member's client.id, which says what it can read.
      boolean wasOlderRelease =
          marksMembers
              && pipeline.repartitions()
              && members.stream()
                  .anyMatch(
                      member ->
                          isOf(member, instanceId) && !GroupMembers.isUpgraded(member.clientId()));
      if (!wasOlderRelease
          && unassigned(members, partitionCounts).isEmpty()
          && droppedTopics(members).isEmpty()) {
        return;
      }
      List<MemberToRemove> own =
          members.stream()
              .filter(member -> member.isClassic() && isOf(member, instanceId))
              .map(member -> new MemberToRemove(member.groupInstanceId().orElseThrow()))
              .toList();
      if (!own.isEmpty()) {
        LOG.info(
            "The release, the inputs or the partitions of {} have changed, so its group rebalances",
            pipeline.name());
        admin
            .removeMembersFromConsumerGroup(
                pipeline.id(), new RemoveMembersFromConsumerGroupOptions(own))
            .all()
            .get();
      }
    } catch (ExecutionException e) {
      // The members may have expired since they were listed, which has the same effect.
      if (!(e.getCause() instanceof UnknownMemberIdException)) {
        throw cannotUseGroup(e);
      }
    }
  }

  /**
   * The topics that the group reads and this file does not, if another instance is in the group. It
   * could assign them to this one, whose threads would fail.
   */
  Set<String> droppedTopicsOfOthers(String instanceId) throws InterruptedException {
    try {
      List<GroupMember> members = stableMembers();
      return members.stream().allMatch(member -> isOf(member, instanceId))
          ? Set.of()
          : droppedTopics(members);
    } catch (ExecutionException e) {
      throw cannotUseGroup(e);
    }
  }

  private FatalException cannotUseGroup(ExecutionException e) {
    return AuthorizationErrors.explain("cannot check the group " + pipeline.id(), e);
  }

  private static boolean isOf(GroupMember member, String instanceId) {
    return member.groupInstanceId().orElse("").matches(Pattern.quote(instanceId) + "-\\d+");
  }

  private Set<String> droppedTopics(List<GroupMember> members) {
    Set<String> dropped = new TreeSet<>();
    assigned(members).forEach(partition -> dropped.add(partition.topic()));
    topics(pipeline).forEach(dropped::remove);
    return dropped;
  }

  private List<TopicPartition> unassigned(
      List<GroupMember> members, Map<String, Integer> partitionCounts) {
    Set<TopicPartition> assigned = assigned(members);
    return members.stream().noneMatch(GroupMember::isClassic)
        ? List.of()
        : topics(pipeline).stream()
            .flatMap(
                topic ->
                    TopicScanner.partitions(topic, partitionCounts.getOrDefault(topic, 0)).stream())
            .filter(partition -> !assigned.contains(partition))
            .toList();
  }

  private static Set<TopicPartition> assigned(List<GroupMember> members) {
    return members.stream()
        .flatMap(member -> member.partitions().stream())
        .collect(Collectors.toSet());
  }

  private List<GroupMember> stableMembers() throws InterruptedException, ExecutionException {
    return GroupMember.listed(admin, pipeline.id(), true);
  }
}
