# Puts the parts of a key, which come in any order on two topics, into one array.
# Once it runs:
# > echo '{"key": "k1", "value": {"frame": 1, "uri": "right.jpg"}}' | lull send parts.right
# > echo '{"key": "k1", "value": {"frame": 1, "uri": "left.jpg"}}' | lull send parts.left
# > lull tail parts.out
pipelines:
  parts:
    from: [parts.left, parts.right]
    steps:
      - assemble:
          size: 2
          positions: {parts.left: 0, parts.right: 1} # each topic's place in the array
          data: uri # the field that goes into it
          group: frame # the field that tells one array's parts from the next one's
          timeout: 1m # how long to wait for a missing part
    to: parts.out
