// Finds a log among the files of an archive. docs/records.md has the layout.
import { timeOfRequest } from './apps';
import { findRun } from './lookup';
import type { App, Run } from './types';
import { Failure } from '../cluster/errors';

const KEY = /\/([^/]+)\/(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z-(\d+)\/(driver|executor-[^/]+)\.(\d+)\.log$/;

/** A run, as its Job, its record or its folder tells of it. */
export type KnownRun = Pick<Run, 'name' | 'request' | 'time' | 'created'>;

/** One file of a log. */
export interface Piece {
  readonly key: string;
  readonly run: string;
  readonly attempt: number;
  /** When the attempt began, in milliseconds. A run that is repeated or resumed has several with one number. */
  readonly began: number;
  /** `driver`, or `executor-` and its id. */
  readonly source: string;
  readonly number: number;
}

export interface Wanted {
  readonly attempt?: number;
  readonly executor?: number;
}

export function folderOf(namespace: string, app: string): string {
  return `logs-v1/${namespace}/${app}`;
}

/** Oldest first. Files of other names are passed over. */
export function piecesIn(keys: string[]): Piece[] {
  const pieces = keys.flatMap((key): Piece[] => {
    const [, run, year, month, day, hour, minute, second, attempt, source, number] = KEY.exec(key) ?? [];
    const began = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
    return Number.isNaN(began) ? [] : [{ key, run, attempt: Number(attempt), began, source, number: Number(number) }];
  });
  return pieces.sort((a, b) => a.began - b.began || a.attempt - b.attempt || a.number - b.number);
}

/** The run of `--run`, or else the newest. The archive may have runs that are older than any of `known`. */
export function archivedRun(
  app: Pick<App, 'name' | 'zone'>,
  known: KnownRun[],
  pieces: Piece[],
  text: string | undefined,
): KnownRun {
  const stored = pieces.map(({ run: name, began }): KnownRun => {
    const request = name.slice(app.name.length + 1);
    return { name, request, time: timeOfRequest(request) ?? began, created: began };
  });
  const byName = new Map([...stored, ...known].map((run) => [run.name, run]));
  const runs = [...byName.values()].sort((a, b) => a.created - b.created);
  if (runs.length === 0) {
    throw new Failure(`${app.name} has no run yet, and nothing in its logArchive`);
  }
  return text === undefined ? runs.at(-1)! : findRun({ ...app, runs }, text);
}

function listOf(values: Array<string | number>): string {
  return [...new Set(values)].map(String).sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).join(', ');
}

/** The pieces of one log of a run, in their order. Without an attempt, the newest. */
export function archivedLog(all: Piece[], run: string, { attempt, executor }: Wanted): Piece[] {
  const ofRun = all.filter((piece) => piece.run === run);
  if (ofRun.length === 0) {
    const when = 'a log is stored when its container has ended, and removed after logRetention';
    throw new Failure(`the logArchive has nothing of ${run}; ${when}`);
  }
  const last = ofRun.filter((piece) => piece.attempt === (attempt ?? piece.attempt)).at(-1);
  if (!last) {
    const others = listOf(ofRun.map((piece) => piece.attempt));
    throw new Failure(`the logArchive has no attempt ${attempt} of ${run}; it has ${others}`);
  }
  const ofAttempt = ofRun.filter((piece) => piece.began === last.began && piece.attempt === last.attempt);
  const source = executor ? `executor-${executor}` : 'driver';
  const pieces = ofAttempt.filter((piece) => piece.source === source);
  if (pieces.length === 0) {
    const others = listOf(ofAttempt.map((piece) => piece.source));
    throw new Failure(`the logArchive has no log of ${source} in attempt ${last.attempt} of ${run}; it has ${others}`);
  }
  return pieces;
}
