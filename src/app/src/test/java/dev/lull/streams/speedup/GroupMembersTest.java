package dev.lull.streams.speedup;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.clients.admin.MemberAssignment;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;

class GroupMembersTest {
  private static final MemberDescription UPGRADED = member("a" + GroupMembers.CLIENT_ID_SUFFIX, 0);
  private static final MemberDescription OLDER = member("b", 1);
  private static final long MINUTE = 60_000;

  private final GroupMembers members = new GroupMembers();

  @Test
  void aGroupIsUpgradedOnlyWhileItsCurrentGenerationHasBeenDescribed() {
    members.onGeneration(1);
    assertThat(members.refresh(0)).as("must be described").isTrue();
    assertThat(members.isUpgraded()).isFalse();

    members.update(1, List.of(UPGRADED), 0);
    assertThat(members.refresh(0)).as("must be described").isFalse();
    assertThat(members.isUpgraded()).isTrue();

    members.onGeneration(2);
    assertThat(members.isUpgraded()).isFalse();
  }

  @Test
  void aDescriptionThatARebalanceHasOvertakenDoesNotCount() {
    members.onGeneration(1);
    members.onGeneration(2);
    members.update(1, List.of(UPGRADED), 0);

    assertThat(members.isUpgraded()).isFalse();
    assertThat(members.refresh(0)).as("must be described").isTrue();
  }

  @Test
  void anOlderMemberIsExpectedBackForFiveMinutesAfterItHasLeft() {
    members.onGeneration(1);
    members.update(1, List.of(UPGRADED, OLDER), 0);
    assertThat(members.assigned()).extracting(TopicPartition::partition).containsExactly(0, 1);
    assertThat(isUpgradedAt(60 * MINUTE)).isFalse();

    members.onGeneration(2);
    members.update(2, List.of(UPGRADED), 60 * MINUTE);
    assertThat(isUpgradedAt(65 * MINUTE - 1)).isFalse();
    assertThat(isUpgradedAt(65 * MINUTE)).isTrue();
  }

  private boolean isUpgradedAt(long now) {
    members.refresh(now);
    return members.isUpgraded();
  }

  private static MemberDescription member(String clientId, int partition) {
    return new MemberDescription(
        clientId,
        Optional.empty(),
        Optional.empty(),
        clientId,
        "host",
        new MemberAssignment(Set.of(new TopicPartition("in", partition))),
        Optional.empty(),
        Optional.empty(),
        Optional.empty());
  }
}
