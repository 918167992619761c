import { Command, InvalidArgumentError } from 'commander';
import { resultText } from './common/follow';
import { patiently, readApp, readRuns } from './common/read';
import { addCommand, addValue, Runner, Session, wholeNumber } from './common/session';
import { createRuns, resumeQueues } from './common/start';
import { Failure, Interrupted } from '../cluster/errors';
import type { Texts } from '../cluster/objects';
import { planBackfill } from '../runs/backfill';
import { parseSpan, timeLabel } from '../runs/clock';
import { templateApp } from '../runs/jobs';
import { hasResult } from '../runs/state';
import type { App } from '../runs/types';
import { startsTable } from '../views/plans';
import { counted, statusText } from '../views/text';

const PROGRESS_SECONDS = 5;

type Span = NonNullable<ReturnType<typeof parseSpan>>;

interface BackfillOptions {
  readonly from: Span;
  readonly to: Span;
  readonly parameter?: Texts;
  readonly downstream?: boolean;
  readonly parallel?: number;
  readonly dryRun?: boolean;
  readonly wait: boolean;
}

function span(text: string): Span {
  const parsed = parseSpan(text);
  if (!parsed) {
    throw new InvalidArgumentError('Give a date of the calendar, such as 2026-03-01 or 2026-03-01T06:00.');
  }
  return parsed;
}

export function addBackfill(program: Command, run: Runner): void {
  addCommand(program, 'backfill <app>', {
    summary: 'Run each time of the schedule between two dates',
    details: `The dates are in the application's time zone, and both are included. An on-demand application gets
      a run for each day. The runs go oldest first, and go on without this command. Given again, it starts
      only those that have failed or are missing.`,
    examples: [
      'backfill load --from 2026-03-01 --to 2026-03-31 --dry-run',
      'backfill load --from 2026-03-01 --to 2026-03-31 --downstream',
    ],
  })
    .requiredOption('--from <date>', 'the first day, or a time such as 2026-03-01T06:00', span)
    .requiredOption('--to <date>', 'the last day or time', span)
    .option('-p, --parameter <name=value>', 'give a parameter its value in every run', addValue)
    .option('--downstream', 'run the steps after it too')
    .option('--parallel <count>', 'how many runs of a step go at once (default: its maxConcurrentRuns)', wholeNumber)
    .option('--dry-run', 'only show what would run')
    .option('--no-wait', 'leave once the Jobs are created')
    .action((name: string, options: BackfillOptions) => run((session) => backfill(session, name, options)));
}

/** Prints each run as it ends, and returns how many did not succeed. */
async function showProgress(session: Session, steps: App[], names: string[]): Promise<number> {
  const open = new Set(names);
  const troubles = new Map<string, string>();
  let failures = 0;
  const finish = (name: string, text: string, succeeded: boolean): void => {
    open.delete(name);
    failures += Number(!succeeded);
    session.print(`[${names.length - open.size}/${names.length}] ${text}`);
  };
  while (open.size > 0) {
    const apps = await patiently(session, async () => {
      const read = await readRuns(session, steps);
      await resumeQueues(session, read);
      return read;
    });
    const runs = new Map(apps.flatMap((app) => app.runs).map((run) => [run.name, run]));
    for (const name of open) {
      const run = runs.get(name);
      if (!run) {
        finish(name, `${name}: deleted before its result could be read`, false);
      } else if (hasResult(run)) {
        finish(name, `${timeLabel(run.time, steps[0].zone)}  ${resultText(run)}`, run.state === 'Succeeded');
      } else if (run.reason && troubles.get(name) !== run.reason) {
        troubles.set(name, run.reason);
        session.tell(`${name}: ${statusText(run)}`);
      }
    }
    if (open.size > 0) {
      await session.sleep(PROGRESS_SECONDS);
    }
  }
  return failures;
}

async function backfill(session: Session, name: string, options: BackfillOptions): Promise<number> {
  const {
    from: { first },
    to: { last },
    parallel,
    parameter: values = {},
  } = options;
  if (first > last) {
    throw new Failure('--from is later than --to');
  }
  const { app, graph } = await readApp(session, name, options.downstream);
  const steps = (options.downstream ? graph.downstream(app) : [app]).map((step) =>
    templateApp(step, 'give it a schedule, or onDemand'),
  );
  const { starts, kept, notes } = planBackfill(graph, steps, { first, last, values, parallel, now: session.now() });

  const going = kept.filter((run) => !hasResult(run));
  if (starts.length > 0 && (options.dryRun || !options.wait)) {
    session.print(startsTable(starts));
  }
  notes.forEach((note) => session.tell(note));
  const earlier =
    kept.length > 0 ? `; ${kept.length - going.length} succeeded earlier and ${going.length} are going` : '';
  if (options.dryRun) {
    session.tell(`Would create ${counted(starts.length, 'Job')}${earlier}.`);
    return 0;
  }
  await createRuns(session, starts);
  session.tell(`Created ${counted(starts.length, 'Job')}${earlier}.`);

  try {
    if (!options.wait) {
      await resumeQueues(session, await readRuns(session, steps));
      return 0;
    }
    const names = [...going.map((run) => run.name), ...starts.map(({ job }) => job.metadata.name)];
    const failures = await showProgress(session, steps, names);
    session.tell(
      failures > 0
        ? `${failures} of ${counted(names.length, 'run')} did not succeed. The same command runs only those again.`
        : 'Every run of the span has succeeded.',
    );
    return failures > 0 ? 1 : 0;
  } catch (error) {
    if (error instanceof Interrupted) {
      throw new Interrupted(
        'The backfill goes on, and the same command follows it again.\n' +
          `To stop it, with any other run of ${name}: ${session.commandLine('stop', name, '--all')}`,
      );
    }
    throw error;
  }
}
