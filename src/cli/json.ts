import { printable } from '../common/text.ts';

/** One line of JSON that is safe on a terminal. A number with an exact twin is written with the twin's digits. */
export const jsonLine = (value: object): string =>
  `${printable(JSON.stringify(value).replace(/([{,]"value":)[\d.e+]+(,"value_s":"(\d+)")/g, '$1$3$2'))}\n`;
