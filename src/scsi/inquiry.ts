import { bits, u8 } from '../common/bytes.ts';
import { deviceText } from '../common/text.ts';

const INQUIRY_LENGTH = 36;

export const STANDARD_INQUIRY = {
  name: 'INQUIRY',
  risk: 'read',
  cdb: Buffer.from([0x12, 0, 0, 0, INQUIRY_LENGTH, 0]),
  dataInLength: INQUIRY_LENGTH,
} as const;

export const SERIAL_PAGE = { cdb: Buffer.from([0x12, 1, 0x80, 0, 64, 0]), length: 64 } as const;

export interface Inquiry {
  /** A plain or host-managed zoned disk. */
  readonly isDisk: boolean;
  readonly vendor: string;
  readonly product: string;
}

export const parseInquiry = (data: Buffer): Inquiry => ({
  isDisk: [0x00, 0x14].includes(bits(u8(data, 0), 4, 0)),
  vendor: deviceText(data.subarray(8, 16)),
  product: deviceText(data.subarray(16, 32)),
});
