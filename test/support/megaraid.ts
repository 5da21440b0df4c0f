import { megaraidPort } from '../../src/transport/controllers/megaraid-firmware.ts';
import { inMemory } from './cli.ts';
import { fakeHost } from './fake-host.ts';

const NO_SENSE = Buffer.alloc(96);
const answer = (status, data = Buffer.alloc(0), sense = NO_SENSE) => ({ status, data, sense });

/** What firmware can make of a reply that holds registers. */
export const HABITS = {
  'returns registers': (reply) => reply,
  'succeeds without them': ({ data }) => answer(0x00, data),
  'fails without sense': ({ data }) => answer(0x2d, data),
  'blanks them': ({ data }) => answer(0x2d, data, Buffer.from('700001000000000a00000000001d00000000', 'hex')),
  'calls the request invalid': ({ data }) => answer(0x03, data),
  'reports an I/O failure': ({ data }) => answer(0x2e, data),
};

function inquiry(vendor, product) {
  const data = Buffer.alloc(36);
  data.write(vendor.padEnd(8) + product.padEnd(16), 8);
  return answer(0, data);
}

/**
 * A MegaRAID controller on a fake host. `bays` gives by ID a profile, a drive's state, `sas` or `enclosure`.
 * `before(id, cdb)` may answer in the firmware's place; for the drive list it gets neither.
 * `after(reply)` may alter any answer.
 */
export function megaraid(
  bays,
  {
    host = fakeHost(),
    number = 0,
    habit = 'succeeds without them',
    before = undefined,
    after = (reply) => reply,
  } = {},
) {
  const drives = new Map(
    Object.entries(bays).map(([id, bay]) => [
      Number(id),
      ['sas', 'enclosure'].includes(bay) ? bay : inMemory(bay),
    ]),
  );
  const arrived = [];
  const firmware = {
    async list(length) {
      const data = Buffer.alloc(length);
      data.writeUInt32LE(8 + 24 * drives.size, 0);
      data.writeUInt32LE(drives.size, 4);
      [...drives].forEach(([id, drive], index) =>
        data.set([id % 256, id >> 8, 32, 0, 1, index, drive === 'enclosure' ? 0x0d : 0], 8 + 24 * index),
      );
      return (await before?.()) ?? answer(0, data);
    },
    async scsi(id, cdb, length) {
      arrived.push({ id, cdb });
      const [early, drive] = [await before?.(id, cdb), drives.get(id)];
      if (early !== undefined) return early;
      if (drive === undefined) return answer(0x0c);
      if (drive === 'sas') return inquiry('SEAGATE', 'ST600MM0006');
      const reply = await drive.transport.send({ cdb, dataInLength: length || undefined, timeoutMs: 60_000 });
      const whole = answer(reply.status === 0 ? 0 : 0x2d, Buffer.concat([reply.data], length), reply.sense);
      return cdb[0] !== 0x12 && cdb[2] & 0x20 ? HABITS[habit](whole) : whole;
    },
  };
  host.addController(number, 'megaraid_sas', () =>
    megaraidPort({
      list: async (length) => after(await firmware.list(length)),
      scsi: async (...request) => after(await firmware.scsi(...request)),
    }),
  );
  // Waiting for a drive lets its own time pass.
  const connect = async (target) => {
    const { pause, now } = (target.controller?.host === number && drives.get(target.id)?.transport) || {};
    return { ...(await host.machine.connect(target)), ...(pause && { pause, now }) };
  };
  return { host, drives, arrived, machine: { ...host.machine, connect } };
}
