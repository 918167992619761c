import type { Command } from 'commander';
import { Archive, findArchive, printArchived } from './common/archive';
import { followRun, stateTeller } from './common/follow';
import { LogPrinter } from './common/log';
import { patiently, POLL_SECONDS, readApp, readRun, readRuns } from './common/read';
import { addCommand, RUN_HELP, Runner, Session, wholeNumber } from './common/session';
import { Failure, Forbidden } from '../cluster/errors';
import type { Pod } from '../cluster/objects';
import { attemptsOf, containerWithLog } from '../runs/attempts';
import { APP, ROLE } from '../runs/keys';
import { chosenRun, newestRun } from '../runs/lookup';
import { isLive } from '../runs/pods';
import { hasResult } from '../runs/state';
import type { App, Run } from '../runs/types';
import { counted, statusText } from '../views/text';

interface LogsOptions {
  readonly run?: string;
  readonly attempt?: number;
  readonly executor?: number;
  readonly follow?: boolean;
}

/** A pod did not start, or there is none. The message has the cause, which no archive has. */
class NoLog extends Failure {}

export function addLogs(program: Command, run: Runner): void {
  addCommand(program, 'logs <app>', {
    summary: "Print the driver's log",
    details: `It takes the newest attempt of the newest run, and waits for a pod that is starting.
      A log whose pod is gone comes from the application's logArchive.`,
    examples: ['logs load -f', 'logs load --run 2026-03-29 --attempt 1', 'logs load --executor 2'],
  })
    .option('--run <run>', RUN_HELP)
    .option('--attempt <number>', 'an earlier attempt; the first is 1', wholeNumber)
    .option('--executor <id>', "an executor's log", wholeNumber)
    .option('-f, --follow', 'go on until the run ends, through its retries')
    .action((name: string, options: LogsOptions) => run((session) => logs(session, name, options)));
}

/** Prints one pod's log, once it has one. `look` gives the pod as it is now. */
async function printPod(session: Session, look: () => Promise<Pod | undefined>, follow: boolean): Promise<void> {
  const printer = new LogPrinter(session);
  for (let pod = await look(); pod; pod = await patiently(session, look)) {
    if (!containerWithLog(pod) && !isLive(pod)) {
      throw new NoLog(`the pod ${pod.metadata.name} never started, so it has no log`);
    }
    if (containerWithLog(pod)) {
      await printer.print(pod, follow);
      if (!follow || printer.isDone(pod)) {
        return;
      }
    }
    await session.sleep(POLL_SECONDS);
  }
}

async function executorLog(
  session: Session,
  app: App,
  drivers: Array<Pod | undefined>,
  options: LogsOptions,
): Promise<void> {
  const uids = drivers.map((pod) => pod?.metadata.uid);
  const idOf = (pod: Pod): string | undefined => pod.metadata.labels?.['spark-exec-id'];
  const executors = async (): Promise<Pod[]> =>
    (await session.cluster.list('pods', { labels: `${APP}=${app.name},${ROLE}=executor` })).filter(({ metadata }) =>
      metadata.ownerReferences?.some(({ uid }) => uids.includes(uid)),
    );
  const ids = (await executors()).map(idOf);
  if (!ids.includes(String(options.executor))) {
    const others = ids.length > 0 ? `there are pods for ${ids.join(', ')}` : 'it has none now';
    throw new Failure(
      `${app.name} has no pod of executor ${options.executor}; ${others}. ` +
        'Spark deletes the pods of executors that have ended, and logArchive keeps their logs',
    );
  }
  const look = async (): Promise<Pod | undefined> =>
    (await executors()).find((pod) => idOf(pod) === String(options.executor));
  await printPod(session, look, options.follow ?? false);
}

/** A stream or a server has no end, so following goes on through restarts and new pods. */
async function deploymentLog(session: Session, first: App, follow: boolean): Promise<void> {
  const printer = new LogPrinter(session);
  const tellState = stateTeller(session, first.name);
  if (first.deploymentStatus!.state === 'Paused' && first.pods.length === 0) {
    throw new Failure(`${first.name} is paused, and has no pod`);
  }
  for (let app = first; ; [app] = await patiently(session, () => readRuns(session, [first]))) {
    const pod = app.pods.at(-1);
    if (pod && containerWithLog(pod)) {
      await printer.print(pod, follow);
      if (!follow) {
        return;
      }
    } else {
      tellState(app.deploymentStatus!);
    }
    await session.sleep(POLL_SECONDS);
  }
}

