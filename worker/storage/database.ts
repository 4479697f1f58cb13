import { AuthError, hasCode, misconfigured } from "../errors.ts";
import { Query, type Statement, type StoredRow } from "./sql.ts";

/** A query's rows, or what D1 says about any other statement. */
export type Results<Statements extends readonly Statement[]> = {
  -readonly [Index in keyof Statements]: Statements[Index] extends Query<infer Row>
    ? Row[]
    : D1Meta;
};

/** D1, with its failures turned into `AuthError`s. */
export class Database {
  readonly #binding: D1Database | D1DatabaseSession;

  constructor(binding: D1Database | D1DatabaseSession) {
    this.#binding = binding;
  }

  /** The nearest read replica, which may lag. Without replication, that is the primary. */
  replica(): Database {
    return new Database((this.#binding as D1Database).withSession("first-unconstrained"));
  }

  /** One round trip and one transaction. */
  async batch<const Statements extends readonly Statement[]>(
    statements: Statements,
  ): Promise<Results<Statements>> {
    let replies: D1Result<StoredRow>[];
    try {
      replies = await this.#binding.batch(
        statements.map(({ sql, values }) => this.#binding.prepare(sql).bind(...values)),
      );
    } catch (error) {
      throw translate(error);
    }
    return replies.map(({ results, meta }, index) => {
      const statement = statements[index];
      return statement instanceof Query ? results.map((row) => statement.read(row)) : meta;
    }) as Results<Statements>;
  }

  async run<Each extends Statement>(statement: Each): Promise<Results<[Each]>[0]> {
    return (await this.batch([statement]))[0];
  }

  /** For statements that do no harm when run twice: tries again after a passing fault. */
  async idempotentBatch<const Statements extends readonly Statement[]>(
    statements: Statements,
  ): Promise<Results<Statements>> {
    try {
      return await this.batch(statements);
    } catch (error) {
      if (!isWorthRetrying(error)) throw error;
      return this.batch(statements);
    }
  }

  /**
   * For statements that must run once. A write that reports a lost connection may have committed,
   * so `proof`, a query that finds a row only if it did, decides whether to try again.
   */
  async commit(statements: readonly Statement[], proof: Query<unknown>): Promise<void> {
    try {
      await this.batch(statements);
    } catch (error) {
      if (!isWorthRetrying(error)) throw error;
      if ((await this.run(proof)).length === 0) await this.batch(statements);
    }
  }
}

function isWorthRetrying(error: unknown): boolean {
  return hasCode(error, "temporarily_unavailable") && !/overloaded/i.test(error.detail ?? "");
}

function translate(error: unknown): AuthError {
  // D1's own message, at the bottom of the chain, names constraints but no values.
  let root = error;
  while (root instanceof Error && root.cause instanceof Error) root = root.cause;
  const detail = root instanceof Error ? root.message : "D1 failed";

  if (/no such (table|column)|has no column named/.test(detail)) {
    return misconfigured(
      "The database lacks a migration. Run `wrangler d1 migrations apply DB --remote` " +
        "(or `--local` in development).",
    );
  }
  if (detail.includes("allowance_left")) return new AuthError("rate_limited", { retryAfter: 10 });
  if (detail.includes("UNIQUE constraint")) return new AuthError("already_exists", { detail });
  if (/precondition_holds|FOREIGN KEY/.test(detail)) return new AuthError("conflict", { detail });
  if (detail.includes("SQLITE_TOOBIG")) return new AuthError("payload_too_large", { detail });
  if (/SQLITE_(ERROR|CONSTRAINT)/.test(detail)) return new AuthError("internal_error", { detail });
  return new AuthError("temporarily_unavailable", { detail });
}
