import { mkdtempSync, writeFileSync } from 'fs';
import { tmpdir } from 'os';
import { join } from 'path';
import { Command, Option } from 'commander';
import { patiently, POLL_SECONDS, readApp, readRuns } from './common/read';
import { addCommand, RUN_HELP, Runner, Session } from './common/session';
import { resumeQueues } from './common/start';
import { Failure, Interrupted } from '../cluster/errors';
import type { Pod } from '../cluster/objects';
import { gitOpsTool } from '../runs/delivery';
import { SPARK } from '../runs/keys';
import { findRun } from '../runs/lookup';
import { afterStop, planStop } from '../runs/stop';
import type { App, Run } from '../runs/types';
import { counted } from '../views/text';

interface StopOptions {
  readonly run?: string;
  readonly all?: boolean;
}

export function addStop(program: Command, run: Runner): void {
  addCommand(program, 'stop <app>', {
    summary: 'End a run, and keep its Job and its log',
    details:
      'The run is not retried, and the steps that wait for it fail. Earlier runs and the schedule stay as they are.',
    examples: ['stop load', 'stop load --run 2026-03-29', 'stop load --all'],
  })
    .option('--run <run>', RUN_HELP)
    .addOption(new Option('--all', 'end every run that goes or waits, such as a whole backfill').conflicts('run'))
    .action((name: string, options: StopOptions) => run((session) => stop(session, name, options)));
}

function chooseRuns(app: App, options: StopOptions): Run[] {
  const named = options.run === undefined ? undefined : findRun(app, options.run);
  const runs = (named ? [named] : app.runs.filter(({ state }) => state !== 'Suspended')).filter(
    ({ ended }) => ended === undefined,
  );
  if (runs.length > 1 && !options.all) {
    const some = [...runs].sort((a, b) => Number(a.queued) - Number(b.queued)).slice(0, 10);
    throw new Failure(
      [
        `${app.name} has ${counted(runs.length, 'run')} that go or wait; name one with --run, or give --all`,
        ...some.map(({ name, state }) => `  ${name}  ${state}`),
      ].join('\n'),
    );
  }
  // The queued ones first, or a run that ends would start one.
  return runs.sort((a, b) => Number(b.queued) - Number(a.queued));
}

async function saveLog(session: Session, run: Run, pod: Pod): Promise<void> {
  const lines: string[] = [];
  for await (const line of session.cluster.log({ pod: pod.metadata.name, container: SPARK, follow: false })) {
    lines.push(`${line}\n`);
  }
  const file = join(mkdtempSync(join(tmpdir(), 'cdk8s-spark-')), `${run.name}.log`);
  writeFileSync(file, lines.join(''));
  session.tell(
    `The driver of ${run.name} is not in this namespace, so its pod here has to go. Its log so far is in ${file}`,
  );
}

async function stopRun(session: Session, run: Run): Promise<void> {
  const { cluster } = session;
  const { jobPatch, podToDelete, podToExpire, podToSave } = planStop(run, session.now());
  if (podToSave) {
    await saveLog(session, run, podToSave);
  }
  await cluster.patch('jobs.batch', run.name, jobPatch);
  if (podToDelete) {
    await cluster.remove('pods', [podToDelete.metadata.name]);
  }
  if (podToExpire) {
    await cluster.patch('pods', podToExpire.metadata.name, { spec: { activeDeadlineSeconds: 1 } });
  }
}

function hasNewDriver({ driver }: Run, before: Run): boolean {
  return driver !== undefined && driver.metadata.uid !== before.driver?.metadata.uid;
}

/** Stops again a run that has been queued or has got a driver meanwhile. */
async function stopRuns(session: Session, app: App, runs: Run[]): Promise<void> {
  const open = new Map(runs.map((run) => [run.job.metadata.uid, run]));
  for (const run of runs) {
    await stopRun(session, run);
  }
  for (; ; await session.sleep(POLL_SECONDS)) {
    const apps = await patiently(session, () => readRuns(session, [app]));
    for (const [uid, before] of open) {
      const run = apps[0]?.runs.find(({ job }) => job.metadata.uid === uid);
      if (!run) {
        open.delete(uid);
        session.print(`${before.name} has ended, and its Job is deleted.`);
      } else if (run.ended !== undefined) {
        open.delete(uid);
        await session.cluster.patch('jobs.batch', run.name, afterStop(run));
        session.print(run.state === 'Stopped' ? `Stopped ${run.name}.` : `${run.name} had just succeeded.`);
      } else if (run.job.spec.suspend || hasNewDriver(run, before)) {
        open.set(uid, run);
        await stopRun(session, run);
      }
    }
    if (open.size === 0) {
      return;
    }
  }
}

async function stop(session: Session, name: string, options: StopOptions): Promise<void> {
  const { app, graph } = await readApp(session, name);
  if (app.deployment) {
    throw new Failure(
      `${name} is a ${app.kind}, which Kubernetes would start again; use ${session.commandLine('pause', name)}`,
    );
  }
  const runs = chooseRuns(app, options);
  if (runs.length === 0) {
    session.tell(options.run === undefined ? `No run of ${name} is going.` : 'That run has already ended.');
    return;
  }
  const tool = app.cronJob ? undefined : gitOpsTool(runs[0].job.metadata);
  if (tool) {
    session.tell(`${tool} manages this Job, and may give it back its retries before it has ended.`);
  }
  try {
    await stopRuns(session, app, runs);
    // A run without a pod resumes nobody as it ends, in its own queue or in those of the steps after it.
    await resumeQueues(session, await readRuns(session, [app, ...graph.next(app)]));
  } catch (error) {
    throw error instanceof Interrupted
      ? new Interrupted(`It ends without this command; see ${session.commandLine('status', name)}`)
      : error;
  }
}
