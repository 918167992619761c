import { createHash } from 'crypto';
import { dirname, join } from 'path';
import { PersistentVolumeClaim } from 'cdk8s-plus-27';
import { Fake, NOW } from './fake';
import { Edition, Entrypoint, SharedFolder } from '../../src';
import { fixture } from '../support';
import { noise, scratchFiles } from '../support/files';

const file = scratchFiles();
const jarOf = (seed: string): Buffer => Buffer.concat([Buffer.from('PK'), noise(300_000, seed)]);
const sha256 = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');
const keyOf = (seed: string): string => `v1/spark/${sha256(jarOf(seed))}`;
const folder = dirname(file('cdk8s.yaml', 'app: node copy.js'));
const LONG_AGO = '2026-01-01T00:00:00Z';

// Stands for the chart's program, whose output `chartOf` has left beside it.
file('copy.js', `const { cpSync } = require('fs');
  cpSync('out', process.env.CDK8S_OUTDIR, { recursive: true });
  cpSync('notes', process.env.CDK8S_SPARK_ASSETS, { recursive: true });`);

/** An application on demand for each jar. */
function chartOf(...seeds: string[]): any[] {
  process.env.CDK8S_SPARK_ASSETS = dirname(file('notes/empty', ''));
  const { add, synth } = fixture((chart) =>
    ({ edition: Edition.V3, assetStore: SharedFolder.fromClaim(PersistentVolumeClaim.fromClaimName(chart, 'Code', 'code')) }));
  seeds.forEach((seed, at) => add({ name: `app${at}`, onDemand: true, entrypoint: Entrypoint.jarFile(file(`${seed}.jar`, jarOf(seed)), 'a.B') }, `A${at}`));
  delete process.env.CDK8S_SPARK_ASSETS;
  const { manifests } = synth();
  file('out/etl.k8s.yaml', manifests.map((manifest) => JSON.stringify(manifest)).join('\n---\n'));
  return manifests;
}

/** A cluster whose store's pod starts at once. */
function withStore(stored: Map<string, Buffer>, time: (key: string) => string = () => NOW): Fake {
  const fake = new Fake();
  const create = fake.create.bind(fake);
  fake.create = async ([job]) => {
    await create([job]);
    const metadata = { name: job.metadata.name, labels: { 'batch.kubernetes.io/job-name': job.metadata.name } };
    fake.add({ kind: 'Pod', metadata, spec: {}, status: { containerStatuses: [{ name: 'store', state: { running: {} } }] } });
  };
  fake.inPod = async ([operation, ...words], input) => {
    if (operation === 'put') {
      stored.set(words[0], Buffer.concat(await input!.toArray()));
    } else if (operation === 'remove') {
      words.forEach((key) => stored.delete(key));
    }
    return [...stored].filter(([key]) => operation === 'list' && key.startsWith(words[0]))
      .map(([key, { length }]) => `${length} ${Date.parse(time(key)) / 1000} ${key}`);
  };
  return fake;
}

describe('publish', () => {
  const before = process.cwd();
  beforeAll(() => process.chdir(folder));
  afterAll(() => process.chdir(before));

  test('uploads what the store lacks or has cut short, each once, under its namespace and hash', async () => {
    const stored = new Map([[keyOf('a'), jarOf('a')], [keyOf('b'), Buffer.from('PK')]]);
    const fake = withStore(stored);
    chartOf('a', 'b', 'c', 'c');

    const { code, stderr } = await fake.spark('publish');

    expect([code, stderr.match(/Uploading \S+/g)]).toEqual([0, ['Uploading b.jar', 'Uploading c.jar']]);
    expect(stderr).toContain('Uploaded 2 assets to claim code/assets for namespace spark; it had 1 already.');
    expect(['a', 'b', 'c'].map((seed) => `v1/spark/${sha256(stored.get(keyOf(seed))!)}`)).toEqual([...stored.keys()]);
    expect(fake.jobs).toEqual([]);
    expect((await fake.spark('publish --force')).stderr).toContain('Uploaded 3 assets');
  });

  test("takes the applied chart's way to the store, and waits for a volume that it needs", async () => {
    const fake = withStore(new Map());
    const listing = fake.add(chartOf('a').find(({ metadata }) => metadata.name === 'app0-assets'));
    listing.data['access-v1.json'] = listing.data['access-v1.json'].replace('"subPath": "assets"', '"subPath": "revisions/1"');
    const fetcher = fake.add({ kind: 'Job', metadata: { name: 'libs', labels: { 'cdk8s-spark/role': 'fetcher' } } });
    fake.script = [() => (expect(fake.writes).toEqual([]), fake.end(fetcher, 'Succeeded'))];

    expect(await fake.spark('publish')).toMatchObject({ code: 0, stderr: expect.stringMatching(/^Waiting for the Job libs.*Uploaded 1 asset/s) });
  });

  test('asks nothing of the cluster if the chart has no assets', async () => {
    const fake = new Fake();
    chartOf();

    expect(await fake.spark('publish')).toMatchObject({ code: 0, stderr: expect.stringContaining('no assets') });
    expect(fake.requests).toEqual([]);
  });

  test('fails on a jar that was built again since synth', async () => {
    const fake = withStore(new Map());
    const { inPod } = fake;
    chartOf('d');
    file('d.jar', jarOf('e'));
    fake.inPod = async (words, input) => {
      const lines = await inPod!(words, input);
      return words[0] === 'put' ? Promise.reject(new Error('damaged')) : lines;
    };

    expect(await fake.spark('publish')).toMatchObject({ code: 1, stderr: expect.stringContaining(`${join(folder, 'd.jar')} has changed since synth`) });
  });
});

describe('clean', () => {
  test('removes the old assets that nothing names, and no other file', async () => {
    const others = ['v1/spark/notes.txt', keyOf('gone').replace('spark', 'spark-qa')];
    const stored = new Map([...['now', 'waits', 'gone', 'new'].map(keyOf), ...others].map((key) => [key, Buffer.from('PK')]));
    const fake = withStore(stored, (key) => (key === keyOf('new') ? NOW : LONG_AGO));
    chartOf('waits').forEach((manifest) => fake.add(manifest, LONG_AGO));
    fake.fire('app0', NOW);
    for (const manifest of chartOf('now')) {
      fake.drop(fake.find(manifest.kind, manifest.metadata.name));
      fake.add(manifest, LONG_AGO);
    }

    expect((await fake.spark('clean --dry-run')).stdout).toMatch(new RegExp(`Asset +${keyOf('gone')}`));
    await fake.spark('clean app0 --yes');
    expect(stored.size).toBe(6);
    expect((await fake.spark('clean --yes')).stderr).toContain('1 asset');
    expect([...stored.keys()]).toEqual([...['now', 'waits', 'new'].map(keyOf), ...others]);
  });

  test('removes the shared code of an earlier revision', async () => {
    const fake = new Fake();
    const codeNames = (): string[] => fake.objects.map(({ metadata }) => metadata.name).filter((name) => name.startsWith('spark-code-'));
    for (const text of ['A = 1', 'A = 2']) {
      fake.apply((add) => add('load', { onDemand: true, entrypoint: Entrypoint.pythonProject(dirname(file('jobs/a.py', text)), 'a') }));
    }
    const [, current] = codeNames();

    await fake.spark('clean --yes');

    expect(codeNames()).toEqual([current]);
  });
});
