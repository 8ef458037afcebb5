// An Avro client that shares no code with Lull.
// node avro-peer.js encode|decode REGISTRY_URL|single-object SCHEMA_FILE
// encode turns JSON on standard input into base64, and decode does the reverse.
const fs = require('node:fs');
const avsc = require('avsc');
const { SchemaRegistry, SchemaType } = require('@kafkajs/confluent-schema-registry');

// avsc has the canonical form but not CRC-64-AVRO, which the Avro specification defines.
function singleObjectHeader(type) {
  const polynomial = 0xc15d213aa4d7a795n;
  let crc = polynomial;
  for (const byte of Buffer.from(JSON.stringify(type.schema()))) {
    crc ^= BigInt(byte);
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1n) ^ (crc & 1n ? polynomial : 0n);
  }
  const header = Buffer.from([0xc3, 0x01, 0, 0, 0, 0, 0, 0, 0, 0]);
  header.writeBigUInt64LE(crc, 2);
  return header;
}

function singleObject(schema) {
  const type = avsc.Type.forSchema(JSON.parse(schema));
  const header = singleObjectHeader(type);
  return {
    encode: (value) => Buffer.concat([header, type.toBuffer(value)]),
    decode(bytes) {
      if (!header.equals(bytes.subarray(0, header.length))) throw new Error('another fingerprint');
      return type.fromBuffer(bytes.subarray(header.length));
    },
  };
}

function confluent(schema, host) {
  const registry = new SchemaRegistry({ host });
  return {
    async encode(value) {
      const { id } = await registry.register({ type: SchemaType.AVRO, schema }, { subject: 'peer' });
      return registry.encode(id, value);
    },
    decode: (bytes) => registry.decode(bytes),
  };
}

async function main(action, where, schemaFile) {
  const codec = (where === 'single-object' ? singleObject : confluent)(fs.readFileSync(schemaFile, 'utf8'), where);
  const input = fs.readFileSync(0, 'utf8');
  return action === 'encode'
    ? (await codec.encode(JSON.parse(input))).toString('base64')
    : JSON.stringify(await codec.decode(Buffer.from(input, 'base64')));
}

main(...process.argv.slice(2)).then((output) => process.stdout.write(output, () => process.exit(0)));
