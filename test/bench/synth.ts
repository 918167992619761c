// npm run bench -- [--rounds 5] [--apps 1000]. The method is in docs/performance.md.
import { execFileSync } from 'child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'fs';
import { tmpdir } from 'os';
import { join } from 'path';
import { parseArgs } from 'util';
import { bareProgram } from './bare';
import { printTable, ratioRow, wholeOption } from './table';
import { RELEASES, treeOf } from '../releases/commits';

const APPS = join(__dirname, 'apps.js');
const CHAIN = 200;

const { values } = parseArgs({ options: { rounds: { type: 'string', default: '5' }, apps: { type: 'string', default: '1000' } } });
const rounds = wholeOption('rounds', values.rounds!);
const count = wholeOption('apps', values.apps!);
const folder = mkdtempSync(join(tmpdir(), 'cdk8s-spark-bench-'));

function node(...args: (string | number)[]): any {
  return JSON.parse(execFileSync(process.execPath, args.map(String), { encoding: 'utf8', maxBuffer: 2 ** 30 }));
}

function saved(name: string, source: string): string {
  const file = join(folder, `${name}.js`);
  writeFileSync(file, source);
  return file;
}

/** The measured program under some of its variables. */
function appsWith(name: string, variables: Record<string, string>): string {
  return saved(name, `Object.assign(process.env, ${JSON.stringify(variables)}); require(${JSON.stringify(APPS)});`);
}

/** A program to measure, from the start of its process to the end. */
class Subject {
  public readonly seconds: number[] = [];
  public readonly memory: number[] = [];
  private readonly args: (string | number)[];

  public constructor(private readonly name: string, private readonly program: string, ...args: (string | number)[]) {
    this.args = [join(folder, name), ...args];
  }

  public run(): void {
    const began = performance.now();
    const { maxRSS, userCPUTime, systemCPUTime } = node(this.program, ...this.args);
    const seconds = (performance.now() - began) / 1000;
    this.seconds.push(seconds);
    this.memory.push(maxRSS / 1024);
    const cpu = (userCPUTime + systemCPUTime) / 1e6;
    console.error(`${this.name}: ${seconds.toFixed(2)} s, ${cpu.toFixed(2)} s of CPU, ${Math.round(maxRSS / 1024)} MiB`);
  }

  public output(): Buffer {
    return readFileSync(join(folder, this.name, 'etl.k8s.yaml'));
  }
}

/** A program, and the baseline that writes the same. */
function withBaseline(name: string, program: string): [Subject, Subject] {
  const baseline = saved(`bare-${name}`, bareProgram(node(program, folder, count, 'describe')));
  return [new Subject(name, program, count), new Subject(`bare-${name}`, baseline)];
}

try {
  const [ours, bare] = withBaseline('V1', APPS);
  const [newest, bareNewest] = withBaseline('V3', appsWith('V3', { BENCH_EDITION: 'V3' }));
  const lastRelease = appsWith('released', { BENCH_LIBRARY: join(treeOf(RELEASES[RELEASES.length - 1]), 'lib') });
  const [released, bareReleased] = withBaseline('released', lastRelease);
  const tenfold = new Subject('tenfold', APPS, count * 10);
  const separate = new Subject('separate', APPS, CHAIN);
  const chain = new Subject('chain', APPS, CHAIN, 'chain');
  const [shortSql, longSql] = [1800, 18000].map((globs) => new Subject(`sql-${globs}`, APPS, globs, 'sql'));
  for (let round = 0; round < rounds; round++) {
    const turns = [bare, ours, released, bareReleased, bareNewest, newest];
    (round % 2 ? turns.reverse() : turns).forEach((subject) => subject.run());
    if (!ours.output().equals(bare.output()) || !newest.output().equals(bareNewest.output())) {
      throw new Error('the baseline wrote other bytes than the library, so the two cannot be compared');
    }
    [separate, chain, shortSql, longSql].forEach((subject) => subject.run());
  }
  // Once, since it takes as long as a whole round.
  tenfold.run();
  const apps = (times: number): string => `${(count * times).toLocaleString('en')} apps`;
  printTable([
    ratioRow(`Time for ${apps(1)}, against bare ApiObjects`, ours.seconds, bare.seconds, 's', 1.3),
    ratioRow('Peak memory of the same', ours.memory, bare.memory, 'MiB', 1.5),
    ratioRow('Time for the same in Edition.V3', newest.seconds, bareNewest.seconds, 's', 1.3),
    ratioRow('Peak memory of the same', newest.memory, bareNewest.memory, 'MiB', 1.5),
    ratioRow('The last release, against its own bare ApiObjects', released.seconds, bareReleased.seconds, 's', 1.3),
    ratioRow(`Time for ${apps(1)}, against the last release`, ours.seconds, released.seconds, 's', 1),
    ratioRow('Peak memory of the same', ours.memory, released.memory, 'MiB', 1),
    ratioRow(`Time for ${apps(10)}, against ${apps(1)} (one run)`, tenfold.seconds, ours.seconds, 's', 12),
    ratioRow(`Time for a chain of ${CHAIN}, against ${CHAIN} separate apps`, chain.seconds, separate.seconds, 's', 1.5),
    ratioRow('Time for 234 KB of SQL with globs, against 23 KB', longSql.seconds, shortSql.seconds, 's', 1.5),
  ], rounds);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
