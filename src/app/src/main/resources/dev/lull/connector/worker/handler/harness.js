// Runs code written for a Node-RED function node as one of Lull's exec processes.
// The first input line holds the code, and each later line a record. This is not a sandbox.
'use strict';
(() => {
  const fs = require('node:fs');
  const util = require('node:util');
  const AsyncFunction = (async () => {}).constructor;

  // Standard output carries the protocol, so whatever the user's code prints goes to standard error.
  const writeOut = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  const writeLine = (line) => writeOut(JSON.stringify(line) + '\n');
  const log = (level, what) => console.error(`${level}: ${typeof what === 'string' ? what : util.inspect(what)}`);
  const describe = (error) => (typeof error === 'object' && !(error instanceof Error) ? util.inspect(error) : String(error));

  function die(where, error) {
    fs.writeSync(2, `${where}: ${describe(error).replace(/\s*\n\s*/g, ' ')}\n`);
    process.exit(1);
  }

  function revive(name, value) {
    return value?.type === 'Buffer' && Array.isArray(value.data) ? Buffer.from(value.data) : value;
  }

  function store() {
    const values = new Map();
    return {
      get: (name) => values.get(name),
      set: (name, value) => void (value === undefined ? values.delete(name) : values.set(name, value)),
      keys: () => [...values.keys()],
    };
  }

  /** Yields each message that the code returned or sent, with the index of its output. */
  function* messagesIn(sent, outputs) {
    for (const [output, entry] of (Array.isArray(sent) ? sent : [sent]).entries()) {
      for (const message of Array.isArray(entry) ? entry : [entry]) {
        if (message === null || message === undefined) continue;
        if (typeof message !== 'object' || Buffer.isBuffer(message) || Array.isArray(message)) {
          throw new TypeError(`a message must be an object, not ${Buffer.isBuffer(message) ? 'a Buffer' : typeof message}`);
        }
        if (output >= Math.max(1, outputs)) {
          throw new RangeError(`a message is for output ${output + 1}, and 'outputs' lists ${outputs}`);
        }
        yield [output, message];
      }
    }
  }

  /** Builds the `node` object for one record or, without a record, for onStart and onClose. */
  function nodeFor(script, record) {
    let first = null;
    let isOpen = record !== undefined;
    const end = (error, retry = error?.retry === true) => {
      if (isOpen) writeLine(error === undefined ? { id: record.id, value: first } : { id: record.id, error: describe(error), retry });
      else if (error !== undefined) log('error', error);
      isOpen = false;
    };
    return {
      id: record?.id,
      key: record?.key,
      attempt: record?.attempt,
      outputCount: Math.max(1, script.outputs),
      send(sent) {
        for (const [output, value] of messagesIn(sent, script.outputs)) {
          if (script.outputs > 0) writeLine({ id: isOpen ? record.id : null, output, key: record?.key, value });
          else if (!isOpen) log('warn', "a message was sent after its record was finished, and there are no 'outputs'");
          if (output === 0) first ??= JSON.parse(JSON.stringify(value));
        }
      },
      done: (error) => end(error ?? undefined),
      retry: (error) => end(error ?? 'the script asked for a retry', true),
      // As in Node-RED, node.error fails the record only if msg is passed too. Otherwise it logs.
      error: (error, msg) => (msg ? end(error ?? 'an error') : log('error', error)),
      warn: (what) => log('warn', what),
      log: (what) => log('log', what),
      debug() {},
      trace() {},
      status() {},
    };
  }

  async function start(script) {
    for (const name of ['onStart', 'onMessage', 'onClose']) {
      try {
        new AsyncFunction(script[name]);
      } catch (error) {
        die(name, error);
      }
    }
    const handlers = {};
    const scope = {
      require: require('node:module').createRequire(process.cwd() + '/'),
      context: store(),
      flow: store(),
      global: store(),
      env: { get: (name) => process.env[name] },
      util,
      RED: { util: { cloneMessage: (msg) => JSON.parse(JSON.stringify(msg), revive) } },
      node: nodeFor(script),
      __handlers: handlers,
    };
    // The two closures come first, so they exist even if onStart returns early. The inner function
    // lets onStart redeclare a name from the scope, such as `util`.
    const body = `return (async () => {
      __handlers.onMessage = async (msg, node) => {\n${script.onMessage}\n};
      __handlers.onClose = async () => {\n${script.onClose}\n};\n${script.onStart}\n})()`;
    try {
      await new AsyncFunction(...Object.keys(scope), body)(...Object.values(scope));
    } catch (error) {
      die('onStart', error);
    }
    writeLine({ ready: true });
    return handlers;
  }

  async function handle(script, handlers, record) {
    const { value } = record;
    const isMessage = value !== null && typeof value === 'object' && !Array.isArray(value) && !Buffer.isBuffer(value);
    const node = nodeFor(script, record);
    try {
      node.send(await handlers.onMessage(isMessage ? value : { payload: value }, node));
      // As in Node-RED, code that mentions node.done must call it to finish the record.
      if (!/\bnode\.done\s*\(/.test(script.onMessage)) node.done();
    } catch (error) {
      node.done(error ?? 'an error');
    }
  }

  /** Yields the input lines. Newer versions of readline would also split at U+2028. */
  async function* lines() {
    let rest = '';
    for await (const text of process.stdin.setEncoding('utf8')) {
      const parts = (rest + text).split('\n');
      rest = parts.pop();
      yield* parts;
    }
  }

  async function main() {
    let script;
    let handlers;
    for await (const line of lines()) {
      if (script) {
        handle(script, handlers, JSON.parse(line, revive));
      } else {
        script = JSON.parse(line);
        handlers = await start(script);
      }
    }
    await handlers?.onClose();
    writeOut('', () => process.exit(0));
  }

  // Ctrl-C reaches the whole process group. It is ignored so that Lull can shut down gracefully.
  process.on('SIGINT', () => {});
  process.on('uncaughtException', (error) => die('uncaught', error));
  main().catch((error) => die('onClose', error));
})();
