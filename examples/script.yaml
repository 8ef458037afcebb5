# The code of a Node-RED function node, with two outputs. It needs Node.js.
workers:
  grade:
    from: parts.measured
    script:
      onStart: |
        let seen = 0;
      onMessage: |
        msg.note = `part ${++seen} of this process`;
        return Math.abs(msg.payload - 10) <= 0.1 ? [msg, null] : [null, msg];
      outputs: [parts.good, parts.scrap]
