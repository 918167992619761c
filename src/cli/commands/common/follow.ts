// Stays with runs until they have ended.
import { LogPrinter } from './log';
import { patiently, POLL_SECONDS, readRun } from './read';
import type { Session } from './session';
import { Failure, Interrupted } from '../../cluster/errors';
import type { Pod } from '../../cluster/objects';
import { containerWithLog, exitCodeOf } from '../../runs/attempts';
import { hasResult, writtenOn } from '../../runs/state';
import type { App, Run, Status } from '../../runs/types';
import { duration, statusText } from '../../views/text';

/** Tells each state once. */
export function stateTeller(session: Session, name: string): (status: Status<string>) => void {
  let told = '';
  return (status) => {
    if (statusText(status) !== told) {
      told = statusText(status);
      session.tell(`${name}: ${told}`);
    }
  };
}

export function resultText(run: Run): string {
  const length =
    run.started === undefined || run.ended === undefined ? '' : ` after ${duration(run.ended - run.started)}`;
  return `${run.name}: ${statusText({ ...run, state: `${run.state}${length}` })}`;
}

function resultOfDeleted(name: string, last: Run | undefined): Run {
  const written = last && { ...last, ...writtenOn(last.job) };
  if (!written || !hasResult(written)) {
    throw new Failure(`the Job ${name} was deleted before its result could be read`);
  }
  return written;
}

/**
 * Prints a run's log, through its waits, retries and replaced pods, and returns the run as it has ended.
 * The logs of the `skipped` pods are left out.
 */
export async function followRun(session: Session, app: App, name: string, skipped: Pod[] = []): Promise<Run> {
  const printer = new LogPrinter(session);
  const tellState = stateTeller(session, name);
  skipped.forEach((pod) => printer.skip(pod));
  let last: Run | undefined;
  const look = async (): Promise<Run | undefined> => {
    const run = await patiently(session, () => readRun(session, app, name));
    const isReplaced = last !== undefined && run?.job.metadata.uid !== last.job.metadata.uid;
    if (!run || isReplaced) {
      return undefined;
    }
    last = run;
    return run;
  };
  for (; ; await session.sleep(POLL_SECONDS)) {
    const run = await look();
    if (!run) {
      return resultOfDeleted(name, last);
    }
    const unread = run.pods.filter((pod) => containerWithLog(pod) && !printer.isDone(pod));
    if (unread.length === 0 && !hasResult(run) && run.state !== 'Running') {
      tellState(run);
    }
    for (const pod of unread) {
      await printer.print(pod, true);
    }
    if (hasResult(run) && unread.every((pod) => printer.isDone(pod) || printer.isUnreadable(pod))) {
      return run;
    }
    if (unread.length > 0) {
      // At once, since a Job that is not retained goes as soon as it has ended.
      await look();
    }
  }
}

/** Follows each in turn, and returns the exit code of the first that failed. */
export async function followAll(session: Session, jobs: Array<{ app: App; name: string }>): Promise<number> {
  let code = 0;
  for (const [index, { app, name }] of jobs.entries()) {
    try {
      const run = await followRun(session, app, name);
      session.tell(resultText(run));
      code ||= exitCodeOf(run);
    } catch (error) {
      if (error instanceof Interrupted) {
        const later = index + 1 < jobs.length ? ', as do the steps after it' : '';
        throw new Interrupted(
          `${name} goes on${later}.\n` +
            `To follow it: ${session.commandLine('logs', app.name, '--run', name, '-f')}\n` +
            `To stop it:   ${session.commandLine('stop', app.name, '--run', name)}`,
        );
      }
      throw error;
    }
  }
  return code;
}
