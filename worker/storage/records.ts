import { AuthError } from "../errors.ts";
import type { Database } from "./database.ts";
import { allOf, Query, requireRow, type Statement, sql } from "./sql.ts";
import type { NewRow, Table } from "./table.ts";

/** The plain reads and writes by which models keep their rows. */

type Identified = { id: string };

/** Rows whose columns equal the filter's, oldest first. */
export async function findRows<Row>(
  db: Database,
  table: Table<Row>,
  filter: Partial<NoInfer<Row>>,
): Promise<Row[]> {
  for (const [key, value] of Object.entries(filter)) {
    // Dropping such a condition would match every row: someone else's account, say.
    if (value === undefined || !table.columns.some((column) => column.key === key)) {
      throw new AuthError("invalid", { param: key, message: `Cannot find by this ${key}.` });
    }
  }
  return db.run(table.select(sql`where ${allOf(...table.equations(filter))}`));
}

export function selectRow<Row extends Identified>(
  table: Table<Row>,
  id: string,
): Query<Identified> {
  return new Query(sql`select id from ${table.name} where id = ${id}`);
}

/** Inserts a new row, or updates one that must still exist: a save never revives a deleted row. */
export function writeRow<Row extends Identified>(
  table: Table<Row>,
  row: Partial<NoInfer<Row>> & Identified,
  isNew: boolean,
): Statement[] {
  if (isNew) return [table.insert(row as NewRow<Row>)];
  const changes = { ...row, id: undefined };
  const statements = [requireRow(selectRow(table, row.id))];
  if (table.equations(changes).length === 0) return statements;
  return [...statements, table.update(changes, sql`id = ${row.id}`)];
}

export function removeRow<Row extends Identified>(table: Table<Row>, id: string): Statement {
  return sql`delete from ${table.name} where id = ${id}`;
}

export async function deleteRow<Row extends Identified>(
  db: Database,
  table: Table<Row>,
  id: string | null,
): Promise<void> {
  if (id === null) throw new AuthError("not_found", { message: "This was never saved." });
  await db.idempotentBatch([removeRow(table, id)]);
}
