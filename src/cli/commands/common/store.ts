// Reaches a SharedFolder with only kubectl's login, through a pod that has the storage's.
import { randomBytes } from 'crypto';
import type { Readable } from 'stream';
import { POLL_SECONDS } from './read';
import type { Session } from './session';
import type { Cluster } from '../../cluster/cluster';
import { Failure, Forbidden, unlessForbidden } from '../../cluster/errors';
import type { ConfigMap, NewJob, Pod } from '../../cluster/objects';
import { JOB_NAME } from '../../runs/keys';
import { isLive, whyFailed, whyPending } from '../../runs/pods';
import { oneLine } from '../../views/text';

/** As synth writes it: a Job whose pod waits, and what to run in that pod, up to the operation. */
export interface StoreAccess {
  readonly job: NewJob;
  readonly command: string[];
}

export interface StoredFile {
  readonly key: string;
  readonly size: number;
  /** When it was written, in milliseconds. */
  readonly time: number;
}

const START_SECONDS = 600;

/** A pod on a node that has its image starts within a few of these. */
const QUICK_LOOKS = 20;

/** Keeps a command line within what Windows takes. */
const KEYS_A_CALL = 100;

export function accessIn({ metadata, data }: Pick<ConfigMap, 'data'> & { metadata: { name: string } }): StoreAccess {
  try {
    return JSON.parse(data!['access-v1.json']);
  } catch {
    throw new Failure(`the ConfigMap ${metadata.name} is not as this release writes it; apply its chart, or upgrade`);
  }
}

export class Store {
  public constructor(
    private readonly cluster: Cluster,
    private readonly pod: string,
    private readonly command: string[],
  ) {}

  /** All files below a folder, which need not exist. */
  public async list(folder: string): Promise<StoredFile[]> {
    const files: StoredFile[] = [];
    for await (const line of this.ask(['list', folder])) {
      const [, size, seconds, key] = /^(\d+) (\d+) (.+)$/.exec(line) ?? [];
      if (key !== undefined) {
        files.push({ key, size: Number(size), time: Number(seconds) * 1000 });
      }
    }
    return files;
  }

  /** The pod stores the content only if it has that hash. */
  public put(key: string, content: Readable, sha256: string): Promise<void> {
    return this.drain(this.ask(['put', key, sha256], content));
  }

  public remove(keys: string[]): Promise<void> {
    return this.drain(this.askInBatches('remove', keys));
  }

  /** The lines of these files, one file after the other. */
  public lines(keys: string[]): AsyncIterable<string> {
    return this.askInBatches('print', keys);
  }

  private async drain(lines: AsyncIterable<string>): Promise<void> {
    for await (const _ of lines) {
      // Only the end matters.
    }
  }

  private async *askInBatches(operation: string, keys: string[]): AsyncIterable<string> {
    for (let at = 0; at < keys.length; at += KEYS_A_CALL) {
      yield* this.ask([operation, ...keys.slice(at, at + KEYS_A_CALL)]);
    }
  }

  private async *ask(words: string[], input?: Readable): AsyncIterable<string> {
    try {
      yield* this.cluster.exec(this.pod, [...this.command, ...words], input);
    } catch (error) {
      const isPlain = error instanceof Failure && !(error instanceof Forbidden);
      const podsWords = isPlain ? /cdk8s-spark: (.*)/.exec(error.message)?.[1] : undefined;
      throw podsWords ? new Failure(podsWords) : error;
    }
  }
}

/** A full quota or a missing service account shows only in the Job's Events. */
async function whyWaiting({ cluster }: Session, job: string, pod: Pod | undefined): Promise<string | undefined> {
  const fields = `type=Warning,involvedObject.name=${pod?.metadata.name ?? job}`;
  const events = await unlessForbidden(cluster.list('events', { fields }), () => []);
  const warnings = new Map(events.map((event) => [event.involvedObject.uid, event]));
  return pod ? whyPending(pod, warnings)?.message : events.at(-1)?.message;
}

async function awaitPod(session: Session, job: string): Promise<string> {
  const deadline = session.now() + START_SECONDS * 1000;
  let told: string | undefined;
  for (let looks = 1; session.now() < deadline; looks++) {
    const [pod] = await session.cluster.list('pods', { labels: `${JOB_NAME}=${job}` });
    if (pod?.status.containerStatuses?.some(({ name, state }) => name === 'store' && state?.running)) {
      return pod.metadata.name;
    }
    if (pod && !isLive(pod)) {
      throw new Failure(`the pod that reaches the storage failed: ${oneLine(whyFailed(pod).message)}`);
    }
    if (looks >= QUICK_LOOKS) {
      if (!(await session.cluster.get('jobs.batch', job))) {
        throw new Failure(`the pod that reaches the storage is gone${told ? `; it last waited since ${told}` : ''}`);
      }
      const why = await whyWaiting(session, job, pod);
      if (why && oneLine(why) !== told) {
        told = oneLine(why);
        session.tell(`Waiting for a pod that reaches the storage: ${told}`);
      }
    }
    await session.sleep(looks < QUICK_LOOKS ? 0.25 : POLL_SECONDS);
  }
  const cause = told ? `: ${told}` : '';
  throw new Failure(`the pod that reaches the storage did not start within ${START_SECONDS} s${cause}`);
}

/** Starts the pod, and deletes it after the work. If this process dies, Kubernetes does so at the Job's deadline. */
export async function withStore<T>(
  session: Session,
  { job, command }: StoreAccess,
  work: (store: Store) => Promise<T>,
): Promise<T> {
  const name = `${job.metadata.name}-${randomBytes(3).toString('hex')}`;
  await session.cluster.create([{ ...job, metadata: { ...job.metadata, name } }]);
  try {
    return await work(new Store(session.cluster, await awaitPod(session, name), command));
  } finally {
    await session.cluster.remove('jobs.batch', [name]).catch((error: Error) => {
      session.tell(`The Job ${name} stays until its deadline, since ${oneLine(error.message)}`);
    });
  }
}
