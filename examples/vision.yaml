# Each image of a capture goes to one of two model servers, and the answers come back as one record.
# Start the servers with `java examples/StandIn.java 8000 8001`.
pipelines:
  vision:
    from: vision.in
    steps:
      - split: {field: images, to: vision.tasks}
      - join: {results: vision.results, collect: [defects, server], timeout: 1m}
    to: vision.out
workers:
  detect:
    from: vision.tasks
    http:
      url:
        - ${MODEL_A:-http://127.0.0.1:8000/detect}
        - ${MODEL_B:-http://127.0.0.1:8001/detect}
      timeout: 5s
    ordered: false # the parts of one capture share its key
    to: vision.results
