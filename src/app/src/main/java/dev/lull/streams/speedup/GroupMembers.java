package dev.lull.streams.speedup;

import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.DescribeConsumerGroupsOptions;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.TopicPartition;

/**
 * The partitions that a repartitioning pipeline's group reads, and whether all its members read
 * version 2 of the repartition topic. A member says so by the end of its {@code client.id}.
 * Thread-safe.
 */
public final class GroupMembers {
  static final String CLIENT_ID_SUFFIX = "-repartition-v2";

  /** An instance of an older release that has left the group may only be restarting. */
  private static final Duration OLDER_MEMBER_GRACE = Duration.ofMinutes(5);

  private static final int TIMEOUT_MILLIS = 5000;

  private volatile boolean isUpgraded;
  private volatile int generation = -1;
  private int describedGeneration = -1;
  private long olderMemberExpectedUntil;
  private boolean hasOlderMember = true;
  private List<TopicPartition> assigned = List.of();

  public static boolean isUpgraded(String clientId) {
    return clientId.endsWith(CLIENT_ID_SUFFIX);
  }

  boolean isUpgraded() {
    return isUpgraded;
  }

  /**
   * Notes the generation that a consumer of this process is in. A new one may have other members,
   * so the group does not count as upgraded until it has been described again.
   */
  void onGeneration(int id) {
    if (id >= 0 && id != generation) {
      synchronized (this) {
        generation = id;
        isUpgraded = false;
      }
    }
  }

  int generation() {
    return generation;
  }

  /**
   * Updates {@link #isUpgraded()} for this time, and returns whether the group must be described
   * again.
   */
  synchronized boolean refresh(long now) {
    if (hasOlderMember && describedGeneration >= 0) {
      olderMemberExpectedUntil = now + OLDER_MEMBER_GRACE.toMillis();
    }
    boolean isOutdated = describedGeneration != generation;
    isUpgraded = !isOutdated && !hasOlderMember && now >= olderMemberExpectedUntil;
    return isOutdated;
  }

  /**
   * {@code generationBefore} is what {@link #generation} was when the stable group was asked for.
   */
  synchronized void update(int generationBefore, Collection<MemberDescription> members, long now) {
    describedGeneration = generationBefore;
    hasOlderMember =
        !members.stream().map(MemberDescription::clientId).allMatch(GroupMembers::isUpgraded);
    assigned =
        members.stream().flatMap(member -> member.assignment().topicPartitions().stream()).toList();
    var unused = refresh(now);
  }

  /**
   * The partitions that the group reads, or none while it rebalances. During a rolling restart they
   * may differ from those in this instance's configuration.
   */
  CompletableFuture<List<TopicPartition>> assigned(Admin admin, String group) {
    if (!refresh(System.currentTimeMillis())) {
      return CompletableFuture.completedFuture(assigned());
    }
    int generationBefore = generation;
    return admin
        .describeConsumerGroups(
            List.of(group), new DescribeConsumerGroupsOptions().timeoutMs(TIMEOUT_MILLIS))
        .all()
        .toCompletionStage()
        .thenApply(
            groups -> {
              ConsumerGroupDescription description = groups.values().iterator().next();
              if (description.groupState() != GroupState.STABLE) {
                return List.<TopicPartition>of();
              }
              update(generationBefore, description.members(), System.currentTimeMillis());
              return assigned();
            })
        .toCompletableFuture();
  }

  synchronized List<TopicPartition> assigned() {
    return assigned;
  }
}
