// npm run test:upgrade -- [--charts 200] [--seed 1] [--bytes [--base COMMIT]]
// Synthesizes each release's examples and random charts with that release and with the working tree, and compares what
// users have stored. For a refactoring, --bytes compares all but the submitter's text, with the last release or --base.
import { execFileSync } from 'child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'fs';
import { createRequire } from 'module';
import { tmpdir } from 'os';
import { join } from 'path';
import { parseArgs } from 'util';
import fc from 'fast-check';
import { parseAllDocuments } from 'yaml';
import { RELEASES, ROOT, treeOf } from './commits';
import { randomChart } from './random-chart';
import { breaches, differences } from './stored';
import { wholeOption } from '../bench/table';

const { values } = parseArgs({
  options: {
    charts: { type: 'string', default: '200' },
    seed: { type: 'string', default: '1' },
    bytes: { type: 'boolean' },
    base: { type: 'string', default: RELEASES[RELEASES.length - 1] },
  },
});
const [charts, seed] = (['charts', 'seed'] as const).map((name) => wholeOption(name, values[name]!));
/** By release, what its features leave in manifests. Each must be among the random charts that are compared. */
const FEATURES = [
  ['--volume=', '--after=', '--master=spark://'],
  ['--parameter=', '--checkpoint=', 'cdk8s.spark.Sql', 'spark.sql.catalog.', '--master=yarn'],
];

const compare = values.bytes ? differences : breaches;
const failures: string[] = [];
let compared = 0;

function report(subject: string, problems: string[]): void {
  compared++;
  failures.push(...problems.slice(0, 1).map((problem) => `${subject}: ${problem}`));
}

function manifestsIn(text: string): any[] {
  return parseAllDocuments(text, { version: '1.1' }).map((document) => document.toJS());
}

/** Returns how many files the examples wrote. */
function compareExamples(commit: string, folder: string): number {
  const examples = join(treeOf(commit), 'examples');
  const outputs = [treeOf(commit), ROOT].map((tree, at) => {
    execFileSync(process.execPath, [join(__dirname, 'run-examples.js'), examples, tree, join(folder, String(at))]);
    return join(folder, String(at));
  });
  const files = readdirSync(outputs[0], { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(yaml|json|properties)$|options$/.test(name));
  for (const file of files) {
    const [before, after] = outputs.map((output) => readFileSync(join(output, file), 'utf8'));
    if (file.endsWith('.yaml')) {
      report(`${commit}, example ${file}`, compare(manifestsIn(before), manifestsIn(after)));
    } else {
      report(`${commit}, example ${file}`, before === after ? [] : ['has changed']);
    }
  }
  return files.length;
}

/** Returns the charts that the older library took, as text. */
function compareRandomCharts(commit: string, release: number): string[] {
  const [old, current] = [treeOf(commit), ROOT].map((tree) => createRequire(__filename)(join(tree, 'lib')));
  const draws = fc.sample(fc.noBias(fc.array(fc.nat(), { minLength: 997, maxLength: 997 })), { seed, numRuns: charts });
  return draws.flatMap((numbers, at) => {
    const [before, after] = [old, current].map((library): any[] | Error => {
      try {
        return randomChart(library, numbers, release).charts[0].toJson();
      } catch (error) {
        return error as Error;
      }
    });
    if (before instanceof Error) {
      return [];
    }
    const problems = after instanceof Error ? [`is now refused: ${after.message}`] : compare(before, after);
    report(`${commit}, chart ${at} of seed ${seed}`, problems);
    return JSON.stringify(before);
  });
}

function compareWith(commit: string, release: number): void {
  const scratch = mkdtempSync(join(tmpdir(), 'cdk8s-spark-upgrade-'));
  try {
    const files = compareExamples(commit, scratch);
    const taken = compareRandomCharts(commit, release);
    console.log(`Compared ${files} files of examples and ${taken.length} of ${charts} random charts with ${commit}.`);
    if (files === 0 || taken.length < charts * 0.75) {
      report(commit, ['too little was compared']);
    }
    for (const mark of FEATURES.slice(0, release).flat()) {
      report(commit, taken.some((chart) => chart.includes(mark)) ? [] : [`no chart had ${mark}; use more charts`]);
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

// The random charts earn many warnings.
console.warn = () => undefined;
if (values.bytes) {
  compareWith(values.base!, RELEASES.length);
} else {
  RELEASES.forEach((commit, at) => compareWith(commit, at + 1));
}
failures.forEach((failure) => console.log(failure));
console.log(`${compared - failures.length} passed, ${failures.length} failed`);
process.exitCode = failures.length > 0 ? 1 : 0;
