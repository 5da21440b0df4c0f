/**
 * An iSCSI target (RFC 7143) on 127.0.0.1, which is how a SCSI device of QEMU's gets its answers from a test.
 * It has no digests or error recovery, and never asks for a command's data-out.
 */
import { once } from 'node:events';
import { createServer } from 'node:net';

const HEADER = 48;
const REQUEST = { nop: 0x00, command: 0x01, login: 0x03, logout: 0x06 };
const RESPONSE = { nop: 0x20, command: 0x21, login: 0x23, dataIn: 0x25, logout: 0x26 };
const FINAL = 0x80;
const NO_TAG = 0xffffffff;
const SEGMENT = 8192;
const SETTINGS = {
  AuthMethod: 'None',
  HeaderDigest: 'None',
  DataDigest: 'None',
  InitialR2T: 'Yes',
  ImmediateData: 'No',
};
/** By the group in the opcode's top three bits. iSCSI pads every CDB to 16 bytes. */
const CDB_LENGTHS = [6, 10, 10, 16, 16, 12, 16, 16];

const padded = (length) => Math.ceil(length / 4) * 4;

function serveConnection(socket, answer) {
  let [received, statusNumber, expected, name] = [Buffer.alloc(0), 0, 0, undefined];

  function send(request, opcode, flags, data = Buffer.alloc(0), fill = undefined) {
    const pdu = Buffer.alloc(HEADER + padded(data.length));
    pdu.set([opcode, flags]);
    pdu.writeUIntBE(data.length, 5, 3);
    request.copy(pdu, 16, 16, 20);
    if (opcode !== RESPONSE.dataIn) pdu.writeUInt32BE(statusNumber++, 24);
    pdu.writeUInt32BE(expected, 28);
    pdu.writeUInt32BE((expected + 64) % 2 ** 32, 32);
    data.copy(pdu, HEADER);
    fill?.(pdu);
    socket.write(pdu);
  }

  function login(request, text) {
    const offered = Object.fromEntries(text.split('\0').map((pair) => pair.split('=')));
    name ??= offered.TargetName.split(':').at(-1);
    const keys = Object.entries(SETTINGS).filter(([key]) => key in offered);
    const reply = Buffer.from(keys.map(([key, value]) => `${key}=${value}\0`).join(''));
    // The same flags agree to the stage that was asked for.
    send(request, RESPONSE.login, request[1], reply, (pdu) => {
      request.copy(pdu, 8, 8, 14);
      pdu.writeUInt16BE(1, 14);
    });
  }

  async function command(request) {
    const length = request.readUInt32BE(20);
    const { status, sense, data } = await answer(name, {
      cdb: Buffer.from(request.subarray(32, 32 + CDB_LENGTHS[request[32] >> 5])),
      dataInLength: request[1] & 0x40 ? length : 0,
      dataOutLength: request[1] & 0x20 ? length : 0,
    });
    for (let offset = 0; offset < data.length; offset += SEGMENT) {
      send(request, RESPONSE.dataIn, FINAL, data.subarray(offset, offset + SEGMENT), (pdu) => {
        pdu.writeUInt32BE(NO_TAG, 20);
        pdu.writeUInt32BE(offset / SEGMENT, 36);
        pdu.writeUInt32BE(offset, 40);
      });
    }
    const residual = length - data.length;
    const senseSegment = sense.length > 0 ? Buffer.from([0, sense.length, ...sense]) : sense;
    send(request, RESPONSE.command, FINAL | (residual > 0 ? 0x02 : 0), senseSegment, (pdu) => {
      pdu[3] = status;
      pdu.writeUInt32BE(residual, 44);
    });
  }

  function handle(request, data) {
    const [opcode, isImmediate] = [request[0] & 0x3f, (request[0] & 0x40) !== 0];
    expected = (request.readUInt32BE(24) + (isImmediate ? 0 : 1)) % 2 ** 32;
    if (opcode === REQUEST.login) login(request, data.toString());
    else if (opcode === REQUEST.command) void command(request);
    else if (opcode === REQUEST.logout) send(request, RESPONSE.logout, FINAL);
    else if (opcode === REQUEST.nop)
      send(request, RESPONSE.nop, FINAL, data, (pdu) => pdu.writeUInt32BE(NO_TAG, 20));
    else throw new Error(`The iSCSI target does not know opcode ${opcode}.`);
  }

  // QEMU may end without logging out.
  socket.on('error', () => {});
  socket.on('data', (chunk) => {
    received = Buffer.concat([received, chunk]);
    while (received.length >= HEADER) {
      const [start, length] = [HEADER + received[4] * 4, received.readUIntBE(5, 3)];
      if (received.length < start + padded(length)) return;
      handle(received.subarray(0, HEADER), received.subarray(start, start + length));
      received = received.subarray(start + padded(length));
    }
  });
}

/**
 * Serves a target of any name. `answer(name, { cdb, dataInLength, dataOutLength })` gives each command's status, sense
 * and data, and may take its time. `disk(name, place)` is QEMU's arguments for one; `place` is added to -device.
 */
export async function iscsiTarget(answer) {
  const server = createServer({ noDelay: true }, (socket) => serveConnection(socket, answer));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = (name) => `iscsi://127.0.0.1:${server.address().port}/iqn.2026-01.test:${name}/0`;
  return {
    disk: (name, place) => [
      ...['-drive', `if=none,id=${name},format=raw,file=${url(name)}`],
      ...['-device', `scsi-block,${place},drive=${name}`],
    ],
    close: () => server.close(),
  };
}
