// JSON Schemas of what JSON.stringify makes of TypeScript types. The usual generators start from
// declarations, and most results have none: their types are inferred, so only the checker knows them.
import ts from 'typescript';

const { TypeFlags: Flags } = ts;
const ABSENT = Flags.Undefined | Flags.Void | Flags.Never;

export const ref = (name) => ({ $ref: `#/$defs/${name}` });

export const members = (type) => (type.isUnion() ? type.types : [type]);

const distinct = (items) => [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];

/** Sorted, because the checker's order changes with unrelated edits. */
export function anyOf(schemas) {
  const all = distinct(schemas.flatMap((schema) => schema.anyOf ?? schema));
  const values = distinct(all.flatMap((schema) => schema.enum ?? [])).sort();
  const isBoolean = values.includes(true) && values.includes(false);
  const literals = values.filter(
    (value) => !(isBoolean && typeof value === 'boolean') && !all.some(({ type }) => type === typeof value),
  );
  const options = distinct([
    ...all.filter((schema) => schema.enum === undefined),
    ...(isBoolean ? [{ type: 'boolean' }] : []),
    ...(literals.length > 0 ? [{ enum: literals }] : []),
  ]).sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1));
  return options.length === 1 ? options[0] : { anyOf: options };
}

export class TypeSchemas {
  /** A schema for each named object type met so far. */
  definitions = {};
  #names = new Map();
  #checker;

  constructor(checker) {
    this.#checker = checker;
  }

  /** Undefined for a type that JSON leaves out. */
  schemaOf(type) {
    const present = members(type).filter(({ flags }) => !(flags & ABSENT));
    return present.length === 0 ? undefined : anyOf(present.map((each) => this.#single(each)));
  }

  /** An object type, spelled out even if it has a name. */
  objectOf(type) {
    const checker = this.#checker;
    const [properties, required] = [{}, []];
    for (const key of checker.getPropertiesOfType(type).sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const keyType = checker.getTypeOfSymbol(key);
      const schema = this.schemaOf(keyType);
      if (schema === undefined) continue;
      const description = ts.displayPartsToString(key.getDocumentationComment(checker));
      properties[key.name] = description === '' ? schema : { description, ...schema };
      if (!members(keyType).some(({ flags }) => flags & (ABSENT | Flags.Unknown))) required.push(key.name);
    }
    const [index] = checker.getIndexInfosOfType(type);
    return {
      type: 'object',
      properties,
      ...(required.length > 0 && { required }),
      ...(index && { additionalProperties: this.schemaOf(index.type) ?? false }),
    };
  }

  #single(type) {
    const checker = this.#checker;
    const { flags } = type;
    if (type.isStringLiteral() || type.isNumberLiteral()) return { enum: [type.value] };
    if (flags & Flags.BooleanLiteral) return { enum: [checker.typeToString(type) === 'true'] };
    if (flags & Flags.StringLike) return { type: 'string' };
    if (flags & Flags.NumberLike) return { type: 'number' };
    if (flags & Flags.Null) return { type: 'null' };
    if (flags & Flags.Unknown) return {};
    if (flags & Flags.NonPrimitive) return { type: 'object' };
    if (checker.isArrayType(type) || checker.isTupleType(type)) {
      const items = this.schemaOf(type.getNumberIndexType());
      return items === undefined ? { type: 'array', maxItems: 0 } : { type: 'array', items };
    }
    if (!(flags & (Flags.Object | Flags.Intersection)) || type.getCallSignatures().length > 0)
      throw new Error(`JSON has no form for ${checker.typeToString(type)}.`);
    return this.#named(type) ?? this.objectOf(type);
  }

  #named(type) {
    const base = type.aliasSymbol?.name ?? (type.isClassOrInterface() ? type.symbol.name : undefined);
    if (base === undefined || type.aliasTypeArguments !== undefined) return undefined;
    if (!this.#names.has(type)) {
      let name = base;
      for (let count = 2; name in this.definitions; count++) name = `${base}${count}`;
      this.#names.set(type, name);
      // Claimed first, since a type may hold itself or a namesake.
      this.definitions[name] = {};
      this.definitions[name] = this.objectOf(type);
    }
    return ref(this.#names.get(type));
  }
}
