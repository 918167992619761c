import { Command, InvalidArgumentError, Option } from 'commander';
import { findOldCode, NO_CODE, removeAssets } from './common/old-code';
import { readObjects } from './common/read';
import { addCommand, Runner, Session } from './common/session';
import { Failure } from '../cluster/errors';
import { applicationsOf, appNameOf } from '../runs/apps';
import { planClean } from '../runs/clean';
import { DAY, HOUR, MINUTE } from '../runs/clock';
import { APP } from '../runs/keys';
import { findApp } from '../runs/lookup';
import { oldRecords } from '../runs/old-records';
import { Graph } from '../runs/pipeline';
import { holdsRecords } from '../runs/records';
import { cleaningTable } from '../views/plans';
import { counted } from '../views/text';

const UNITS: Record<string, number> = { s: 1000, m: MINUTE, h: HOUR, d: DAY };

interface CleanOptions {
  readonly olderThan: number;
  readonly revisions?: boolean;
  readonly dryRun?: boolean;
  readonly yes?: boolean;
}

function age(text: string): number {
  const [, count, unit] = /^(\d{1,6})([smhd])$/.exec(text) ?? [];
  if (unit === undefined) {
    throw new InvalidArgumentError('Give a number and one of s, m, h and d, such as 30d.');
  }
  return Number(count) * UNITS[unit];
}

export function addClean(program: Command, run: Runner): void {
  addCommand(program, 'clean [app]', {
    summary: 'Delete old Jobs, with their ConfigMaps, Roles and records',
    details: `It shows them, and asks. The last run of each application stays, as does all that a current revision or a
      waiting run needs. Logs go with their Jobs. Without an application, code and assets that nothing names go too.`,
    examples: ['clean --dry-run', 'clean load --older-than 90d --yes'],
  })
    .addOption(
      new Option('--older-than <age>', 'how long ago a run must have ended').argParser(age).default(30 * DAY, '30d'),
    )
    .option('--revisions', "earlier revisions of one-off Jobs too; each chart must have its application's newest Job")
    .option('--dry-run', 'only show them')
    .option('-y, --yes', 'do not ask')
    .action((name: string | undefined, options: CleanOptions) => run((session) => clean(session, name, options)));
}

async function clean(session: Session, name: string | undefined, options: CleanOptions): Promise<void> {
  const { cluster } = session;
  const objects = await readObjects(session, {
    // What cannot be seen may need what would be deleted.
    lacking: (denial) => {
      if (!denial.message.includes(' events ')) {
        throw denial;
      }
    },
  });
  const [configMaps, roles] = await Promise.all([
    cluster.list('configmaps', { labels: APP }),
    options.revisions ? cluster.list('roles.rbac.authorization.k8s.io', { labels: APP }) : [],
  ]);
  const graph = new Graph(applicationsOf(objects));
  const named = graph.apps.filter((app) => name === undefined || app.name === name);
  // An application may have left nothing but its records.
  if (name !== undefined && !configMaps.some((each) => holdsRecords(each) && appNameOf(each) === name)) {
    findApp(graph.apps, name);
  }
  const order = {
    apps: named,
    before: session.now() - options.olderThan,
    revisions: options.revisions ?? false,
  };
  const stock = { graph, pods: objects.pods, configMaps, roles };
  const planned = planClean(stock, order);
  // Code belongs to no one application.
  const code = name === undefined ? await findOldCode(session, stock, planned, order.before) : NO_CODE;
  const assets = code.assets.flatMap(({ files }) => files);
  const cleaning = { ...planned, configMaps: [...planned.configMaps, ...code.configMaps] };
  const old = oldRecords(configMaps, name, order, cleaning.runs);
  const records = old.flatMap((each) => each.records).length;

  const counts = [
    counted(cleaning.runs.length, 'Job'),
    counted(cleaning.configMaps.length, 'ConfigMap'),
    counted(cleaning.roles.length, 'Role'),
    ...(records > 0 ? [counted(records, 'record')] : []),
    ...(assets.length > 0 ? [counted(assets.length, 'asset')] : []),
  ];
  const what = `${counts.slice(0, -1).join(', ')} and ${counts.at(-1)}`;
  const isEmpty = cleaning.runs.length + cleaning.configMaps.length + records + assets.length === 0;
  session.print(isEmpty ? 'There is nothing that old to delete.' : cleaningTable(cleaning, old, assets, session.now()));
  if (cleaning.doubtful.length > 0) {
    session.tell(
      `Kept: ${counted(cleaning.doubtful.length, 'earlier revision')} of one-off Jobs, ` +
        `such as ${cleaning.doubtful[0].name}. ` +
        'If a chart has gone back to one, the next apply would run it again. If none has, give --revisions.',
    );
  }
  if (isEmpty || options.dryRun) {
    return;
  }
  const confirmed = options.yes ?? (await session.confirm(`Delete ${what}?`));
  if (!confirmed) {
    throw new Failure(
      `nothing was deleted${confirmed === undefined ? '; give --yes, since there is no terminal to ask at' : ''}`,
    );
  }
  // The Jobs last, so that a second try still finds what belongs to them.
  await cluster.remove('rolebindings.rbac.authorization.k8s.io', cleaning.roles);
  await cluster.remove('roles.rbac.authorization.k8s.io', cleaning.roles);
  await cluster.remove(
    'configmaps',
    cleaning.configMaps.map(({ metadata }) => metadata.name),
  );
  await cluster.remove(
    'jobs.batch',
    cleaning.runs.map((run) => run.name),
  );
  for (const { store, patch } of old) {
    await cluster.patch('configmaps', store, patch);
  }
  await removeAssets(session, code);
  session.tell(`Deleted ${what}.`);
}
