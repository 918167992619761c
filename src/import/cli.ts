import { statSync, writeFileSync } from 'fs';
import { parseArgs } from 'util';
import { convert, Refusal } from './convert';
import { readInput } from './input';
import type { ShellParser } from './read/context';
import { describe, InputError, place, visible } from './report';
import { readable } from './variables';

const HELP = `Usage: cdk8s-spark import FILE... [--image REF] [--spark-version V] [--keep-yarn NAME] [--out FILE]

Turns the manifests of Spark operators (Kubeflow, Stackable, Apache), Jobs and Deployments that call
Spark's launchers, scripts and spark-defaults.conf into a cdk8s app in TypeScript. The input is never executed.
What is not carried over is listed on standard error, and as comments in the app.

  FILE                 YAML, JSON, a shell script or properties; - is standard input
  --image REF          the image for input that names none
  --spark-version V    the release of Spark in the image, where the input does not show it
  --keep-yarn NAME     keep --master yarn; NAME is the ConfigMap that is to hold Hadoop's *-site.xml files
  -o, --out FILE       write the app to a file, and not to standard output
  -h, --help           show this text

Exit codes: 0 the app was written, 1 the input was refused, 2 the command line is wrong.

Examples:
  cdk8s-spark import nightly.sh --image apache/spark:4.1.2 --out main.ts
`;

const OPTIONS = {
  'image': { type: 'string' },
  'spark-version': { type: 'string' },
  'keep-yarn': { type: 'string' },
  'out': { type: 'string', short: 'o' },
  'help': { type: 'boolean', short: 'h' },
} as const;

export interface Outcome {
  readonly code: 0 | 1 | 2;
  readonly stdout: string;
  readonly stderr: string;
}

function misuse(problem: string): Outcome {
  return { code: 2, stdout: '', stderr: `cdk8s-spark: ${visible(problem)}\nSee cdk8s-spark import --help.\n` };
}

function identity(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path);
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

function save(file: string, code: string): void {
  try {
    writeFileSync(file, code);
  } catch (error) {
    throw new InputError({ file }, `cannot be written: ${(error as Error).message}`);
  }
}

/** Runs the command, with the words that follow `import`. */
export function main(args: string[], parseShell: ShellParser): Outcome {
  let parsed;
  try {
    parsed = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    return misuse((error as Error).message.split(/\.\s/)[0]);
  }
  const { values: { image, 'spark-version': sparkVersion, 'keep-yarn': keepYarn, out, help }, positionals: files } = parsed;
  if (help) {
    return { code: 0, stdout: HELP, stderr: '' };
  } else if (files.length === 0) {
    return misuse('name the files to import, or - for standard input');
  } else if (sparkVersion !== undefined && !/^\d+\.\d+[\w.+-]*$/.test(sparkVersion)) {
    return misuse(`--spark-version is "${sparkVersion}"; use a release, such as 4.1.2`);
  } else if (keepYarn !== undefined && !/^(?!.*\.(sh|ya?ml|json)$)[a-z0-9]([-a-z0-9.]*[a-z0-9])?$/.test(keepYarn)) {
    return misuse(`--keep-yarn is "${keepYarn}"; give the name of a ConfigMap, such as hadoop`);
  } else if (out !== undefined && identity(out) !== undefined && files.some((file) => identity(file) === identity(out))) {
    return misuse(`--out is "${out}", which is an input; name another file`);
  }
  try {
    const { code, notes } = convert([...new Set(files)].map(readInput), { image, sparkVersion, keepYarn }, parseShell);
    const toFile = out !== undefined && out !== '-';
    if (toFile) {
      save(out, code);
    }
    return {
      code: 0,
      stdout: toFile ? '' : code,
      stderr: notes.map((note) => `${visible(readable(`${place(note.from)}: ${describe(note)}`))}\n`)
        .join(''),
    };
  } catch (error) {
    if (error instanceof Refusal || error instanceof InputError) {
      return { code: 1, stdout: '', stderr: `${error.message.replace(/^/gm, 'error: ')}\n` };
    }
    throw error;
  }
}
