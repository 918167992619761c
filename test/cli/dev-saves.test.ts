import { mkdirSync, renameSync, rmSync } from 'fs';
import { dirname, join, relative } from 'path';
import type { Session } from '../../src/cli/commands/common/session';
import { isOnlyCode, Saves } from '../../src/cli/commands/dev/saves';
import { scratchFiles } from '../support/files';

const write = scratchFiles();
const CONFIG = { app: 'npx tsx main.ts', output: 'dist' };

test('notices the chart and its code, and nothing that a run or a tool writes', async () => {
  const folder = dirname(write('chart/main.ts', ''));
  const jar = write('totals/target/totals.jar', '');
  const project = dirname(write('jobs/job.py', ''));
  write('chart/.gitignore', '\uFEFFtarget/\r\ngenerated.ts\r\n');
  write('jobs/.gitignore', 'out/\n');
  write('jobs/env/pyvenv.cfg', '');
  const saves = new Saves({ interruption: new AbortController().signal } as Session, CONFIG, folder);
  const seen = new Set<string>();
  const expectSaved = async (file: string): Promise<void> => {
    seen.delete(file);
    while (!seen.has(file)) {
      (await saves.next()).forEach((path) => seen.add(relative(dirname(folder), path)));
    }
  };
  try {
    await saves.follow([project, jar]);
    for (const file of ['dist/a.k8s.yaml', 'node_modules/a/a.js', 'generated.ts', 'result.csv', 'totals/src/A.java']) {
      write(`chart/${file}`, 'x');
    }
    for (const file of ['out/a.csv', 'env/a.py', '__pycache__/a.pyc', '.job.py.swp', 'spark-warehouse/a/b']) {
      write(`jobs/${file}`, 'x');
    }
    write('totals/pom.xml', 'x');
    write('jobs/prices.csv', 'x');
    await expectSaved('jobs/prices.csv');
    // As an editor saves, and as mvn clean package builds.
    renameSync(write('new', 'x'), join(folder, 'main.ts'));
    await expectSaved('chart/main.ts');
    rmSync(dirname(jar), { recursive: true });
    await expectSaved('totals/target/totals.jar');
    mkdirSync(dirname(jar));
    write('totals/target/totals.jar', 'x');
    await expectSaved('totals/target/totals.jar');
    expect([...seen].sort()).toEqual(['chart/main.ts', 'jobs/prices.csv', 'totals/target/totals.jar']);
  } finally {
    await saves.close();
  }
}, 60_000);

test.each([
  ['jobs/shop/load.py', 'jobs', true],
  ['job.py', 'job.py', true],
  ['shop/load.py', '.', true],
  ['main.ts', 'jobs', false],
  ['jobs-old/load.py', 'jobs', false],
  ['cdk8s.yaml', '.', false],
  ['infra/main.py', '.', false],
  ['infra/chart.ts', '.', false],
])('whether %s is only code of the entrypoint %s: %s', (file, code, expected) => {
  const config = { ...CONFIG, app: 'python infra/main.py' };
  expect(isOnlyCode(join(process.cwd(), file), [join(process.cwd(), code)], config)).toBe(expected);
});
