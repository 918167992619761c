import { createHash } from 'crypto';
import { existsSync, readdirSync, readFileSync } from 'fs';
import { dirname, join } from 'path';
import { Chart, Size } from 'cdk8s';
import { PersistentVolumeClaim } from 'cdk8s-plus-27';
import { unzipSync } from 'fflate';
import { Dependency, DependencyVolume, DeployMode, Entrypoint, Mount, SharedFolder } from '../../../src';
import { assetsIn } from '../../../src/cli/commands/common/publish';
import { commandLine, fixture, MODES, named, Output, refusal, synth, warningsOf } from '../../support';
import { noise, scratchFiles, shippedFiles } from '../../support/files';

const file = scratchFiles();
const sha256 = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');
const jarOf = (size: number, seed?: string): Buffer => Buffer.concat([Buffer.from('PK'), noise(size, seed)]);
const LARGE = jarOf(3_000_000);
const large = Entrypoint.jarFile(file('target/large.jar', LARGE), 'com.example.Main');
const onClaim = (chart: Chart) => ({ assetStore: SharedFolder.fromClaim(PersistentVolumeClaim.fromClaimName(chart, 'Code', 'code')) });

function assetsOf(out: Output, role: 'driver' | 'executor'): string[] {
  const container = named(out.pod(role).spec.initContainers, 'cdk8s-assets');
  return commandLine(container ?? {}).flatMap((word) => /^--assets\.\d+=(.*)/.exec(word)?.[1] ?? []);
}

