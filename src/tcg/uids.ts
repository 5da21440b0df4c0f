const uid = (table: number, row: number): Buffer => {
  const bytes = Buffer.alloc(8);
  bytes.writeUInt32BE(table, 0);
  bytes.writeUInt32BE(row, 4);
  return bytes;
};

export const OBJECT = {
  sessionManager: uid(0, 0xff),
  thisSp: uid(0, 1),
  adminSp: uid(0x205, 1),
  /** Enterprise's; Opal's is row 2. */
  lockingSp: uid(0x205, 0x10001),
  msidPin: uid(0x0b, 0x8402),
  lockingInfo: uid(0x801, 0),
  dataStore: uid(0x8001, 0),
} as const;

/** Get, Set and Authenticate are Enterprise's; Opal's have other numbers. */
export const METHOD = {
  Properties: uid(0, 0xff01),
  StartSession: uid(0, 0xff02),
  SyncSession: uid(0, 0xff03),
  CloseSession: uid(0, 0xff06),
  Get: uid(6, 0x06),
  Set: uid(6, 0x07),
  Authenticate: uid(6, 0x0c),
  RevertSP: uid(6, 0x11),
  Revert: uid(6, 0x202),
  Activate: uid(6, 0x203),
  Random: uid(6, 0x601),
  Erase: uid(6, 0x803),
} as const;

export type MethodName = keyof typeof METHOD;

/** Band 0 is the global range. */
export const bandUid = (band: number): Buffer => uid(0x802, 1 + band);

export const PORTS = { firmware: uid(0x10002, 0x10002), diagnostics: uid(0x10002, 0x10001) } as const;
export type PortName = keyof typeof PORTS;

export type SpName = 'adminSp' | 'lockingSp';

export interface Authority {
  readonly name: string;
  readonly sp: SpName;
  readonly uid: Buffer;
  /** Its row in the C_PIN table. */
  readonly pin: Buffer;
}

const authority = (name: string, sp: SpName, row: number, pinRow = row): Authority => ({
  name,
  sp,
  uid: uid(9, row),
  pin: uid(0x0b, pinRow),
});

export const SID = authority('SID', 'adminSp', 6, 1);
export const PSID = authority('PSID', 'adminSp', 0x1ff01);
export const ERASE_MASTER = authority('EraseMaster', 'lockingSp', 0x8401);
export const bandMaster = (band: number): Authority =>
  authority(`BandMaster${band}`, 'lockingSp', 0x8001 + band);

/** The most that Enterprise SSC allows. */
export const LAST_BAND = 1023;

export function authorityNamed(name: string): Authority | undefined {
  const plain = name.toLowerCase().replace(/[-_ ]/g, '');
  const band = /^bandmaster(\d{1,4})$/.exec(plain)?.[1];
  if (band !== undefined) return Number(band) <= LAST_BAND ? bandMaster(Number(band)) : undefined;
  return [SID, ERASE_MASTER].find((known) => known.name.toLowerCase() === plain);
}
