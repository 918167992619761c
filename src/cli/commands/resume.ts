import type { Command } from 'commander';
import { readApp } from './common/read';
import { addCommand, Runner, Session } from './common/session';
import { resumeQueues } from './common/start';
import { MINUTE, timeLabel } from '../runs/clock';
import { undoWarning } from '../runs/delivery';
import { PAUSED } from '../runs/keys';
import type { Graph } from '../runs/pipeline';
import { lastTime } from '../runs/schedule';
import { isPaused, scheduleOf } from '../runs/summary';
import type { App } from '../runs/types';

export function addResume(program: Command, run: Runner): void {
  addCommand(program, 'resume <app>', {
    summary: 'Undo pause, and set a stalled queue going',
    details: `It resumes the whole pipeline. Kubernetes then starts the last time that was missed, unless its
      startingDeadline has passed, and no earlier one; use backfill for those.`,
    examples: ['resume load'],
  })
    .action((name: string) => run((session) => resume(session, name)));
}

/** Returns who will undo it, if anyone. */
async function release({ cluster }: Session, { cronJob, deployment }: App): Promise<string | undefined> {
  const metadata = { annotations: { [PAUSED]: null } };
  if (deployment) {
    const replicas = Number.parseInt(deployment.metadata.annotations?.[PAUSED] ?? '', 10);
    await cluster.patch('deployments.apps', deployment.metadata.name, { metadata, spec: { replicas: replicas || 1 } });
    // Without the mark, it was the chart that took its pods away.
    return replicas ? undefined : undoWarning(deployment.metadata, 'replicas', 1);
  }
  await cluster.patch('cronjobs.batch', cronJob!.metadata.name, { metadata, spec: { suspend: false } });
  return isOurs({ cronJob }) ? undefined : undoWarning(cronJob!.metadata, 'suspend', false);
}

function isOurs({ cronJob }: Pick<App, 'cronJob'>): boolean {
  return cronJob?.metadata.annotations?.[PAUSED] !== undefined;
}

/** The time that Kubernetes makes up for as soon as a CronJob is resumed. */
function missedTime(app: App, now: number): number | undefined {
  const schedule = scheduleOf(app);
  if (!schedule) {
    return undefined;
  }
  const { metadata, spec: { startingDeadlineSeconds = Infinity }, status } = app.cronJob!;
  const since = Date.parse(status?.lastScheduleTime ?? metadata.creationTimestamp);
  return lastTime(schedule, Math.max(since, now - startingDeadlineSeconds * 1000), now);
}

/** A step that was suspended by itself, with kubectl, has followers that failed without it. */
function tellOfMissedTime(session: Session, graph: Graph, app: App): void {
  const time = missedTime(app, session.now());
  const request = String((time ?? 0) / MINUTE);
  if (time === undefined || graph.runOf(app.name, request)) {
    return;
  }
  session.tell(`Kubernetes now starts ${app.name} for ${timeLabel(time, app.zone)}, which it missed.`);
  for (const { name } of graph.next(app).filter((step) => graph.runOf(step.name, request)?.state === 'Failed')) {
    const command = session.commandLine('rerun', name, '--run', request, '--downstream');
    session.tell(`${name} has already failed for that time; once that run is there, use ${command}`);
  }
}

async function resume(session: Session, name: string): Promise<void> {
  const { app, graph } = await readApp(session, name, true);
  const pipeline = graph.pipeline(app);
  const paused = pipeline.filter(isPaused);
  // After a pause, a step that was suspended before it stays so, unless it is the one that is named.
  const steps = paused.some(isOurs) ? paused.filter((step) => step === app || isOurs(step)) : paused;
  const suspended = app.cronJob ? [] : app.runs.slice(-1).filter(({ state }) => state === 'Suspended');
  const warnings = new Set<string | undefined>();
  // The first step first, since a later one fails if it finds that one still paused.
  for (const step of steps) {
    warnings.add(await release(session, step));
    session.print(`Resumed ${step.name}.`);
    tellOfMissedTime(session, graph, step);
  }
  for (const step of paused.filter((each) => !steps.includes(each))) {
    session.tell(`${step.name} was suspended before the pause, and stays so until you resume it by name.`);
  }
  for (const { job } of suspended) {
    await session.cluster.patch('jobs.batch', job.metadata.name, { spec: { suspend: false } });
    warnings.add(undoWarning(job.metadata, 'suspend', false));
    session.print(`Resumed ${job.metadata.name}.`);
  }
  const hadStalled = await resumeQueues(session, pipeline);
  if (steps.length + suspended.length === 0 && !hadStalled) {
    session.tell(`${name} is not paused, and no queue has stalled.`);
  }
  warnings.forEach((warning) => warning && session.tell(warning));
}
