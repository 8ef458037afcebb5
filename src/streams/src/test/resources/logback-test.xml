<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <pattern>%d{HH:mm:ss.SSS} %-5level [%thread] %logger{0}: %msg%n%ex{5}</pattern>
    </encoder>
  </appender>
  <logger name="dev.lull" level="INFO"/>
  <!-- It logs an error whenever a test waits for a new topic. -->
  <logger name="org.apache.kafka.clients.admin.internals.PartitionLeaderStrategy" level="OFF"/>
  <root level="${kafka.log:-ERROR}">
    <appender-ref ref="console"/>
  </root>
</configuration>
