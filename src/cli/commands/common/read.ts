// Reads applications from the cluster.
import type { Session } from './session';
import type { Query } from '../../cluster/cluster';
import { Failure, Forbidden, unlessForbidden } from '../../cluster/errors';
import type { CronJob, Resource, Resources } from '../../cluster/objects';
import { applicationsOf } from '../../runs/apps';
import { APP } from '../../runs/keys';
import { findApp } from '../../runs/lookup';
import { Graph } from '../../runs/pipeline';
import type { App, Objects, Run } from '../../runs/types';
import { oneLine } from '../../views/text';

/** Between two looks at something that is going. */
export const POLL_SECONDS = 2;

const WARNINGS = 'type=Warning';

export interface Reading {
  readonly allNamespaces?: boolean;
  /** The application in question. A caller's Role may let it read that CronJob and no other. */
  readonly name?: string;
  /** Told of each right that the reading had to do without. */
  readonly lacking?: (denial: Forbidden) => void;
}

async function readCronJobs({ cluster }: Session, query: Query, { name, lacking }: Reading): Promise<CronJob[]> {
  try {
    return await cluster.list('cronjobs.batch', query);
  } catch (error) {
    if (error instanceof Forbidden && name !== undefined && !query.allNamespaces) {
      const cronJob = await cluster.get('cronjobs.batch', name);
      lacking?.(error);
      return cronJob ? [cronJob] : [];
    }
    throw error;
  }
}

/** Five requests, however many objects there are. */
export async function readObjects(session: Session, reading: Reading): Promise<Objects> {
  const { cluster } = session;
  const { allNamespaces, lacking } = reading;
  const query = { labels: APP, allNamespaces };
  const ifAllowed = <R extends Resource>(resource: R, asked: Query): Promise<Array<Resources[R]>> =>
    unlessForbidden(cluster.list(resource, asked), (denial) => {
      lacking?.(denial);
      return [];
    });
  // One call goes first, so that a login which has expired is asked for once.
  const cronJobs = await readCronJobs(session, query, reading);
  const [jobs, pods, deployments, warnings] = await Promise.all([
    cluster.list('jobs.batch', query),
    cluster.list('pods', query),
    ifAllowed('deployments.apps', query),
    ifAllowed('events', { fields: WARNINGS, allNamespaces }),
  ]);
  return { cronJobs, jobs, pods, deployments, warnings };
}

/** One application, among the others of its namespace. To act on other steps too, one must see `all`. */
export async function readApp(
  session: Session,
  name: string,
  all: boolean = false,
): Promise<{ app: App; graph: Graph }> {
  const denials: Forbidden[] = [];
  const lacking = (denial: Forbidden): number => denials.push(denial);
  const apps = applicationsOf(await readObjects(session, { name: all ? undefined : name, lacking }));
  const hiding = denials.find(({ message }) => !message.includes(' events '));
  if (hiding && !apps.some((app) => app.name === name)) {
    throw new Failure(`no application "${name}" is to be seen, and ${hiding.message}`);
  }
  return { app: findApp(apps, name), graph: new Graph(apps) };
}

/** The runs of a few applications as they are now. Events are read only if there is something for them to explain. */
export async function readRuns(session: Session, apps: App[], job?: string): Promise<App[]> {
  const { cluster } = session;
  const names = apps.map(({ name }) => name);
  // A queue has not stalled while it waits for an earlier step.
  const earlier = job ? [] : apps.flatMap(({ after }) => after);
  const labels = `${APP} in (${[...new Set([...names, ...earlier])].join(',')})`;
  const asked = (all: Objects): App[] => applicationsOf(all).filter(({ name }) => names.includes(name));
  const [jobs, pods] = await Promise.all([
    cluster.list('jobs.batch', { labels, fields: job && `metadata.name=${job}` }),
    cluster.list('pods', { labels }),
  ]);
  const objects = {
    jobs,
    pods,
    cronJobs: apps.flatMap(({ cronJob }) => cronJob ?? []),
    deployments: apps.flatMap(({ deployment }) => deployment ?? []),
    warnings: [],
  };
  const plain = asked(objects);
  if (plain.every((app) => [app.deploymentStatus, ...app.runs].every((status) => status?.state !== 'Starting'))) {
    return plain;
  }
  const warnings = await unlessForbidden(cluster.list('events', { fields: WARNINGS }), () => []);
  return asked({ ...objects, warnings });
}

/** Undefined if its Job is gone. */
export async function readRun(session: Session, app: App, name: string): Promise<Run | undefined> {
  const [now] = await readRuns(session, [app], name);
  return now?.runs.find((run) => run.name === name);
}

/** For commands that stay for hours: asks until the API server answers, unless it refuses. */
export async function patiently<T>(session: Session, read: () => Promise<T>): Promise<T> {
  for (let told = ''; ;) {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof Failure) || error instanceof Forbidden) {
        throw error;
      }
      if (error.message !== told) {
        told = error.message;
        session.tell(`Trying again, since ${oneLine(told)}`);
      }
      await session.sleep(POLL_SECONDS * 2);
    }
  }
}
