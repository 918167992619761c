// Reads the records of runs from the cluster.
import type { Session } from './session';
import type { ConfigMap } from '../../cluster/objects';
import { APP, ROLE } from '../../runs/keys';
import { recordsIn, RunRecord } from '../../runs/records';

/** What a label can hold. Anything else that was typed names no application, and would break the selector. */
const NAME = /^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/;

/** The ConfigMaps that hold them, in one request: of these applications, or else of all. */
export async function readRecordMaps(session: Session, apps?: string[], allNamespaces?: boolean): Promise<ConfigMap[]> {
  if (apps?.some((app) => !NAME.test(app))) {
    return [];
  }
  const labels = `${ROLE}=records,${apps ? `${APP} in (${apps.join(',')})` : APP}`;
  return session.cluster.list('configmaps', { labels, allNamespaces });
}

/** Those of one application, or else of all. Each application's are oldest first. */
export async function readRecords(session: Session, app?: string): Promise<RunRecord[]> {
  return (await readRecordMaps(session, app === undefined ? undefined : [app])).flatMap(recordsIn);
}
