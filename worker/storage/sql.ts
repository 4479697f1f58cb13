import tag, { join, Sql } from "sql-template-tag";

export { empty, join, raw, type Sql } from "sql-template-tag";

/** What D1 keeps in a cell. */
export type Stored = string | number | null;
export type StoredRow = Record<string, Stored>;

/** A nested `sql` becomes part of the statement. Any other value is bound, and never SQL. */
export const sql: (text: TemplateStringsArray, ...values: (Stored | Sql)[]) => Sql = tag;

export type Statement = Sql;

/** A statement that gives rows. Without `read`, they come as D1 has them. */
export class Query<Row> extends Sql {
  readonly read: (row: StoredRow) => Row;

  constructor(statement: Sql, read = (row: StoredRow) => row as Row) {
    super(statement.strings, statement.values);
    this.read = read;
  }
}

/** Undefined conditions are left out. With none left, it holds for every row. */
export function allOf(...conditions: (Sql | undefined)[]): Sql {
  const given = conditions.flatMap((condition) => (condition ? sql`(${condition})` : []));
  return given.length > 0 ? join(given, " and ") : sql`1`;
}

/** `column in (…)` as one parameter, whatever the length: D1 binds at most 100. */
export function isOneOf(column: Sql, values: readonly string[]): Sql {
  return sql`${column} in (select value from json_each(${JSON.stringify(values)}))`;
}

/**
 * Rolls its batch back, with a `conflict` error, unless `condition` is true. D1 has no conditional
 * rollback, so this breaks a constraint on a table that is always empty.
 */
export function requireThat(condition: Sql): Statement {
  return sql`insert into preconditions select 0 where (${condition}) is not true`;
}

/** The same, unless `query` finds a row. */
export function requireRow(query: Sql): Statement {
  return requireThat(sql`exists (${query})`);
}
