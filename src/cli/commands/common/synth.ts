// Runs the user's own synth, in whatever language the chart is written.
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'fs';
import { tmpdir } from 'os';
import { delimiter, dirname, join, resolve } from 'path';
import { parse, parseAllDocuments } from 'yaml';
import { runChild } from './child';
import type { Session } from './session';
import { decodeText } from '../../../checks/source-file';
import { Failure } from '../../cluster/errors';
import type { Manifest } from '../../cluster/objects';

export const CONFIG = 'cdk8s.yaml';

export interface Config {
  /** The shell command that synthesizes. */
  readonly app: string;
  /** Where `cdk8s synth` writes. */
  readonly output: string;
}

export interface Synthesis {
  /** The folder that the chart wrote to. */
  readonly outdir: string;
  /** The objects of each file, in the order in which kubectl would apply them. */
  readonly files: Manifest[][];
}

function parseConfig(): { app?: unknown; output?: unknown } | null {
  const text = decodeText(readFileSync(CONFIG));
  if (text === undefined) {
    throw new Failure(`${CONFIG} cannot be read as text; save it as UTF-8`);
  }
  try {
    return parse(text);
  } catch (error) {
    throw new Failure(`${CONFIG} is not valid YAML: ${(error as Error).message.trimEnd()}`);
  }
}

export function readConfig(): Config {
  if (!statSync(CONFIG, { throwIfNoEntry: false })?.isFile()) {
    throw new Failure(`there is no ${CONFIG} in ${process.cwd()}; run this in the folder where you run cdk8s synth`);
  }
  const { app, output } = parseConfig() ?? {};
  if (typeof app !== 'string' || app.trim() === '') {
    throw new Failure(`${CONFIG} names no command as app; add one, such as "app: npx tsx main.ts"`);
  }
  return { app, output: typeof output === 'string' ? output : 'dist' };
}

/** As under `npx cdk8s synth`, the command finds the programs of the project's packages. */
function searchPath(folder: string): string[] {
  const outer = dirname(folder) === folder ? [process.env.PATH ?? ''] : searchPath(dirname(folder));
  return [join(folder, 'node_modules', '.bin'), ...outer];
}

function manifestFiles(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [];
  const paths = names.filter((name) => /\.ya?ml$/.test(name)).map((name) => join(folder, name));
  return paths.filter((path) => statSync(path).isFile()).sort();
}

function objectsIn(file: string): Manifest[] {
  // cdk8s writes YAML 1.1, as kubectl reads it.
  const documents = [...parseAllDocuments(readFileSync(file, 'utf8'), { version: '1.1' })];
  return documents.map((document) => document.toJS()).filter((object) => object?.kind && object.metadata?.name);
}

/** Synthesizes into `outdir`. `variables` are added to the command's environment. */
export async function synthesize(
  session: Session,
  outdir: string,
  variables: Record<string, string> = {},
): Promise<Synthesis> {
  const { app, output } = readConfig();
  const env = { ...process.env, PATH: searchPath(process.cwd()).join(delimiter), CDK8S_OUTDIR: outdir, ...variables };
  const began = Date.now();
  const code = await runChild(session, [app], { env, shell: true, print: (line) => session.tell(line) });
  if (code !== 0) {
    throw new Failure(`synth failed, since "${app}" ended with exit code ${code}`);
  }
  // An App that names its own outdir ignores the variable.
  for (const folder of [outdir, resolve(output)]) {
    const written = manifestFiles(folder).filter((file) => folder === outdir || statSync(file).mtimeMs >= began);
    if (written.length > 0) {
      return { outdir: folder, files: written.map(objectsIn) };
    }
  }
  throw new Failure(`"${app}" wrote no manifests; call synth() on an App that has no outdir, or ${output} as that`);
}

/** Gives `work` an empty folder that only this user can read, and removes it afterwards. */
export async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'cdk8s-spark-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
