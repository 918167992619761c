// Uploads the assets of a synth.
import { createHash } from 'crypto';
import { createReadStream, existsSync, readdirSync, readFileSync } from 'fs';
import { basename, join } from 'path';
import { Readable } from 'stream';
import { OpenShelf, shelvesIn, sizeText, withShelf } from './assets';
import type { Session } from './session';
import type { AssetNote } from '../../../plan/assets';
import { Failure } from '../../cluster/errors';
import type { Manifest } from '../../cluster/objects';
import { counted } from '../../views/text';

/** Between two lines of progress. */
const PROGRESS_MILLISECONDS = 2000;

/** By SHA-256, the assets that a synth has noted in a folder. */
export function assetsIn(folder: string): Map<string, AssetNote> {
  const notes = existsSync(folder) ? readdirSync(folder).filter((file) => file.endsWith('.json')) : [];
  return new Map(notes.map((file) => [basename(file, '.json'), JSON.parse(readFileSync(join(folder, file), 'utf8'))]));
}

async function upload(session: Session, shelf: OpenShelf, sha256: string, note: AssetNote): Promise<void> {
  const { name, path, size } = note;
  let problem: string | undefined;
  async function* content(): AsyncIterable<Buffer> {
    const hash = createHash('sha256');
    let [sent, told] = [0, session.now()];
    try {
      for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
        hash.update(chunk);
        yield chunk;
        sent += chunk.length;
        if (session.now() - told >= PROGRESS_MILLISECONDS) {
          told = session.now();
          session.tell(`  ${Math.floor((100 * sent) / size)}% of ${name}`);
        }
      }
      problem = hash.digest('hex') === sha256 ? undefined : 'has changed since synth read it';
    } catch (error) {
      problem = error instanceof Error && 'path' in error ? `cannot be read (${error.message})` : undefined;
    }
  }

  session.tell(`Uploading ${name} (${sizeText(size)}, ${sha256.slice(0, 12)})`);
  try {
    await shelf.store.put(shelf.keyOf(sha256), Readable.from(content(), { objectMode: false }), sha256);
  } catch (error) {
    throw problem ? new Failure(`${path} ${problem}, and was not stored; publish once it is built`) : error;
  }
}

/** Uploads what these manifests name and their stores lack. `folder` is where their synth has noted the assets. */
export async function publishAssets(
  session: Session,
  manifests: Manifest[],
  folder: string,
  force: boolean = false,
): Promise<number> {
  const notes = assetsIn(folder);
  const shelves = shelvesIn(manifests.filter(({ kind }) => kind === 'ConfigMap'));
  if (shelves.some(({ hashes }) => hashes.some((sha256) => !notes.has(sha256)))) {
    throw new Failure('synth did not say where its assets are; let its command pass on CDK8S_SPARK_ASSETS');
  }
  for (const shelf of shelves) {
    await withShelf(session, shelf, async (open) => {
      const missing = shelf.hashes
        .filter((sha256) => force || open.files.get(sha256)?.size !== notes.get(sha256)!.size);
      for (const sha256 of missing) {
        await upload(session, open, sha256, notes.get(sha256)!);
      }
      const present = shelf.hashes.length - missing.length;
      const where = `to ${shelf.store} for namespace ${open.namespace}`;
      const rest = present > 0 ? `; it had ${present} already` : '';
      session.tell(`Uploaded ${counted(missing.length, 'asset')} ${where}${rest}.`);
    });
  }
  return shelves.length;
}
