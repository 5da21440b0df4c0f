import { expect, test } from 'vitest';
import { readLogExt } from '../../src/ata/logs/commands.ts';
import { smartExecute, smartReadData, smartReadLog } from '../../src/ata/smart/commands.ts';
import { range } from '../../src/common/bytes.ts';
import { passThrough12, passThrough16 } from '../../src/scsi/pass-through.ts';
import { RESTRICTION } from '../../src/transport/controllers/allowed.ts';
import { SharedPort } from '../../src/transport/controllers/shared-port.ts';
import { stillClock } from '../support/cli.ts';

const allows = (command, encode = passThrough16) => RESTRICTION.allows({ ...command, cdb: encode(command) });
const changed = (command, fields) => ({ ...command, taskfile: { ...command.taskfile, ...fields } });
const hex = (value) => value.toString(16);

test.each([passThrough16, passThrough12])('of all commands and features, only these pass: %o', (encode) => {
  const passing = (example) =>
    range(256).flatMap((command) => {
      const features = range(256).filter((feature) => allows(changed(example, { command, feature }), encode));
      return features.length === 256 ? hex(command) : features.map((each) => `${hex(command)} ${hex(each)}`);
    });
  expect(passing(smartReadData())).toEqual(['2f 0', 'b0 d0', 'b0 d1', 'b0 d5', 'ec']);
  expect(passing(smartExecute('short'))).toEqual(['b0 d4', 'b0 da', 'e5 0']);
});

test('no captive, selective or vendor test passes', () => {
  const routines = range(256).filter((it) => allows(changed(smartExecute('short'), { lba: 0xc24f00 + it })));
  expect(routines).toEqual([0, 1, 2, 3, 0x7f]);
});

test('no log passes that reading clears', () => {
  for (const read of [(address) => readLogExt(address, 0, 1), (address) => smartReadLog(address, 1)])
    expect(range(256).filter((address) => !allows(read(address)))).toEqual([0x10, 0x21, 0x22, 0xe1]);
});

test('an allowed command does not pass with another protocol, direction or length', () => {
  const read = readLogExt(4, 0, 2);
  const withByte = (at, value) => ({ ...read, cdb: passThrough16(read).fill(value, at, at + 1) });
  expect(range(16).filter((protocol) => RESTRICTION.allows(withByte(1, protocol * 2 + 1)))).toEqual([4]);
  expect(RESTRICTION.allows(withByte(2, 0x06))).toBe(false);
  expect([0, 512, 1024, 1536].filter((dataInLength) => allows({ ...read, dataInLength }))).toEqual([1024]);
  expect(allows({ ...read, dataOut: Buffer.alloc(1024) })).toBe(false);
  expect([127, 128].map((pages) => allows(readLogExt(4, 0, pages)))).toEqual([true, false]);
});

test('the transport itself refuses every SCSI command but INQUIRY', async () => {
  const arrived = [];
  const port = { send: async (_, { cdb }) => (arrived.push(cdb[0]), { sense: Buffer.alloc(0) }) };
  const transport = new SharedPort(port, stillClock).transport(1);
  const codes = new Set();
  for (const opcode of range(256))
    for (const length of [6, 10, 12, 16])
      await transport
        .send({ cdb: Buffer.alloc(length).fill(opcode, 0, 1), timeoutMs: 1000 })
        .catch(({ code }) => codes.add(code));
  expect([arrived, [...codes]]).toEqual([[0x12], ['unsupported']]);
});
