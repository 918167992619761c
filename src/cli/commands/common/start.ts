// Creates runs, and sets stalled queues going.
import type { Session } from './session';
import { Failure } from '../../cluster/errors';
import { groupBy } from '../../runs/apps';
import { backToItsChart, Start } from '../../runs/jobs';
import { LEAVE_QUEUE, stalledRun } from '../../runs/queue';
import type { App } from '../../runs/types';

/** Creates the Jobs in order. Nothing is deleted or created unless the API server would take a Job of each step. */
export async function createRuns({ cluster }: Session, starts: Start[]): Promise<void> {
  const old = starts.flatMap(({ replaces }) => replaces ?? []);
  if (starts.length > 1 || old.length > 0) {
    for (const [{ job }] of groupBy(starts, ({ app }) => app.name).values()) {
      await cluster.admit(job);
    }
  }
  // All go first, so that no new run reads the result of an old one.
  await cluster.remove(
    'jobs.batch',
    old.map(({ name }) => name),
  );
  try {
    await cluster.create(starts.map(({ job }) => job));
  } catch (error) {
    if (error instanceof Failure && old.length > 0) {
      error.message += `\nThe old Jobs are deleted: ${old.map(({ name }) => name).join(', ')}`;
    }
    throw error;
  }
  for (const { app, job, replaces } of starts) {
    if (replaces && !app.cronJob) {
      await cluster.patch('jobs.batch', job.metadata.name, backToItsChart(replaces));
    }
  }
}

/** Resumes the first run of each queue that has stalled, and says whether there was any. */
export async function resumeQueues(session: Session, apps: App[]): Promise<boolean> {
  const runs = apps.flatMap((app) => stalledRun(app) ?? []);
  for (const { name, app } of runs) {
    await session.cluster.patch('jobs.batch', name, LEAVE_QUEUE);
    session.tell(`Resumed ${name}, since no run of ${app} was left to do so.`);
  }
  return runs.length > 0;
}
