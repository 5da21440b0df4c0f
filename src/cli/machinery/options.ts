import { fail } from '../../common/errors.ts';
import { listed } from '../../common/text.ts';

/** An option, from which the parser, the help, the man pages and the completions are all made. */
export interface Option<T> {
  readonly description: string;
  /** The value's name in help; absent for a flag. */
  readonly placeholder?: string;
  readonly choices?: readonly string[];
  readonly required?: boolean;
  readonly repeatable?: boolean;
  /** The value, from every text given for the option. */
  readonly read: (texts: readonly string[]) => T;
}

export type Options = Readonly<Record<string, Option<unknown>>>;
export type Values<O extends Options> = { readonly [Key in keyof O]: ReturnType<O[Key]['read']> };

export const flagName = (key: string): string =>
  `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

export const optionNamed = (options: Options, name: string): Option<unknown> | undefined =>
  Object.entries(options).find(([key]) => flagName(key) === name)?.[1];

export const flag = (description: string): Option<boolean> => ({
  description,
  read: (texts) => texts.length > 0,
});

export const value = <T>(
  placeholder: string,
  description: string,
  parse: (text: string) => T,
): Option<T | undefined> => ({
  description,
  placeholder,
  read: ([text, ...more]) => {
    if (more.length > 0) fail('usage', 'it is given more than once.');
    return text === undefined ? undefined : parse(text);
  },
});

export const path = (description: string): Option<string | undefined> =>
  value('FILE', description, (text) => text);

export function choice<const T extends string>(
  description: string,
  choices: readonly T[],
  placeholder = 'NAME',
): Option<T | undefined> {
  const plain = (text: string): string => text.trim().toLowerCase().replaceAll('_', '-');
  const parse = (text: string): T =>
    choices.find((name) => plain(name) === plain(text)) ??
    fail('usage', `"${text}" is not one of ${listed(choices)}.`);
  return { ...value(placeholder, description, parse), choices };
}

/** Also takes other words for some of its choices. */
export const withSynonyms = <T>(
  option: Option<T>,
  synonyms: Readonly<Record<string, string>>,
): Option<T> => ({
  ...option,
  read: (texts) => {
    const meanings = new Map(Object.entries(synonyms));
    return option.read(texts.map((text) => meanings.get(text.trim().toLowerCase()) ?? text));
  },
});

/** Two flags such as --on and --off would do; one option keeps scripts simple. */
export function onOff(description: string): Option<boolean | undefined> {
  const words = choice(description, ['on', 'off'], 'STATE');
  return { ...words, read: (texts) => (texts.length === 0 ? undefined : words.read(texts) === 'on') };
}

export const required = <T>(option: Option<T | undefined>): Option<T> => ({
  ...option,
  required: true,
  read: (texts) =>
    option.read(texts) ??
    fail(
      'usage',
      `it is required: ${option.choices === undefined ? option.description : listed(option.choices)}.`,
    ),
});

export const withDefault = <T>(option: Option<T | undefined>, text: string): Option<T> => ({
  ...option,
  description: `${option.description} (default: ${text})`,
  read: (texts) => required(option).read(texts.length > 0 ? texts : [text]),
});

export const repeatable = <T>(option: Option<T | undefined>): Option<T[]> => ({
  ...option,
  repeatable: true,
  read: (texts) => texts.map((text) => required(option).read([text])),
});

/** Refuses more than one of the named options, and, if `needed`, none. */
export function oneOf(values: Readonly<Record<string, unknown>>, { needed = true } = {}): void {
  const given = Object.values(values).filter((each) => each !== undefined && each !== false);
  if (given.length > 1 || (needed && given.length === 0)) {
    fail('usage', `give ${needed ? '' : 'at most '}one of ${listed(Object.keys(values).map(flagName))}.`);
  }
}
