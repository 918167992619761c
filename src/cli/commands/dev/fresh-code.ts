// Puts the entrypoint's present files into the ConfigMaps of an earlier synth, which is quicker than another.
import { basename, resolve } from 'path';
import { isRunConfig } from './objects';
import { jobSpecOf, Twin } from './twin';
import { PropError } from '../../../checks/errors';
import { listProject } from '../../../checks/project-files';
import type { PodSpec } from '../../../kubernetes/types';
import { Entrypoint } from '../../../model/entrypoint';
import type { Differences } from '../../../plan/dev';
import { CODE_VOLUME, FILES_VOLUME } from '../../../plan/paths';
import { ARCHIVE, archiveOf } from '../../../plan/project-archive';
import type { Manifest, Texts } from '../../cluster/objects';
import { assetsIn } from '../common/publish';

/** Larger code is left to synth, which may refuse it or make it an asset. */
const ROOM = 250_000;

/** A ConfigMap with code, as the driver mounts it. */
export interface CodeVolume {
  readonly configMap: Manifest;
  /** By the path of each file in the volume, its key. */
  readonly keys: Map<string, string>;
}

function driverPod(twin: Twin): PodSpec {
  const config = twin.others.find((object) => isRunConfig(object, twin.name))!.data as Texts;
  return 'driver.json' in config ? JSON.parse(config['driver.json']).spec : (jobSpecOf(twin).template.spec as PodSpec);
}

export function codeVolume(twin: Twin, name: string): CodeVolume | undefined {
  const source = driverPod(twin).volumes?.find((volume) => volume.name === name)?.configMap;
  const configMap = twin.others.find(({ kind, metadata }) => kind === 'ConfigMap' && metadata.name === source?.name);
  if (!source || !configMap) {
    return undefined;
  }
  const all = Object.keys({ ...(configMap.data as Texts), ...(configMap.binaryData as Texts) });
  const items = source.items ?? all.map((key) => ({ key, path: key }));
  return { configMap, keys: new Map(items.map(({ key, path }) => [path, key])) };
}

/** By path in the volume. */
export function filesOf({ configMap, keys }: CodeVolume): Map<string, Buffer> {
  const { data = {}, binaryData = {} } = configMap as { data?: Texts; binaryData?: Texts };
  const content = (key: string): Buffer =>
    key in data ? Buffer.from(data[key]) : Buffer.from(binaryData[key], 'base64');
  return new Map([...keys].map(([path, key]) => [path, content(key)]));
}

/** The files and folders that the entrypoint reads. */
export function codePaths({ origin, folder }: Differences): string[] {
  const { project, python, sql, jar, modules = [] } = origin;
  return [project?.folder, python, sql, jar, ...modules].flatMap((path) => (path ? resolve(folder, path) : []));
}

/** Whether synth may have read a file for another prop too, such as requirements or a wheel in the project's folder. */
export function isReadBySynth(twin: Twin, file: string): boolean {
  const inline = [...(codeVolume(twin, FILES_VOLUME)?.keys.keys() ?? [])].filter((path) => !path.startsWith('code/'));
  const assets = [...assetsIn(twin.assets).values()].map(({ path }) => path);
  const others = [...inline, ...assets, twin.origin.project?.requirements ?? ''].map((path) => basename(path));
  const name = basename(file);
  return !codePaths(twin).includes(file) && (others.includes(name) || /^(requirements|constraints).*\.txt$/.test(name));
}

/** The entrypoint's files, by their paths in their volume. Undefined if only synth can tell. */
function readCode({ origin, folder }: Twin): Map<string, Buffer> | undefined {
  const { project, python, sql, modules = [] } = origin;
  if (project) {
    const path = resolve(folder, project.folder);
    const { files } = listProject({ ...project, folder: path });
    const { bytes } = archiveOf(files, path).payload;
    return bytes && new Map([[ARCHIVE, bytes]]);
  }
  if (sql) {
    const { text } = Entrypoint.sqlFile(resolve(folder, sql))._resolve('entrypoint').sql!;
    return new Map([['code/statements.sql', Buffer.from(text)]]);
  }
  if (python) {
    const options = { modules: modules.map((path) => resolve(folder, path)) };
    const { sources } = Entrypoint.pythonFile(resolve(folder, python), options)._resolve('entrypoint');
    return new Map([...sources!].map(([name, content]) => [`code/${name}`, Buffer.from(content)]));
  }
  return undefined;
}

function refilled(volume: CodeVolume, code: Map<string, Buffer>): Manifest | undefined {
  const { configMap, keys } = volume;
  // A pod lists its inline files one by one, so one more or one less is another pod.
  const isGone = (path: string): boolean => path.startsWith('code/') && !code.has(path);
  if ([...code.keys()].some((path) => !keys.has(path)) || [...keys.keys()].some(isGone)) {
    return undefined;
  }
  const files = [...new Map([...filesOf(volume), ...code])];
  const binaryData = Object.fromEntries(files.map(([path, content]) => [keys.get(path), content.toString('base64')]));
  return JSON.stringify(binaryData).length <= ROOM ? { ...configMap, data: undefined, binaryData } : undefined;
}

/** Undefined if it takes a synth, which then also words any refusal. */
export function withFreshCode(twin: Twin): Twin | undefined {
  const volume = codeVolume(twin, twin.origin.project ? CODE_VOLUME : FILES_VOLUME);
  try {
    const code = volume && readCode(twin);
    const configMap = code && refilled(volume, code);
    return configMap && { ...twin, others: twin.others.map((each) => (each === volume.configMap ? configMap : each)) };
  } catch (error) {
    if (error instanceof PropError) {
      return undefined;
    }
    throw error;
  }
}
