/** Holds a value against an interface of `@microsoft/microsoft-graph-types`, which has types and no code. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
let ts, declarations;

function declarationOf(name) {
  if (!declarations) {
    ts = require('typescript');
    const file = require.resolve('@microsoft/microsoft-graph-types/microsoft-graph.d.ts');
    const { statements } = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest);
    declarations = new Map(statements.flatMap((each) => (each.name ? [[each.name.text, each]] : [])));
  }
  if (!declarations.has(name)) throw new Error(`Graph has no type ${name}.`);
  return declarations.get(name);
}

function propertiesOf({ heritageClauses = [], members }) {
  const bases = heritageClauses.flatMap(({ types }) => types.map(({ expression }) => declarationOf(expression.text)));
  return [...bases.flatMap(propertiesOf), ...members];
}

/** What is wrong with `value` as the named type. OData's annotations, whose names start with `@`, belong to no type. */
export function faultsOf(value, name, place = name) {
  const declaration = declarationOf(name);
  if (ts.isTypeAliasDeclaration(declaration)) return faultsAs(value, declaration.type, place);
  if (value?.constructor?.name !== 'Object') return [`${place} is no object`];
  const properties = propertiesOf(declaration);
  return Object.entries(value).flatMap(([key, inner]) => {
    if (key.startsWith('@') || inner === undefined) return [];
    const property = properties.find((each) => each.name.text === key);
    return property ? faultsAs(inner, property.type, `${place}.${key}`) : `${place} has no ${key}`;
  });
}

function faultsAs(value, type, place) {
  const unless = (fits) => (fits ? [] : [`${place} cannot be ${JSON.stringify(value)}`]);
  if (ts.isArrayTypeNode(type))
    return Array.isArray(value)
      ? value.flatMap((item) => faultsAs(item, type.elementType, `${place}[]`))
      : unless(false);
  if (ts.isUnionTypeNode(type)) return unless(type.types.some((each) => faultsAs(value, each, place).length === 0));
  if (ts.isLiteralTypeNode(type)) return unless(value === type.literal.text);
  if (!ts.isTypeReferenceNode(type))
    return unless(type.kind === ts.SyntaxKind.AnyKeyword || typeof value === ts.tokenToString(type.kind));
  if (type.typeName.text !== 'NullableOption') return faultsOf(value, type.typeName.text, place);
  return value === null ? [] : faultsAs(value, type.typeArguments[0], place);
}
