// The asset store, whose layout is a stored format: v1/<namespace>/<sha256>.
import { basename } from 'path';
import { POLL_SECONDS } from './read';
import type { Session } from './session';
import { accessIn, Store, StoreAccess, StoredFile, withStore } from './store';
import { AssetList, ASSETS_KEY, ASSETS_ROLE } from '../../../plan/assets';
import { Failure, unlessForbidden } from '../../cluster/errors';
import type { Naming, Texts } from '../../cluster/objects';
import { ROLE } from '../../runs/keys';
import { conditionOf } from '../../runs/pods';

const VOLUME_MILLISECONDS = 600_000;

/** The ConfigMap `<app>-assets`, from synth or from the cluster. */
export interface ListingConfigMap {
  readonly metadata: Naming & { readonly namespace?: string };
  readonly data?: Texts;
}

/** The part of one store that belongs to one namespace, with all assets that applications want of it. */
export interface Shelf extends AssetList {
  readonly configMap: ListingConfigMap;
}

export interface OpenShelf {
  readonly store: Store;
  readonly namespace: string;
  /** What it holds, by SHA-256. */
  readonly files: Map<string, StoredFile>;
  keyOf(sha256: string): string;
}

export function shelvesIn(configMaps: ListingConfigMap[]): Shelf[] {
  const shelves = new Map<string, Shelf>();
  for (const configMap of configMaps.filter(({ metadata }) => metadata.labels?.[ROLE] === ASSETS_ROLE)) {
    const { name, namespace } = configMap.metadata;
    const list = configMap.data?.[ASSETS_KEY];
    if (list === undefined) {
      throw new Failure(`the ConfigMap ${name} is not as this release writes it; apply its chart, or upgrade`);
    }
    const { store, hashes }: AssetList = JSON.parse(list);
    const id = JSON.stringify([namespace, store]);
    const known = shelves.get(id) ?? { configMap, store, hashes: [] };
    shelves.set(id, { ...known, hashes: [...new Set([...known.hashes, ...hashes])] });
  }
  return [...shelves.values()];
}

/** The applied application's way to the store, since that of a new synth may mount what only its apply will make. */
async function appliedAccess({ cluster }: Session, { configMap, store }: Shelf): Promise<StoreAccess> {
  const applied = await unlessForbidden(cluster.get('configmaps', configMap.metadata.name), () => undefined);
  return accessIn(applied && shelvesIn([applied])[0]?.store === store ? applied : configMap);
}

/** The pod may take S3's libraries from a DependencyVolume, and would fail while that is being filled. */
async function awaitVolumes(session: Session, { job }: StoreAccess): Promise<void> {
  if (!JSON.stringify(job).includes('"subPath":"revisions/')) {
    return;
  }
  const deadline = session.now() + VOLUME_MILLISECONDS;
  for (let told = false; session.now() < deadline; told = true) {
    const fetchers = await session.cluster.list('jobs.batch', { labels: `${ROLE}=fetcher` });
    const filling = fetchers.find(({ status }) => !conditionOf(status.conditions, 'Complete', 'Failed'));
    if (!filling) {
      return;
    }
    if (!told) {
      session.tell(`Waiting for the Job ${filling.metadata.name} to fill its volume.`);
    }
    await session.sleep(POLL_SECONDS);
  }
}

export async function withShelf<T>(outer: Session, shelf: Shelf, work: (shelf: OpenShelf) => Promise<T>): Promise<T> {
  const { namespace } = shelf.configMap.metadata;
  const session = namespace === undefined ? outer : outer.within({ namespace });
  const access = await appliedAccess(session, shelf);
  await awaitVolumes(session, access);
  return withStore(session, access, async (store) => {
    // A chart may leave the namespace to kubectl, and the pod that was just started shows which that is.
    const pods = namespace === undefined ? await session.cluster.list('pods', { labels: `${ROLE}=store` }) : [];
    const actual = namespace ?? pods[0].metadata.namespace;
    const folder = `v1/${actual}`;
    const keyOf = (sha256: string): string => `${folder}/${sha256}`;
    const named = (await store.list(folder)).map((file): [string, StoredFile] => [basename(file.key), file]);
    const files = new Map(named.filter(([name, { key }]) => /^[0-9a-f]{64}$/.test(name) && key === keyOf(name)));
    return work({ store, namespace: actual, files, keyOf });
  });
}

export function sizeText(bytes: number): string {
  return bytes < 2 ** 20 ? `${Math.ceil(bytes / 2 ** 10)} KiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}
