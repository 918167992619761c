import { Cron, Size } from 'cdk8s';
import { Fake, night } from './fake';
import { DeployMode, Scratch } from '../../src';

const GIB = 1024;

/** An attempt. Pods are given as heap and overhead, and peaks as heap, container and Python. */
interface Attempt {
  readonly state?: string;
  readonly driver?: number[];
  readonly executor?: number[];
  readonly properties?: Record<string, string>;
  readonly driverPeaks?: number[];
  readonly executorPeaks?: number[];
  readonly totals?: object;
  readonly raise?: string;
  readonly silent?: boolean;
  /** In place of all the above. */
  readonly usage?: unknown;
}

/** By default an hour's run of two executors, at sizes that fit. */
function usageOf(attempt: Attempt): object {
  const { driver = [512, 384], executor = [4 * GIB, 512], driverPeaks = [300, 600, 0], raise, silent } = attempt;
  const { executorPeaks = [3500, 3900, 0], properties, totals } = attempt;
  const peaks = ([heap, container, python]: number[], [maxHeap, overhead, offHeap = 0]: number[]): object =>
    ({ heap, maxHeap, container, limit: maxHeap + overhead + offHeap, python });
  const asked = {
    'driver.memory': `${driver[0]}m`,
    'driver.memoryOverhead': `${driver[1]}m`,
    'executor.memory': `${executor[0]}m`,
    'executor.memoryOverhead': `${executor[1]}m`,
    'executor.instances': '2',
    ...properties,
  };
  const used = {
    driver: peaks(driverPeaks, driver),
    executor: peaks(executorPeaks, executor),
    ...{ managed: 100, spill: 0, collections: 3, busy: 80, coreHours: 3, seconds: 3600, ...totals },
  };
  return { asked, raise, used: silent ? undefined : used };
}

/** Nightly applications with a record for each attempt, the last of them today's. */
function withRuns(apps: Record<string, Attempt[]>, more: object = {}): Fake {
  const fake = new Fake();
  const props = { schedule: Cron.daily(), deployMode: DeployMode.CLIENT, ...more };
  fake.apply((add) => Object.keys(apps).forEach((name) => add(name, props)));
  for (const [app, attempts] of Object.entries(apps)) {
    const entries = attempts.map((attempt, index) => {
      const created = night(11 - attempts.length + index);
      const { state = 'Succeeded', usage = usageOf(attempt) } = attempt;
      const run = `${app}-${index}`;
      const head = { version: 1, state, written: Date.parse(created) / 1000, attempt: 1, run, uid: run, created };
      return [run, Buffer.from(`${JSON.stringify(head)}\n${JSON.stringify({ usage })}\n`).toString('base64')];
    });
    fake.find('ConfigMap', `${app}.runs`).binaryData = Object.fromEntries(entries);
  }
  return fake;
}

async function advice(...attempts: Attempt[]): Promise<string> {
  const fake = withRuns({ load: attempts });
  const { code, stdout, stderr } = await fake.spark('advise load');
  expect([code, stderr, fake.writes]).toEqual([0, '', []]);
  return stdout;
}

