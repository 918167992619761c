import { takesValues } from './parameters';
import { serverOf } from './program';
import { fingerprint } from '../code';
import type { Draft, Setting } from '../draft';

const setting = (draft: Draft, prop: string): Setting | undefined => draft.settings.find(({ at }) => at.join('.') === prop);

/** If something gave one application of a document or a script its values, it started all of them. */
export function startOnDemand(drafts: Draft[]): void {
  const remark = 'Airflow started it, so applying the app now runs nothing; each run is a Job that is made from its CronJob';
  for (const draft of drafts.some(takesValues) ? drafts : []) {
    if (draft.kind === 'SparkApp' && !setting(draft, 'schedule')) {
      draft.set(['onDemand'], true, draft.from, { vital: true, remark });
    }
  }
}

/** What applications must have alike to wait for each other. */
const startOf = (draft: Draft): string =>
  fingerprint([draft.kind, ...['cluster.namespace', 'schedule', 'timeZone', 'onDemand'].map((prop) => setting(draft, prop)?.value ?? '')]);

/** Drops the links that the library has no way to keep. */
export function checkChain(draft: Draft): void {
  const linkable = (other: Draft): boolean => draft.kind === 'SparkApp' && startOf(other) === startOf(draft);
  // A script starts a master and goes on at once.
  draft.after = draft.after.filter((other) => serverOf(other) !== 'SparkCluster');
  for (const other of draft.after) {
    const retained = setting(other, 'successfulJobsRetained');
    if (!linkable(other)) {
      draft.drop(draft.from, `it ran after ${other.id}, but only applications that end, and are in one namespace, can wait for each other`);
    } else if (retained?.value === 0) {
      other.drop(retained.from, `${draft.id} must be able to see that this run succeeded`);
      other.settings = other.settings.filter((each) => each !== retained);
    }
  }
  draft.after = draft.after.filter(linkable);
}
