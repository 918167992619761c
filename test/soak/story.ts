import { Blow } from './case';

/** A Job or a revision of a stream, as it was asked for. */
export interface Part {
  /** A `fill` is the Job of a dependency volume. */
  readonly kind: 'job' | 'fill' | 'stream';
  readonly name: string;
  readonly app: string;
  /** What the names of its moments start with. */
  readonly prefix: string;
  readonly revision: number;
  /** The value that it was given. */
  readonly day?: string;
  /** The names of the Jobs that it waits for: the step before it, and the one that fills its volume. */
  readonly after?: string;
  readonly fill?: string;
}

/** What a driver found in its pod. */
export interface Inputs {
  /** The last line of its program. */
  readonly code: string;
  readonly dependency: string;
  /** Its arguments, and its variable. */
  readonly revision: string;
  readonly day: string;
  readonly dayVariable: string;
}

export const codeOf = (revision: number): string => `# the code of revision ${revision}`;
export const dependencyOf = (revision: number): string => `the dependency of revision ${revision}`;

/** One driver's process, as its own connection to the soak shows it. Times are in seconds. */
export interface Life {
  readonly pod: string;
  readonly uid: string;
  readonly began: number;
  readonly got: Inputs;
  ended?: number;
  applicationId?: string;
  /** The exit code that it was told to end with, and for a failure the root cause that it printed. */
  told?: number;
  cause?: string;
  /** Whether it is a stream's, and is left to run. */
  stays?: boolean;
  /** The lines that it was told to print. */
  readonly lines: string[];
}

/** What is known of one part, none of it from the submitter but the status and the log that are on trial. */
export interface Story extends Part {
  uid?: string;
  readonly lives: Life[];
  /** The pods of drivers and fills that a fault hit, by uid. */
  readonly struck: Map<string, Blow>;
  suspensions: number;
  /** How often the Job suspended itself, to wait without a pod. */
  queued: number;
  /** How often a driver was created and not followed: its submit pod was killed, or it went before that pod saw it. */
  unmarked: number;
  /** Whether the reply that told of its new driver was lost, and its submit pod has not looked for that driver since. */
  unconfirmed?: boolean;
  /** When a fault deleted or replaced it. */
  deleted?: 'before its end' | 'after its end';
  /** Whether that left its pods behind. */
  orphaned?: boolean;
  /** Whether its own pod was killed or deleted by force, and so could resume no other run. */
  silenced?: boolean;
  /** The Job as last seen. */
  job?: any;
  /** Of its last pod, if that could be read. */
  log?: string;
  /** The termination messages of its containers. */
  readonly lastWords: Set<string>;
  /** The events that the receiver has taken from it. */
  readonly told: string[];
}

export function newStory({ kind, name, app, prefix, revision, day, after, fill }: Part): Story {
  const blank = { lives: [], struck: new Map(), suspensions: 0, queued: 0, unmarked: 0, lastWords: new Set<string>() };
  return { kind, name, app, prefix, revision, day, after, fill, told: [], ...blank };
}

export function outcome({ job }: Pick<Story, 'job'>): 'Complete' | 'Failed' | undefined {
  return job?.status?.conditions
    ?.find(({ type, status }: any) => ['Complete', 'Failed'].includes(type) && status === 'True')?.type;
}

export function noted({ job }: Pick<Story, 'job'>, name: string): string | undefined {
  return job?.metadata.annotations?.[`cdk8s-spark/${name}`] || undefined;
}

export function isQueued({ job }: Pick<Story, 'job'>): boolean {
  return job?.spec.suspend === true && job.metadata.labels?.['cdk8s-spark/queued'] !== undefined;
}

/** Whether it has shown if it waits for others. */
export function hasArrived(story: Story): boolean {
  return Boolean(story.lives.length > 0 || outcome(story) || story.deleted || isQueued(story))
    || noted(story, 'state') === 'Waiting';
}

/** Whether a driver ended as it was told to, with no fault in its way. */
export function undisturbed(story: Story, life: Life): boolean {
  return life.told !== undefined && !story.struck.has(life.uid);
}
