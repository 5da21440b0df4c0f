import { execFileSync } from 'node:child_process';
import { afterAll, expect, test } from 'vitest';
import { RELAY_WORD } from '../../src/cli/machinery/process-context.ts';
import { openRelay } from '../../src/transport/controllers/relay.ts';
import { FirmwareRefusal } from '../../src/transport/transport.ts';
import { LAUNCHER } from '../support/files.ts';

// In satactl a command's watchdog keeps the process alive meanwhile.
const alive = setInterval(() => {}, 1000);
afterAll(() => clearInterval(alive));

const NO_NODES = { type: 'smartarray', host: 7, nodes: [] };
const child = (script) => openRelay([process.execPath, '-e', script], NO_NODES);

test('the built program serves a controller, and its failures keep their code and words', async () => {
  await expect(openRelay([process.execPath, LAUNCHER, RELAY_WORD], NO_NODES).drives()).rejects.toMatchObject({
    code: 'no_device',
    message: expect.stringContaining('modprobe sg'),
  });
});

test('answers that overtake each other reach their own callers, as buffers', async () => {
  const port = child(`const calls = []; process.on('message', (call) => {
    if (calls.unshift(call) === 2)
      for (const { serial, command } of calls) process.send({ serial, value: { data: command.request.cdb } });
  })`);
  const replies = await Promise.all([1, 2].map((id) => port.send(id, { cdb: Buffer.of(id), timeoutMs: 1 })));
  expect(replies.map(({ data }) => data.toString('hex'))).toEqual(['01', '02']);
});

test("the firmware's refusal is still told from the drive's", async () => {
  const port = child(`process.on('message', ({ serial }) =>
    process.send({ serial, failure: { code: 'unsupported', message: 'no.', byFirmware: true } }))`);
  await expect(port.drives()).rejects.toBeInstanceOf(FirmwareRefusal);
});

test.each([
  ['dies', () => child("process.on('message', () => process.exit(1))")],
  ['cannot start', () => openRelay(['/nonexistent/satactl'], NO_NODES)],
])('a process that %s fails this call and the next', async (_, open) => {
  const port = open();
  for (const call of [1, 2])
    await expect(port.drives(), `${call}`).rejects.toMatchObject({ code: 'link_error' });
});

test('a user who types the word gets a usage error', () => {
  expect(() => execFileSync(process.execPath, [LAUNCHER, RELAY_WORD], { stdio: 'pipe' })).toThrow(
    /unknown option/,
  );
});