const propsIn = (text: string): string[] => text.match(/(?<=^ {2})\w+: \{.*/gm) ?? [];
const thrice = (attempt: Attempt): Attempt[] => [attempt, attempt, attempt];
const WASTEFUL: Attempt = { executorPeaks: [600, 900, 0] };
const KILLED: Attempt = { state: 'Failed', raise: 'driver.memoryOverhead', silent: true };

test('an application with four times the memory is told so, with the props and the saving', async () => {
  expect(await advice(...thrice(WASTEFUL))).toBe(`load (3 successful runs)

PEAKS     HEAP                CONTAINER
driver    300 MiB of 512 MiB  600 MiB of 896 MiB
executor  600 MiB of 4 GiB    900 MiB of 4.5 GiB
At most 3 core-hours in 1h0m, with the cores 80% busy.

Set these props:
  executor: { memory: Size.gibibytes(1), memoryOverhead: Size.mebibytes(384) },
That saves 6.3 GiB of 9.9 GiB while it runs, or 227 GiB-hours a month at its pace so far.
`);
});

test.each<[string, Attempt[], string]>([
  ['sizes that fit', thrice({}), 'Its sizes fit.'],
  ['no runs', [], 'Too few runs to fit sizes to: 0 of 3'],
  ['two runs', [WASTEFUL, WASTEFUL], 'Too few runs to fit sizes to: 2 of 3'],
  ['runs that failed', thrice({ ...WASTEFUL, state: 'Failed' }), '0 of 3'],
  ['new sizes', [...thrice(WASTEFUL), { ...WASTEFUL, executor: [2 * GIB, 384] }], '1 of 3'],
  ['one large run among small ones', [{ state: 'Failed' }, ...thrice(WASTEFUL)], 'Its sizes fit.'],
  ['a spill', thrice({ ...WASTEFUL, totals: { spill: 2 * GIB, busy: 5 } }), 'Up to 2 GiB spilled'],
  ['executors that were not measured', thrice({ executorPeaks: [0, 0, 0], totals: { busy: 5 } }), 'Its sizes fit.'],
  ['memory that the code sets', thrice({ ...WASTEFUL, properties: { 'executor.memory': '8192m' } }), 'The code sets'],
  ['a pod that was lost', [{ state: 'Running', silent: true }, ...thrice(WASTEFUL)], 'A pod of load-0 was lost'],
  ['edited records', [null, 7, { asked: [] }, { ...usageOf({}), used: {} }].map((usage) => ({ usage })), '0 of 3'],
])('advises nothing for %s, and says why', async (_, attempts, why) => {
  const text = await advice(...attempts);

  expect(propsIn(text)).toEqual([]);
  expect(text).toContain(why);
});

test('off-heap memory is named beside a new heap, so that Comet does not divide that again', async () => {
  const properties = { 'memory.offHeap.size': '3072m' };
  expect(propsIn(await advice(...thrice({ ...WASTEFUL, properties })))).toEqual([
    'executor: { memory: Size.gibibytes(1), memoryOverhead: Size.mebibytes(384), offHeapMemory: Size.gibibytes(3) },',
  ]);

  const inOnePod = { driver: [4 * GIB, 512, 3 * GIB], executor: [0, 0], executorPeaks: [0, 0, 0], properties };
  const text = await advice(...thrice({ ...inOnePod, driverPeaks: [600, 3900, 0] }));
  expect(text).toContain('3.8 GiB of 7.5 GiB');
  expect(propsIn(text)).toEqual([
    'driver: { memory: Size.gibibytes(1), memoryOverhead: Size.mebibytes(384) },',
    'executor: { offHeapMemory: Size.gibibytes(3) },',
  ]);
});

test.each<[string, Attempt, string]>([
  [
    'room for what Spark caches',
    { ...WASTEFUL, executorPeaks: [900, 1200, 0], totals: { managed: 800 } },
    'executor: { memory: Size.gibibytes(2), memoryOverhead: Size.mebibytes(384) },',
  ],
  [
    'room for a peak that only the container shows',
    { executor: [8 * GIB, 819], executorPeaks: [200, 1384, 0] },
    'executor: { memory: Size.mebibytes(1536), memoryOverhead: Size.mebibytes(1536) },',
  ],
  [
    'little room above a peak that is mostly garbage',
    { executorPeaks: [2600, 2900, 0], totals: { collections: 50 } },
    'executor: { memory: Size.mebibytes(2944), memoryOverhead: Size.mebibytes(384) },',
  ],
  [
    'more overhead for Python that lived in the unused heap',
    { driver: [8 * GIB, 384], driverPeaks: [200, 2300, 1800] },
    'driver: { memory: Size.mebibytes(512), memoryOverhead: Size.mebibytes(2688) },',
  ],
  [
    'more overhead where it is nearly full',
    { driverPeaks: [400, 890, 200] },
    'driver: { memory: Size.mebibytes(512), memoryOverhead: Size.mebibytes(512) },',
  ],
  [
    'at most half the executors where they are idle',
    { properties: { 'executor.instances': '10' }, totals: { busy: 5 } },
    'executor: { instances: 5 },',
  ],
  [
    'no number of executors under dynamic allocation',
    { ...WASTEFUL, properties: { 'dynamicAllocation.enabled': 'true' }, totals: { busy: 5 } },
    'executor: { memory: Size.gibibytes(1), memoryOverhead: Size.mebibytes(384) },',
  ],
])('advises %s', async (_, attempt, props) => {
  expect(propsIn(await advice(...thrice(attempt)))).toEqual([props]);
});

test.each([DeployMode.CLUSTER, DeployMode.CLIENT])('scratch space in memory is no waste in %s mode', async (mode) => {
  const runs = thrice({ driver: [512, 384 + 4 * GIB], executor: [4 * GIB, 512 + 4 * GIB] });
  const role = { scratch: Scratch.memory(Size.gibibytes(4)) };
  const fake = withRuns({ load: runs }, { deployMode: mode, driver: role, executor: role });

  expect((await fake.spark('advise load')).stdout).toContain('Its sizes fit.');
  expect(propsIn(await advice(...runs))).toHaveLength(2);
});

describe('after running out of memory', () => {
  const DOUBLED = 'driver: { memory: Size.mebibytes(512), memoryOverhead: Size.mebibytes(1280) },';

  test('one run is enough, though its driver printed nothing', async () => {
    const text = await advice(KILLED);

    expect(propsIn(text)).toEqual([DOUBLED]);
    expect(text).toMatch(/load-0 ran out of driver.memoryOverhead[^]*That takes 896 MiB more/);
  });

  test('a heap is doubled, also where the run succeeded in the end', async () => {
    expect(propsIn(await advice({ raise: 'executor.memory' })))
      .toEqual(['executor: { memory: Size.gibibytes(8), memoryOverhead: Size.mebibytes(896) },']);
  });

  test('nothing gets less, however little later runs use', async () => {
    const idle = { ...WASTEFUL, totals: { busy: 5 } };
    const raised = await advice(KILLED, ...thrice({ ...idle, driver: [512, 8 * GIB] }));

    expect(propsIn(await advice(KILLED, ...thrice(idle)))).toEqual([DOUBLED]);
    expect(propsIn(raised)).toEqual([]);
    expect(raised).toContain('It has been given more since.');
  });

  test('a client-mode pod that was killed whole is known by its status', async () => {
    const fake = withRuns({ load: [{ state: 'Running', silent: true }] });
    const job = fake.fire('load', night(10), 'Failed');
    job.metadata.uid = 'load-0';
    fake.pod(job, 'driver', { terminated: { exitCode: 137, reason: 'OOMKilled' } });

    expect(propsIn((await fake.spark('advise load')).stdout)).toEqual([DOUBLED]);
  });
});

test('a namespace has the most wasteful first', async () => {
  const fake = withRuns({
    a: thrice({}),
    b: [KILLED],
    c: thrice({ ...WASTEFUL, executor: [64 * GIB, 8 * GIB], totals: { seconds: 10 } }),
    d: thrice(WASTEFUL),
  });

  expect((await fake.spark('advise')).stdout.match(/^\w(?= \()/gm)).toEqual(['d', 'c', 'b', 'a']);
});

test('fails for an unknown application, and without the right to read records', async () => {
  const fake = withRuns({ load: [] });
  expect(await fake.spark('advise lod')).toMatchObject({ code: 1, stderr: expect.stringContaining('"lod"') });
  fake.denied = /configmaps/;
  expect(await fake.spark('advise')).toMatchObject({ code: 1, stderr: expect.stringContaining('configmaps') });
});
