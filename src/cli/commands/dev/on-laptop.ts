// Runs a twin on the Spark that this machine has.
import { existsSync, mkdirSync, writeFileSync } from 'fs';
import { delimiter, dirname, join, resolve } from 'path';
import { codeVolume, filesOf } from './fresh-code';
import { localCall, Mirror } from './local-call';
import { asApp, Twin } from './twin';
import { PropError } from '../../../checks/errors';
import { SUBMITTER_FILES } from '../../../manifests/submitter.generated';
import { FILES, FILES_VOLUME, WORK_DIR } from '../../../plan/paths';
import { writeProject } from '../../../plan/project-archive';
import { Failure } from '../../cluster/errors';
import type { Texts } from '../../cluster/objects';
import { ownValues } from '../../runs/parameters';
import { duration } from '../../views/text';
import { runChild } from '../common/child';
import type { Session } from '../common/session';
import { inScratchFolder } from '../common/synth';

const SQL_CLASS = 'cdk8s.spark.Sql';

export function findSparkSubmit(): string {
  const { SPARK_HOME: home, PATH: path = '' } = process.env;
  if (process.platform === 'win32') {
    throw new Failure("--local needs Spark's scripts for bash; run it under WSL");
  }
  const folders = home ? [join(home, 'bin')] : path.split(delimiter);
  const found = folders.map((folder) => join(folder, 'spark-submit')).find((file) => existsSync(file));
  if (!found && home) {
    throw new Failure(`SPARK_HOME is ${home}, which has no bin/spark-submit; correct it, or unset it`);
  }
  if (!found) {
    throw new Failure('--local needs spark-submit on the PATH; get it with "pip install pyspark", or set SPARK_HOME');
  }
  return found;
}

function write(file: string, content: Buffer): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
}

/** A project and a jar are taken from the repository as they are now, whatever their size. */
export function isReadInPlace({ origin }: Twin): boolean {
  return origin.project !== undefined || origin.jar !== undefined;
}

function startOf({ origin: { project, jar }, folder }: Twin, workDir: string): Mirror['start'] {
  if (jar !== undefined) {
    return { main: resolve(folder, jar), args: [] };
  }
  try {
    return project && writeProject({ ...project, folder: resolve(folder, project.folder) }, workDir);
  } catch (error) {
    throw error instanceof PropError ? new Failure(error.message) : error;
  }
}

/** Writes the files that the pod would have. */
function mirrorCode(twin: Twin, root: string): Mirror {
  const volume = codeVolume(twin, FILES_VOLUME);
  for (const [path, content] of volume ? filesOf(volume) : []) {
    write(join(root, FILES, path), content);
  }
  mkdirSync(join(root, WORK_DIR), { recursive: true });
  return { root, folders: [FILES, WORK_DIR], start: startOf(twin, join(root, WORK_DIR)) };
}

/** The class that runs SQL is in the jar that the submitter carries as text. */
function writeSqlJar(root: string): string {
  const text = /guard_jar::bytes\(\) \{\n.*\n([^]*?)\nBYTES\n/.exec(Object.values(SUBMITTER_FILES).join('\n'))![1];
  const jar = join(root, 'cdk8s-spark.jar');
  write(jar, Buffer.from(text, 'base64'));
  return jar;
}

/** Returns the driver's exit code. */
export function runOnLaptop(session: Session, twin: Twin, given: Texts): Promise<number> {
  return inScratchFolder(async (root) => {
    const began = session.now();
    const values = { ...ownValues(asApp(twin, twin.real), began), ...given };
    const { options, main, args, variables, leftOut } = localCall(twin, values, mirrorCode(twin, root));
    const submit = findSparkSubmit();
    session.tell(`Running ${twin.real} with ${submit}. The data that it reaches are the real ones.`);
    session.tell(`Left out: ${leftOut.join(', ')}`);

    // Spark would otherwise listen on whatever network the laptop is in.
    const env: NodeJS.ProcessEnv = { SPARK_LOCAL_IP: '127.0.0.1', ...process.env, ...variables };
    if (variables.PYTHONPATH && process.env.PYTHONPATH) {
      env.PYTHONPATH += delimiter + process.env.PYTHONPATH;
    }
    const command = [submit, ...options, options.includes(SQL_CLASS) ? writeSqlJar(root) : main, ...args];
    const code = await runChild(session, command, { env, print: (line) => session.print(line) });
    const length = duration(session.now() - began);
    session.tell(`${twin.real}: ${code === 0 ? 'Succeeded' : `Failed with exit code ${code}`} after ${length}`);
    return code;
  });
}
