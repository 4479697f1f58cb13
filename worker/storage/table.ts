import { Sql } from "sql-template-tag";
import { AuthError } from "../errors.ts";
import {
  empty,
  join,
  Query,
  raw,
  type Statement,
  type Stored,
  type StoredRow,
  sql,
} from "./sql.ts";

/** How a value is kept in a column. Null is kept as null, and reaches neither function. */
export interface Codec<Value> {
  encode(value: Value): Stored;
  decode(stored: Stored): Value;
}

export interface Column<Row> extends Codec<unknown> {
  key: keyof Row & string;
  name: string;
  quoted: Sql;
}

/** Values to write, each of which may be an expression. Undefined ones are left out. */
export type Changes<Row> = { [Key in keyof Row]?: Row[Key] | Sql };
type RequiredKeys<Row> = { [Key in keyof Row]: null extends Row[Key] ? never : Key }[keyof Row];
export type NewRow<Row> = Changes<Row> & Required<Pick<Changes<Row>, RequiredKeys<Row>>>;

export type RowOf<Of> = Of extends Table<infer Row> ? Row : never;

/**
 * Converts between a table's rows and objects, and writes the statements that list its columns.
 * Names in SQL come from the definition alone, never from the keys of what is written.
 *
 * In a join, qualify every column: an operator, or a later migration, may add one of the same name.
 */
export class Table<Row> {
  readonly name: Sql;
  readonly columns: Column<Row>[];
  /** Every column, for a select. */
  readonly all: Sql;

  /** A column's name is its key in snake case. */
  constructor(name: string, codecs: { [Key in keyof Row]: Codec<Row[Key]> }) {
    this.name = raw(name);
    this.columns = Object.entries<Codec<unknown>>(codecs).map(([key, codec]) => {
      const name = key.replace(/[A-Z]/g, "_$&").toLowerCase();
      return { ...codec, key: key as keyof Row & string, name, quoted: raw(`"${name}"`) };
    });
    this.all = this.prefixed("");
  }

  /** Every column under an alias, for a join: D1 tells a row's columns apart by name alone. */
  prefixed(prefix: string): Sql {
    // Qualified, or SQLite would take a missing column's quoted name for a string.
    const each = ({ name }: Column<Row>) => `${this.name.sql}."${name}" "${prefix}${name}"`;
    return raw(this.columns.map(each).join());
  }

  read(stored: StoredRow, prefix = ""): Row {
    const row: Partial<Record<keyof Row, unknown>> = {};
    for (const { key, name, decode } of this.columns) {
      const value = stored[prefix + name] ?? null;
      try {
        row[key] = value === null ? null : decode(value);
      } catch {
        // Such as JSON that was edited by hand. The parser's own message would quote it.
        const detail = `A row's ${this.name.sql}.${name} cannot be read`;
        throw new AuthError("internal_error", { detail });
      }
    }
    return row as Row;
  }

  /** For a statement that gives `all`. */
  query(statement: Sql): Query<Row> {
    return new Query(statement, (stored) => this.read(stored));
  }

  /** `rest` follows the table's name: joins, `where`, `order by`. */
  select(rest = empty): Query<Row> {
    return this.query(sql`select ${this.all} from ${this.name} ${rest}`);
  }

  /**
   * One row, or one for each that `source` gives: a `from` with its `where`. SQLite needs a `where`
   * before an `on conflict`, should the caller add one.
   */
  insert(values: NewRow<Row>, source = sql`where 1`): Statement {
    const cells = this.cells(values);
    return sql`insert into ${this.name} (${join(cells.map(([name]) => name))})
      select ${join(cells.map(([, value]) => value))} ${source}`;
  }

  update(changes: Changes<Row>, condition: Sql): Statement {
    return sql`update ${this.name} set ${join(this.equations(changes))} where ${condition}`;
  }

  /** `column = value` for each that is given. */
  equations(values: Changes<Row>): Sql[] {
    return this.cells(values).map(([name, value]) => sql`${name} = ${value}`);
  }

  private cells(values: Changes<Row>): [Sql, Stored | Sql][] {
    return this.columns
      .filter(({ key }) => values[key] !== undefined)
      .map(({ key, quoted, encode }) => {
        const value: unknown = values[key];
        try {
          return [quoted, value === null || value instanceof Sql ? value : encode(value)];
        } catch {
          // Such as a string for a date, from code that is not type-checked.
          throw new AuthError("invalid", { param: key });
        }
      });
  }
}
