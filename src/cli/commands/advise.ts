import { Command } from 'commander';
import { readObjects } from './common/read';
import { readRecords } from './common/records';
import { addCommand, Runner, Session } from './common/session';
import { Failure } from '../cluster/errors';
import { adviceFor, mostWastefulFirst } from '../runs/advice';
import { applicationsOf, groupBy } from '../runs/apps';
import { APP, ROLE } from '../runs/keys';
import { findApp } from '../runs/lookup';
import { scratchOf } from '../runs/scratch';
import { adviceText } from '../views/advice';

export function addAdvise(program: Command, run: Runner): void {
  addCommand(program, 'advise [app]', {
    summary: 'Show the sizes that fit the last runs',
    details: `It prints the props to paste and what they save, and changes nothing. Without a name it covers the
      namespace, the most wasteful application first.`,
    examples: ['advise', 'advise load'],
  }).action((name: string | undefined) => run((session) => advise(session, name)));
}

async function advise(session: Session, name: string | undefined): Promise<void> {
  const apps = applicationsOf(await readObjects(session, { name }));
  const records = groupBy(await readRecords(session, name), ({ app }) => app);
  // The records of a one-off application outlast its Job.
  if (name !== undefined && !records.has(name) && findApp(apps, name).deployment) {
    throw new Failure(`${name} has no runs to learn from; its driver logs what it used when it ends`);
  }
  const withRuns = apps.filter(({ deployment, kind }) => !deployment && kind !== 'volume').map((app) => app.name);
  const names = name === undefined ? [...new Set([...withRuns, ...records.keys()])] : [name];
  const labels = `${ROLE}=submitter,${name === undefined ? APP : `${APP}=${name}`}`;
  const configMaps = await session.cluster.list('configmaps', { labels });
  const filesOf = new Map(configMaps.map(({ metadata, data }) => [metadata.name, data]));
  const all = names.map((own) => {
    const { runs = [], template } = apps.find((app) => app.name === own) ?? {};
    const launcher = template?.spec ?? { containers: [] };
    const files = filesOf.get(launcher.volumes?.find((volume) => volume.name === 'cdk8s-run')?.configMap?.name ?? '');
    return adviceFor(own, records.get(own) ?? [], runs, scratchOf(launcher, files), session.now());
  });
  if (all.length === 0) {
    session.tell('No application in this namespace has runs; try -n.');
    return;
  }
  session.print(mostWastefulFirst(all).map((advice) => adviceText(advice, name !== undefined)).join('\n\n'));
}
