// The part of `clean` that concerns code: the ConfigMaps that applications share, and assets.
import { Shelf, shelvesIn, withShelf } from './assets';
import type { Session } from './session';
import type { StoredFile } from './store';
import { Failure } from '../../cluster/errors';
import type { ConfigMap } from '../../cluster/objects';
import type { Cleaning, Stock } from '../../runs/clean';
import { namesInUse, unusedCode } from '../../runs/code';
import { ROLE } from '../../runs/keys';
import { oneLine } from '../../views/text';

/** On the copy that a run has made of a pruned ConfigMap. It stays only if that run's pod was killed. */
const RESTORED_BY = 'cdk8s-spark/restored-by';

export interface OldCode {
  readonly configMaps: ConfigMap[];
  readonly assets: Array<{ readonly shelf: Shelf; readonly files: StoredFile[] }>;
}

export const NO_CODE: OldCode = { configMaps: [], assets: [] };

/** What was made before `before`, and is named by nothing that `cleaning` leaves. */
export async function findOldCode(
  session: Session,
  stock: Stock,
  cleaning: Cleaning,
  before: number,
): Promise<OldCode> {
  const inUse = namesInUse(stock, cleaning);
  const selectors = [`${ROLE}=code`, `${RESTORED_BY},!${ROLE}`];
  const code = await Promise.all(selectors.map((labels) => session.cluster.list('configmaps', { labels })));
  const assets: OldCode['assets'] = [];
  for (const shelf of shelvesIn(stock.configMaps)) {
    try {
      const stored = await withShelf(session, shelf, async ({ files }) => [...files]);
      const files = stored.filter(([sha256, { time }]) => !inUse.has(sha256) && time <= before).map(([, file]) => file);
      assets.push({ shelf, files });
    } catch (error) {
      if (!(error instanceof Failure)) {
        throw error;
      }
      session.tell(`Kept: the assets in ${shelf.store}, since ${oneLine(error.message)}`);
    }
  }
  return { configMaps: unusedCode(code.flat(), inUse, before), assets: assets.filter(({ files }) => files.length > 0) };
}

export async function removeAssets(session: Session, { assets }: OldCode): Promise<void> {
  for (const { shelf, files } of assets) {
    await withShelf(session, shelf, ({ store }) => store.remove(files.map(({ key }) => key)));
  }
}
