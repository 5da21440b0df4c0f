/** SECURITY PROTOCOL IN or OUT. The length is in bytes, because libata overlooks the bit that counts in blocks. */
export function securityProtocolCdb(
  direction: 'in' | 'out',
  protocol: number,
  comId: number,
  length: number,
): Buffer {
  const cdb = Buffer.alloc(12);
  cdb.set([direction === 'in' ? 0xa2 : 0xb5, protocol]);
  cdb.writeUInt16BE(comId, 2);
  cdb.writeUInt32BE(length, 6);
  return cdb;
}