/** The run once its newest pod has a log. */
async function awaitLog(session: Session, app: App, first: Run): Promise<Run> {
  const tellState = stateTeller(session, first.name);
  for (let run: Run | undefined = first; run; run = await patiently(session, () => readRun(session, app, first.name))) {
    const pod = run.pods.at(-1);
    if (pod && containerWithLog(pod)) {
      return run;
    }
    if (hasResult(run) || run.job.spec.suspend) {
      throw new NoLog(
        `${run.name} has no pod with a log${hasResult(run) ? '' : ', and -f waits for one'}. It is ${statusText(run)}`,
      );
    }
    tellState(run);
    await session.sleep(POLL_SECONDS);
  }
  throw new Failure(`the Job ${first.name} was deleted`);
}

async function attemptLog(session: Session, app: App, run: Run, number: number, follow: boolean): Promise<void> {
  const attempts = attemptsOf(run);
  const uid = attempts[number - 1]?.metadata.uid;
  if (uid === undefined) {
    throw new Failure(
      `${run.name} has the pods of ${counted(attempts.length, 'attempt')}, and none of attempt ${number}`,
    );
  }
  session.tell(`${run.name}, attempt ${number} of ${attempts.length}: ${statusText({ state: run.state })}`);
  const look = async (): Promise<Pod | undefined> =>
    (await readRun(session, app, run.name))?.pods.find(({ metadata }) => metadata.uid === uid);
  await printPod(session, look, follow);
}

/** Whether the records tell of a newer run or of more attempts than there are pods for. */
function podsAreMissing({ records }: Archive, run: Run, options: LogsOptions): boolean {
  const attempts = records.find(({ uid }) => uid === run.job.metadata.uid)?.attempts.at(-1)?.number ?? 0;
  if (options.run === undefined && hasResult(run) && records.some(({ created }) => created > run.created)) {
    return true;
  }
  return options.attempt !== undefined && attemptsOf(run).length < attempts;
}

/** Prints the log from the pod that has it, and fails if there is none. */
async function podLog(session: Session, app: App, archive: Archive | undefined, options: LogsOptions): Promise<void> {
  const follow = options.follow ?? false;
  if (app.deployment) {
    if (options.run !== undefined || options.attempt !== undefined) {
      throw new Failure(
        `${app.name} is a ${app.kind}, which has no runs or attempts; kubectl logs --previous shows its last start`,
      );
    }
    return options.executor ? executorLog(session, app, app.pods, options) : deploymentLog(session, app, follow);
  }
  const run = chosenRun(app, options.run);
  if (archive && podsAreMissing(archive, run, options)) {
    throw new Failure(`the pods of ${app.name} with that log are gone`);
  }
  if (options.executor) {
    if (options.attempt && options.attempt !== attemptsOf(run).length) {
      throw new Failure(`only the newest attempt of ${run.name} has executors' pods, and logArchive keeps their logs`);
    }
    return executorLog(session, app, [run.driver], options);
  }
  if (options.attempt) {
    return attemptLog(session, app, run, options.attempt, follow);
  }
  if (follow && !hasResult(run)) {
    await followRun(session, app, run.name, run.pods.slice(0, -1));
    return;
  }
  const started = await awaitLog(session, app, run);
  return attemptLog(session, app, started, attemptsOf(started).length, false);
}

async function logs(session: Session, name: string, options: LogsOptions): Promise<void> {
  let app: App | undefined;
  let archive: Archive | undefined;
  let hasPrinted = false;
  const print = (line: string): void => {
    hasPrinted = true;
    session.print(line);
  };
  try {
    ({ app } = await readApp(session, name));
    archive = await findArchive(session, name, app);
    await podLog({ ...session, print }, app, archive, options);
  } catch (error) {
    if (!(error instanceof Failure) || error instanceof Forbidden || hasPrinted) {
      throw error;
    }
    // An application that ran once is known only by its Job.
    archive = app ? archive : await findArchive(session, name);
    if (!archive) {
      throw error;
    }
    if (error instanceof NoLog) {
      session.tell(error.message);
    }
    const newest = app && newestRun(app);
    const going = newest && !hasResult(newest) ? newest.name : undefined;
    await printArchived(session, archive, app, { ...options, run: options.run ?? going });
  }
}
