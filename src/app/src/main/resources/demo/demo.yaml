pipelines:
  chat:
    from: chat.in
    steps:
      - debounce: {silence: 2s, keywords: [urgent], separator: " "}
    to: chat.out
    partitions: 1
  cameras:
    from: cameras.in
    steps:
      - assemble: {size: 3, position: camera, data: image, timeout: 2s}
    to: cameras.out
    partitions: 1
  models:
    from: models.in
    steps:
      - join: {results: models.results, collect: [label]}
    to: models.out
    partitions: 1
