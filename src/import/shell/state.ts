import { SPARK_SUBMIT } from '../read/launchers';
import type { Given, Origin } from '../report';

/** One call of spark-submit. */
export interface Submission {
  readonly from: Origin;
  readonly words: Given[];
  /** The variables that the script exported to it. */
  readonly environment: Map<string, Given>;
  /** Whether it is under a condition, or in a loop whose turns are unknown. */
  readonly conditional: boolean;
  /** The calls that had returned when it started. Those that they came after may be missing. */
  readonly after: Submission[];
  /** The image that `kubectl run` started it in. */
  readonly image?: Given;
}

export interface Value {
  /** Its elements, if they are known. */
  readonly words?: string[];
  /** Where the script exported it. */
  readonly exported?: Origin;
  /** It came with the container, and so is exported anyway. */
  readonly inherited?: boolean;
  /** It was declared so that the shell changes what is assigned to it. */
  readonly opaque?: boolean;
  /** It was declared read-only. */
  readonly frozen?: boolean;
}

export const union = <T>(lists: T[][]): T[] => [...new Set(lists.flat())];

/** What is true at one point of one way through a script. */
export class State {
  /** A local variable's outer value is kept under `<depth>:<name>`. */
  public values = new Map<string, Value>();
  public positional?: string[];
  /** The latest calls that have returned. */
  public finished: Submission[] = [];
  /** By process id, the last calls of each background job of this shell. They are gone once it has waited for them. */
  public jobs = new Map<string, Submission[]>();
  /** Whether the last command succeeded, if that is known. spark-submit is taken to, since what follows it waits for its success. */
  public succeeded?: boolean = true;
  /** Whether `set -e` holds. */
  public stopsOnError = false;
  /** Why the script does not come this way. */
  public unreachable?: string;

  public copy(changes: Partial<State> = {}): State {
    return Object.assign(new State(), this, { values: new Map(this.values), jobs: new Map(this.jobs) }, changes);
  }

  public update(name: string, changes: Value): void {
    this.values.set(name, { ...this.values.get(name), ...changes });
  }

  /** Hides a variable until the function at this depth returns. */
  public makeLocal(name: string, depth: number): void {
    const outer = this.values.get(name) ?? {};
    if (!this.values.has(`${depth}:${name}`)) {
      this.values.set(`${depth}:${name}`, outer).set(name, { words: [], exported: outer.exported });
    }
  }

  public endLocals(depth: number): void {
    for (const [key, outer] of [...this.values].filter(([each]) => each.startsWith(`${depth}:`))) {
      this.values.set(key.replace(/^\d+:/, ''), outer).delete(key);
    }
  }
}

/** What to do about a variable that the ways disagree on. */
export interface Doubts {
  unknown(name: string): string;
  /** Some of them added options to it, which are left out. */
  extended(name: string): void;
}

function mergeWords(key: string, before: string[] | undefined, values: Array<Value | undefined>, doubts: Doubts): string[] | undefined {
  const name = key.replace(/^\d+:/, '');
  const texts = values.map((value) => value?.words?.join(' '));
  const old = before?.join(' ');
  if (new Set(values.map((value) => JSON.stringify(value?.words))).size === 1) {
    return values[0]?.words;
  } else if (old !== undefined && texts.every((text) => text?.startsWith(old) && /^\s*-|^[\s,]|^$/.test(text.slice(old.length)))) {
    doubts.extended(name);
    return before;
  }
  // Whichever it is, it is spark-submit.
  return values[texts.findIndex((text) => SPARK_SUBMIT.test(text ?? ''))]?.words ?? [doubts.unknown(name)];
}

/** The state where several ways, which parted at `before`, meet again. */
export function merge(before: State, all: State[], doubts: Doubts): State {
  const ways = all.filter((way) => !way.unreachable);
  if (ways.length <= 1) {
    return ways[0] ?? all[0];
  }
  const agreed = <T>(values: T[]): T | undefined => (new Set(values.map((value) => JSON.stringify(value))).size === 1 ? values[0] : undefined);
  const merged = ways[0].copy({
    positional: agreed(ways.map((way) => way.positional)),
    succeeded: agreed(ways.map((way) => way.succeeded)),
    finished: union(ways.map((way) => way.finished)),
    jobs: new Map(union(ways.map((way) => [...way.jobs.keys()])).map((id) => [id, union(ways.map((way) => way.jobs.get(id) ?? []))])),
  });
  for (const key of union(ways.map((way) => [...way.values.keys()]))) {
    const values = ways.map((way) => way.values.get(key));
    if (new Set(values).size > 1) {
      merged.values.set(key, {
        ...Object.assign({}, ...values),
        exported: values.find((value) => value?.exported)?.exported,
        words: mergeWords(key, before.values.get(key)?.words, values, doubts),
      });
    }
  }
  return merged;
}
