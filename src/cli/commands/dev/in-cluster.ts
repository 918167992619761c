// Runs a twin in the cluster, and removes it again.
import { objectsOfRun, RunObjects } from './objects';
import { asApp, jobSpecOf, runName, Twin } from './twin';
import { Failure, Interrupted, unlessForbidden } from '../../cluster/errors';
import type { Manifest, Texts } from '../../cluster/objects';
import { exitCodeOf } from '../../runs/attempts';
import { APP } from '../../runs/keys';
import { oneLine } from '../../views/text';
import { shelvesIn } from '../common/assets';
import { followRun, resultText } from '../common/follow';
import { publishAssets } from '../common/publish';
import type { Session } from '../common/session';

function listed(objects: Manifest[]): string {
  return objects.map(({ kind, metadata }) => `${kind} ${metadata.name}`).join(', ');
}

/** Filling a volume may prune the revision that the real application uses, so that is left to an apply. */
async function checkVolumes({ cluster }: Session, twin: Twin): Promise<void> {
  const pod = JSON.stringify(jobSpecOf(twin).template.spec);
  const fillers = twin.others.filter(
    ({ kind, metadata }) => kind === 'Job' && pod.includes(`"--volume=${metadata.name}"`),
  );
  const [missing] = await unlessForbidden(cluster.absent(fillers), () => []);
  if (missing) {
    const volume = missing.metadata.labels?.[APP];
    throw new Failure(
      `the cluster lacks this revision of the dependency volume ${volume}, and dev fills none; apply the chart first`,
    );
  }
}

/** Creates what the cluster lacks. What it has is never changed. */
async function provideShared(session: Session, shared: Manifest[]): Promise<void> {
  const { cluster } = session;
  // By kind, since someone who may not read namespaces or Secrets may still create an account.
  for (const kind of new Set(shared.map((object) => object.kind))) {
    const missing = await unlessForbidden(cluster.absent(shared.filter((object) => object.kind === kind)), () => []);
    if (missing.length > 0) {
      await cluster.createAll(missing);
      session.tell(`Created ${listed(missing)}, which the real application shares. This stays.`);
    }
  }
}

async function createOwned(session: Session, { job, owned, rights }: RunObjects, uid: string): Promise<void> {
  const { cluster } = session;
  const ownerReferences = [{ apiVersion: job.apiVersion, kind: job.kind, name: job.metadata.name, uid }];
  const ofJob = (object: Manifest): Manifest => ({ ...object, metadata: { ...object.metadata, ownerReferences } });
  const [files, granted] = await Promise.allSettled([owned, rights].map((all) => cluster.createAll(all.map(ofJob))));
  if (files.status === 'rejected') {
    throw files.reason;
  }
  if (granted.status === 'rejected') {
    session.tell(`The run has only the rights that are in the cluster, since ${oneLine(granted.reason.message)}`);
  }
}

async function remove(session: Session, { job }: RunObjects, name: string): Promise<void> {
  const { cluster } = session;
  // The pods end first, while they still have their rights. If that fails, they go with the Job.
  await cluster
    .patch('jobs.batch', job.metadata.name, { spec: { suspend: true } })
    .then(() => cluster.endPods(`${APP}=${name}`))
    .catch(() => undefined);
  try {
    await cluster.remove('jobs.batch', [job.metadata.name]);
  } catch (error) {
    session.tell(`The Job ${job.metadata.name} may be left, since ${oneLine((error as Error).message)}`);
  }
}

export class ClusterRunner {
  // The shared objects and the assets that the cluster is known to have, which saves later runs the requests.
  private provided = '';
  private published = '';

  /** Returns the driver's exit code. */
  public async run(anywhere: Session, twin: Twin, values: Texts): Promise<number> {
    const session = anywhere.within({ namespace: twin.namespace });
    const name = runName(twin.real);
    const objects = objectsOfRun(twin, name, values);
    const where = twin.namespace === undefined ? '' : ` in the namespace ${twin.namespace}`;
    session.tell(`Running ${twin.real} as ${name}${where}. The data and the Secrets are the real ones.`);
    if (twin.hasCheckpoint) {
      session.tell('It runs in one pod, from an empty checkpoint, unless its code names a checkpointLocation.');
    }
    if (twin.dropped.length > 0) {
      session.tell(`Left out, since it runs in one pod: ${twin.dropped.join(', ')}`);
    }
    await checkVolumes(session, twin);
    if (this.provided !== listed(objects.shared)) {
      await provideShared(session, objects.shared);
      this.provided = listed(objects.shared);
    }

    const [job] = await session.cluster.createAll([objects.job]);
    try {
      await createOwned(session, objects, job.metadata.uid!);
      await this.publish(session, objects, twin.assets);
      if (session.interruption.aborted) {
        throw new Interrupted();
      }
      await session.cluster.patch('jobs.batch', job.metadata.name, { spec: { suspend: false } });
      const run = await followRun(session, asApp(twin, name), job.metadata.name);
      session.tell(resultText(run));
      return exitCodeOf(run);
    } finally {
      await remove(session, objects, name);
    }
  }

  private async publish(session: Session, { owned }: RunObjects, notes: string): Promise<void> {
    const wanted = JSON.stringify(shelvesIn(owned).map(({ store, hashes }) => [store, hashes]));
    if (this.published !== wanted) {
      await publishAssets(session, owned, notes);
      this.published = wanted;
    }
  }
}
