// Checks each pair of a Spark release and the libraries that we put beside it. See docs/testing.md.
import { mkdirSync, mkdtempSync, rmSync } from 'fs';
import { tmpdir } from 'os';
import { basename, join } from 'path';
import { parseArgs } from 'util';
import { live } from './life';
import { brokenLinks, ClassPath } from './links';
import { Pair, pairOf, sparkReleases, STACK_NAMES, stacksOn } from './pairs';
import { Edition } from '../../src';
import { atLeast, isVersion } from '../../src/spark/versions';
import { run } from '../cluster/harness/environment';
import { sparkHome } from '../cluster/harness/programs';

const USAGE = `Usage: npm run test:stacks -- [--only links|life] [--edition V2] [SPARK]... [${STACK_NAMES.join('|')}]...`;

interface Fetched extends ClassPath {
  readonly name: string;
  readonly pair: Pair;
  readonly folder: string;
}

const tally = { passed: 0, failed: 0 };

function report(name: string, check: string, problems: string[]): void {
  tally[problems.length > 0 ? 'failed' : 'passed']++;
  console.log([`${problems.length > 0 ? 'FAIL' : 'ok  '} ${name}: ${check}`, ...problems.slice(0, 12)].join('\n       '));
}

/** Leaves out, as a failure, a pair that cannot be had. */
async function fetchPair(spark: string, stack: string, edition: Edition, home: string): Promise<Fetched[]> {
  const name = `Spark ${spark} with ${stack}`;
  const folder = join(home, `${spark}-${stack}`);
  // Links are checked without the lab.
  const { LAB_S3_BUCKET: bucket = 'none', LAB_S3_URL: s3Url = 'http://none.invalid' } = process.env;
  const s3Path = `${bucket}/${basename(home)}/${basename(folder)}`;
  mkdirSync(folder);
  try {
    const pair = pairOf(spark, stack, edition, { folder, s3Url, s3Path });
    const release = await sparkHome(spark);
    const fetched = (await run('bash', [join(__dirname, 'fetch.sh'), release, ...pair.maven])).trim();
    return [{ name, pair, folder, fetched, sparkHome: release }];
  } catch (error) {
    report(name, 'fetching', (error as Error).message.trim().split('\n').filter((line) => !/^\s*(at |\.)/.test(line)).slice(-12));
    return [];
  }
}

async function main(): Promise<void> {
  const { values: { only, edition }, positionals } = parseArgs({
    allowPositionals: true,
    options: { only: { type: 'string' }, edition: { type: 'string', default: Object.keys(Edition).pop() } },
  });
  const sparks = positionals.filter(isVersion);
  const stacks = positionals.filter((word) => !isVersion(word));
  const chosen = Edition[edition as keyof typeof Edition];
  if (!chosen || !stacks.every((stack) => STACK_NAMES.includes(stack)) || ![undefined, 'links', 'life'].includes(only)) {
    throw new Error(USAGE);
  }

  if (only !== 'links') {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- It starts the lab, which links do not need.
    require('../bench/use-lab');
  }
  const home = mkdtempSync(join(tmpdir(), 'stacks-'));
  const pairs: Fetched[] = [];
  for (const spark of sparks.length > 0 ? sparks : sparkReleases()) {
    for (const stack of stacksOn(spark).filter((name) => stacks.length === 0 || stacks.includes(name))) {
      pairs.push(...await fetchPair(spark, stack, chosen, home));
    }
  }
  if (only !== 'life' && pairs.length > 0) {
    (await brokenLinks(pairs)).forEach((broken, index) => report(pairs[index].name, 'links', broken));
  }
  // Spark before 3.3 does not run on Java 17.
  const living = pairs.filter(({ pair }) => only !== 'links' && pair.files && atLeast(pair.spark, '3.3'));
  for (const each of living) {
    const { lived, failure } = await live(each.pair, each, each.folder);
    report(each.name, `life (done: ${lived.join(', ') || 'none'})`, failure ? [failure] : []);
  }

  console.log(`${tally.passed} passed, ${tally.failed} failed`);
  if (tally.failed === 0 && tally.passed > 0) {
    rmSync(home, { recursive: true });
  } else {
    process.exitCode = 1;
  }
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 2;
});
