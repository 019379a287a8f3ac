/** A connection that loads extensions synchronously, such as one of better-sqlite3. */
export interface Database {
  loadExtension(path: string): unknown;
}

/** The extension's file, for hosts that load it themselves. */
export declare const path: string;

/** Adds sqlite-lm's functions and tables to a connection. Throws if a system library is missing. */
export declare function load(db: Database): void;
