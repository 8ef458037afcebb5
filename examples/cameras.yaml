# Three cameras save images such as captures/7_left_raw.jpg. `true` on cameras.control moves them
# into datasets, and each capture comes out as one record with the addresses of its three images.
uploads:
  cameras:
    datasets: cameras.json
    to: datasets
    control: cameras.control
    topic: cameras.uploaded
pipelines:
  captures:
    from: cameras.uploaded
    steps:
      - filter: done
      - map: |
          {"uri": uri, "position": $lookup({"left": 0, "top": 1, "right": 2}, sourceName)}
      - assemble: {size: 3, position: position, data: uri, timeout: 1m}
    to: captures
