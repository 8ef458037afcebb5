# A step of your own. Build it first, with `mvn package` in this folder.
plugins: [target/idle-alert.jar]
pipelines:
  sensors:
    from: readings
    steps:
      - idle-alert: {after: 30s}
    to: readings.watched
