import { Command, Option } from 'commander';
import { patiently, readObjects } from './common/read';
import { readRecordMaps } from './common/records';
import { addCommand, Runner, Session, wholeNumber } from './common/session';
import { Forbidden, unlessForbidden } from '../cluster/errors';
import { applicationsOf } from '../runs/apps';
import { withHistory } from '../runs/history';
import { findApp } from '../runs/lookup';
import { TIMES_TO_CHECK } from '../runs/missing';
import { Graph } from '../runs/pipeline';
import { failuresFirst, Summary } from '../runs/summary';
import type { App } from '../runs/types';
import { grid } from '../views/grid';
import { statusJson } from '../views/json';
import { heading, overview, podsTable, runsTable } from '../views/status';
import { fitted } from '../views/text';

const WATCH_SECONDS = 5;

const WIDTH_WITHOUT_TERMINAL = 120;

interface StatusOptions {
  readonly allNamespaces?: boolean;
  readonly watch?: boolean;
  readonly output?: 'json';
  readonly limit: number;
}

export function addStatus(program: Command, run: Runner): void {
  addCommand(program, 'status [app]', {
    summary: 'Show what ran, what runs, and why it failed',
    details: `Without a name there is a line for each application, failures first. With one there are its runs by date,
      and for a step of a pipeline a grid of all steps.`,
    examples: ['status', 'status load', 'status -A -o json'],
  })
    .option('-A, --all-namespaces', 'look in every namespace')
    .option('-w, --watch', 'keep it up to date')
    .addOption(new Option('-o, --output <format>', 'print for a program to read').choices(['json']))
    .option('--limit <count>', "how many of an application's runs to show", wholeNumber, 31)
    .action((name: string | undefined, options: StatusOptions) => run((session) => status(session, name, options)));
}

function details(session: Session, summary: Summary, apps: App[], { limit, allNamespaces }: StatusOptions): string {
  const { app } = summary;
  const steps = new Graph(apps.filter(({ namespace }) => namespace === app.namespace)).pipeline(app);
  return [
    allNamespaces && `In the namespace ${app.namespace}:`,
    heading(summary),
    steps.length > 1 && grid(steps, limit, session.width ?? WIDTH_WITHOUT_TERMINAL),
    app.runs.length > 0 && runsTable(app, limit, session.now()),
    app.pods.length > 0 && podsTable(app),
  ]
    .filter(Boolean)
    .join('\n\n');
}

function view(
  session: Session,
  summaries: Summary[],
  apps: App[],
  name: string | undefined,
  options: StatusOptions,
): string {
  if (options.output === 'json') {
    return statusJson(summaries);
  }
  if (name !== undefined) {
    return summaries.map((summary) => details(session, summary, apps, options)).join('\n\n');
  }
  if (summaries.length === 0) {
    return `There are no Spark applications${options.allNamespaces ? '' : ' in this namespace; try -n or -A'}.`;
  }
  return fitted(overview(summaries, session.now(), options.allNamespaces ?? false), session.width);
}

/** With a name, only its pipeline gets its records, which can be large. */
async function readApps(
  session: Session,
  name: string | undefined,
  { allNamespaces }: StatusOptions,
  lacking: (denial: Forbidden) => void,
): Promise<App[]> {
  const apps = applicationsOf(await readObjects(session, { name, allNamespaces, lacking }));
  const steps = apps
    .filter((app) => app.name === name)
    .flatMap((app) => new Graph(apps.filter(({ namespace }) => namespace === app.namespace)).pipeline(app));
  const names = name === undefined ? undefined : [name, ...steps.map((step) => step.name)];
  const stores = await unlessForbidden(readRecordMaps(session, names, allNamespaces), (denial) => {
    lacking(denial);
    return [];
  });
  return withHistory(apps, stores, session.now(), name === undefined ? 1 : TIMES_TO_CHECK);
}

async function status(session: Session, name: string | undefined, options: StatusOptions): Promise<void> {
  const denials = new Set<string>();
  const read = (): Promise<App[]> => readApps(session, name, options, ({ message }) => denials.add(message));
  let apps = await read();
  denials.forEach((message) => session.tell(`Something may be missing here: ${message}.`));
  if (name !== undefined) {
    findApp(apps, name);
  }
  for (let shown = ''; ;) {
    const summaries = failuresFirst(
      apps.filter((app) => name === undefined || app.name === name),
      session.now(),
    );
    const text = view(session, summaries, apps, name, options);
    if (!options.watch) {
      session.print(text);
      return;
    }
    // A terminal is redrawn. Anything else gets a new copy when more than the clock has changed.
    const state = view({ ...session, now: () => 0 }, summaries, apps, name, options);
    if (session.width && !options.output) {
      session.clear();
      session.print(text);
    } else if (state !== shown) {
      session.print(`${text}\n`);
    }
    shown = state;
    await session.sleep(WATCH_SECONDS);
    apps = await patiently(session, read);
  }
}
