/** A name that can only be meant as a device: no verb or value looks like it, however it is mistyped. */
export const isDeviceName = (word: string): boolean =>
  /^(\.{0,2}\/|(emu|replay|megaraid|smartarray):)/.test(word);