describe('a jar', () => {
  test('that fits is in the manifests and needs no store', () => {
    const bytes = jarOf(180_000);
    const out = synth({ entrypoint: Entrypoint.jarFile(file('my job.jar', bytes), 'a.Main'), deployMode: DeployMode.CLIENT });

    expect(out.one('ConfigMap', 'spark-code').binaryData).toEqual({ 'my_job.jar': bytes.toString('base64') });
    expect([...out.options('main'), ...out.options('class')]).toEqual(['file:///etc/cdk8s-spark/code/my_job.jar', 'a.Main']);
  });

  test.each(MODES)('that does not is an asset, which in %s mode the driver alone fetches and serves', (deployMode) => {
    const out = synth({ entrypoint: large, deployMode }, onClaim);

    expect([assetsOf(out, 'driver'), assetsOf(out, 'executor')]).toEqual([[`${sha256(LARGE)} /var/spark/assets/large.jar`], []]);
    expect([...out.options('main'), out.properties()['spark.cdk8s.deferred.spark.jars']]).toContain('file:///var/spark/assets/large.jar');
    expect(out.mount('driver', '/var/spark/assets').readOnly).toBe(true);
    expect(JSON.parse(out.one('ConfigMap', 'report-assets').data['assets-v1.json'])).toEqual({ store: 'claim code/assets', hashes: [sha256(LARGE)] });
    expect(out.text.length).toBeLessThan(300_000);
  });

  test('names its Job by its content, and not by its folder', () => {
    const jobOf = (path: string, bytes: Buffer): string =>
      synth({ entrypoint: Entrypoint.jarFile(file(path, bytes), 'com.example.Main') }, onClaim).job().metadata.name;

    expect(jobOf('a/x.jar', LARGE)).toBe(jobOf('b/x.jar', LARGE));
    expect(jobOf('a/x.jar', jarOf(3_000_000, 'other'))).not.toBe(jobOf('b/x.jar', LARGE));
  });

  test.each<[string, () => Entrypoint, RegExp]>([
    ['no store', () => large, /large.jar" of 3000002 bytes.*set assetStore on the SparkCluster.*cdk8s-spark publish/],
    ['a file that was not built', () => Entrypoint.jarFile('target/absent.jar', 'a.B'), /cannot be read \(ENOENT\)/],
    ['a pointer of Git LFS', () => Entrypoint.jarFile(file('lfs.jar', 'version 1'), 'a.B'), /whose 9 bytes are no jar/],
    ['a URI', () => Entrypoint.jarFile('s3a://lake/a.jar', 'a.B'), /Entrypoint.jar\(\) for a URI/],
  ])('fails with %s', (_, entrypoint, message) => {
    expect(refusal(() => synth({ entrypoint: entrypoint() }))).toMatch(new RegExp(`^\\[etl/Report\\] entrypoint .*${message.source}`));
  });

  test('fails with a store of the wrong type, naming the cluster', () => {
    expect(() => synth({ entrypoint: large }, { assetStore: 's3a://lake' })).toThrow(/^\[etl\/Spark\] assetStore is "s3a:\/\/lake"; make it/);
  });
});

describe('Dependency.file', () => {
  const [small, wheel] = [file('small.csv', 'a,b'), file('rules-1-py3-none-any.whl', LARGE)];

  test('that is large reaches driver and executors where a small one would', () => {
    const out = synth({ dependencies: [Dependency.file(small), Dependency.file(wheel)] }, onClaim);

    for (const role of ['driver', 'executor'] as const) {
      expect(assetsOf(out, role)).toEqual([`${sha256(LARGE)} /opt/dependencies/python/rules-1-py3-none-any.whl`]);
      expect(out.env(role).PYTHONPATH).toContain('/opt/dependencies/python/rules-1-py3-none-any.whl');
    }
    expect(Object.keys(shippedFiles(out))).toEqual(['dependencies/files/small.csv']);
  });

  test('gives way, the largest first, when several do not fit together', () => {
    const dependencies = [100_000, 150_000, 50_000].map((size) => Dependency.file(file(`${size}.bin`, noise(size))));

    expect(assetsOf(synth({ dependencies }, onClaim), 'executor')).toEqual([`${sha256(noise(150_000))} /opt/dependencies/files/150000.bin`]);
    expect(() => synth({ dependencies })).toThrow(/set assetStore on the SparkCluster/);
  });

  test('that is large fails with no store, and on a volume', () => {
    const { chart, cluster } = fixture(onClaim);
    const dependencies = [Dependency.file(wheel)];

    expect(() => synth({ dependencies })).toThrow(/dependencies\[0\] is ".*whl" of 3000002 bytes.*set assetStore/);
    expect(() => new DependencyVolume(chart, 'V', { cluster, size: Size.gibibytes(1), dependencies })).toThrow(/dependencies of the application/);
  });
});

test('synth writes assets only where the command asks for them, and copies no file', () => {
  const folder = dirname(file('project/model.bin', noise(2_500_000)));
  const entrypoint = Entrypoint.pythonProject(dirname(file('project/main.py', 'A = 1')), 'main');
  const notes = join(folder, '..', 'notes');
  const { root, add } = fixture(onClaim);
  add({ entrypoint });
  root.synth();
  expect([readdirSync(root.outdir), existsSync(notes)]).toEqual([['etl.k8s.yaml'], false]);

  process.env.CDK8S_SPARK_ASSETS = notes;
  try {
    const out = synth({ entrypoint, dependencies: [Dependency.file(file('target/large.jar', LARGE))] }, onClaim);
    const [zip, jar] = assetsOf(out, 'driver').map((entry) => [entry.slice(0, 64), assetsIn(notes).get(entry.slice(0, 64))!] as const);

    expect(jar[1]).toEqual({ name: 'large.jar', path: file('target/large.jar', LARGE), size: LARGE.length });
    expect(sha256(readFileSync(zip[1].path))).toBe(zip[0]);
    expect(noise(2_500_000).equals(unzipSync(readFileSync(zip[1].path))['model.bin'])).toBe(true);
    expect(out.one('ConfigMap', 'spark-code').data['files.txt']).toMatch(/^main.py \w{8}\nmodel.bin \w{8}\n$/);
  } finally {
    delete process.env.CDK8S_SPARK_ASSETS;
  }
});

test("a path of this machine in a pod's place gets a warning that names the remedy, unless a mount holds it", () => {
  const [jar, script] = [file('my app.jar', 'PK'), file('job.py', '')];
  const mounts = (chart: Chart) => [Mount.fromClaim(dirname(jar), PersistentVolumeClaim.fromClaimName(chart, 'Jobs', 'jobs'))];

  expect(warningsOf(() => synth({ entrypoint: Entrypoint.jar(jar, 'a.B') }))).toEqual([expect.stringMatching(/entrypoint has ".*my app.jar".*jarFile\(\)/)]);
  expect(warningsOf(() => synth({ entrypoint: Entrypoint.python(`file://${script}`), jars: [jar], deployMode: DeployMode.CLIENT })))
    .toEqual([expect.stringMatching(/job.py.*pythonProject\(\)/), expect.stringMatching(/jars has .*Dependency.file\(\)/)]);
  expect(warningsOf(() => synth({ entrypoint: Entrypoint.jar('/absent/app.jar', 'a.B') }))).toEqual([]);
  expect(warningsOf(() => synth((chart) => ({ entrypoint: Entrypoint.jar(jar, 'a.B'), mounts: mounts(chart) })))).toEqual([]);
  expect(() => synth({ entrypoint: Entrypoint.jar('package.json', 'a.B') })).toThrow(/a file on this machine.*jarFile\(\)/);
});
