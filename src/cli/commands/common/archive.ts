// Prints logs from an application's logArchive.
import { readRecords } from './records';
import type { Session } from './session';
import { accessIn, withStore } from './store';
import { unlessForbidden } from '../../cluster/errors';
import type { ConfigMap } from '../../cluster/objects';
import { archivedLog, archivedRun, folderOf, piecesIn, Wanted } from '../../runs/archive';
import type { RunRecord } from '../../runs/records';
import type { App } from '../../runs/types';
import { counted, statusText } from '../../views/text';

/** What is known of an application's archive before its pod is started. */
export interface Archive {
  readonly app: string;
  readonly configMap: ConfigMap;
  readonly records: RunRecord[];
}

/** Undefined if the application has none. `app` is absent if no workload of it is left. */
export async function findArchive(session: Session, name: string, app?: App): Promise<Archive | undefined> {
  const isName = /^[a-z0-9][-a-z0-9]*$/.test(name);
  const mayHaveOne = app ? JSON.stringify(app.template).includes('"--with=archive"') : isName;
  if (!mayHaveOne) {
    return undefined;
  }
  const [configMap, records] = await Promise.all([
    unlessForbidden(session.cluster.get('configmaps', `${name}-log-archive`), (denial) => {
      if (app) {
        session.tell(`The logArchive is out of reach, since ${denial.message}.`);
      }
      return undefined;
    }),
    unlessForbidden(readRecords(session, name), () => []),
  ]);
  return configMap && { app: name, configMap, records };
}

export async function printArchived(
  session: Session,
  { app: name, configMap, records }: Archive,
  app: App | undefined,
  wanted: Wanted & { readonly run?: string },
): Promise<void> {
  session.tell('Starting a pod that reads the logArchive.');
  await withStore(session, accessIn(configMap), async (store) => {
    const files = await store.list(folderOf(configMap.metadata.namespace, name));
    const all = piecesIn(files.map(({ key }) => key));
    const run = archivedRun({ name, zone: app?.zone ?? 'UTC' }, [...records, ...app?.runs ?? []], all, wanted.run);
    const attempts = records.filter((record) => record.name === run.name).at(-1)?.attempts ?? [];
    const pieces = archivedLog(all, run.name, wanted);
    const { attempt, number } = pieces.at(-1)!;
    const newest = attempts.at(-1)?.number ?? attempt;
    const end = attempts.find((each) => each.number === attempt);
    const result = end && end.state !== 'Lost' ? `: ${statusText({ state: end.state, reason: end.reason })}` : '';
    session.tell(`${run.name}, attempt ${attempt} of ${Math.max(attempt, newest)}${result}`);
    if (pieces.length < number) {
      session.tell(`The archive lacks ${counted(number - pieces.length, 'piece')} of this log's ${number}.`);
    }
    for await (const line of store.lines(pieces.map(({ key }) => key))) {
      session.print(line.replace(/\r$/, ''));
    }
  });
}
