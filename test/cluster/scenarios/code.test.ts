import { readFileSync, statSync, writeFileSync } from 'fs';
import { dirname, join } from 'path';
import { Chart, Size } from 'cdk8s';
import { Cpu, EnvValue, PersistentVolumeAccessMode, PersistentVolumeClaim } from 'cdk8s-plus-27';
import { zipSync } from 'fflate';
import { addVolume, folderOf, list, openRepositories, published, sha256, write } from './dependency-support';
import {
  ClusterManager, Dependency, DeployMode, Edition, Entrypoint, S3Credentials, SharedFolder, SparkApp, SparkClusterProps,
} from '../../../src';
import { noise } from '../../support/files';
import { image, lab, run, scenario, setting, Space, until } from '../harness';
import { SparkCommand } from '../harness/command';
import { startRun } from '../harness/runs';
import { statusOf } from '../harness/steering';

/** Reads a data file in the three ways that differ on an executor, with an RDD and with SQL. */
const LOAD = `import importlib.resources, os, sys
from pyspark.sql import SparkSession, functions
from . import rules

RATE = os.path.join(os.path.dirname(__file__), "data", "rate é.txt")
spark = SparkSession.builder.getOrCreate()
one = spark.sparkContext.parallelize([0], 1)
found = [open(RATE).read(), one.map(rules.rate).first(), spark.range(1).select(functions.udf(rules.rate)("id")).first()[0]]
found.append(one.map(lambda _: importlib.resources.files("shop").joinpath("data/rate é.txt").read_text()).first())
if "--by-path" in sys.argv:
    found.append(one.map(lambda _: open(RATE).read()).first())
print("RESULT", __name__, sys.argv[1:], *found, os.path.exists(os.path.join(sys.path[0], ".env")))
`;

const RULES = `from pathlib import Path

def rate(_):
    return (Path(__file__).parent / "data" / "rate é.txt").read_text()
`;

function shop(space: Space, rate: string, more: Record<string, string | Buffer> = {}): string {
  const files = { '.gitignore': '.env', '.env': 'A=1', 'shop/__init__.py': '', 'shop/load.py': LOAD, 'shop/rules.py': RULES, ...more };
  Object.entries({ ...files, 'shop/data/rate é.txt': rate }).forEach(([name, text]) => write(join(space.folder, 'jobs', name), text));
  return join(space.folder, 'jobs');
}

async function expectRate(space: Space, job: SparkApp | string, rate: string, byPath: boolean = true): Promise<void> {
  expect(await space.outcome(job)).toBe('Complete');
  const found = Array(byPath ? 5 : 4).fill(rate).join(' ');
  expect(await space.log(job)).toContain(`RESULT __main__ [${byPath ? "'--by-path'" : ''}] ${found} False\n`);
}

const BY_PATH = { args: ['--by-path'] };

scenario('a scheduled Python project runs on Spark 4 although its ConfigMap is pruned before its driver starts', { core: true }, async (space) => {
  const entrypoint = Entrypoint.pythonProject(shop(space, '7'), 'shop.load');
  const gate = { podTemplate: { spec: { schedulingGates: [{ name: 'example.com/test' }] } } };
  await space.apply(space.app({ name: 'load', entrypoint, onDemand: true, ...BY_PATH, driver: gate }, { edition: Edition.V3 }));
  const job = await startRun(space, 'load', 'one');
  const driver = await space.pod('driver', () => true);
  await space.kubectl('delete', 'configmap', '-l', 'cdk8s-spark/role=code');
  await space.kubectl('patch', 'pod', driver.metadata.name, '-p', '{"spec": {"schedulingGates": null}}');

  await expectRate(space, job, '7');
  expect(await space.log(job)).toContain('was pruned, so this run puts it back');
  expect(await space.kubectl('get', 'configmaps', '-o', 'name')).not.toMatch(/-code-|\.files/);
});

for (const [major, deployMode] of [[3, DeployMode.CLUSTER], [4, DeployMode.CLIENT]] as const) {
  scenario(`a Python project with requirements runs on Spark ${major} in ${deployMode} mode, and copies nothing`, { lab: true }, async (space) => {
    const folder = shop(space, '8', {
      'pyproject.toml': '[project]\ndependencies = ["pyspark>=3", "humanize==4.11.0"]\n',
      'shop/__init__.py': 'import humanize\n',
    });
    const entrypoint = Entrypoint.pythonProject(folder, 'shop.load', { requirements: join(folder, 'pyproject.toml') });
    await space.apply(space.app({ name: 'load', entrypoint, deployMode, onDemand: true, ...BY_PATH }, { image: image(major), fetch: openRepositories() }));

    await expectRate(space, await startRun(space, 'load', 'one'), '8');
    const created = space.requests().filter(({ verb, objectRef }) => verb === 'create' && objectRef.resource === 'configmaps');
    expect(created.map(({ objectRef }) => objectRef.name).join()).not.toMatch(/-code-|\.files/);
  });
}

scenario('a Python project runs in one pod', {}, async (space) => {
  const entrypoint = Entrypoint.pythonProject(shop(space, '9'), 'shop.load');
  const app = space.app({ entrypoint, ...BY_PATH }, { clusterManager: ClusterManager.local(), executor: undefined });
  await space.apply(app);
  await expectRate(space, app, '9');
});

scenario('a Python project runs on standalone workers', {}, async (space) => {
  const chart = space.chart();
  const authenticationSecret = { secret: (await space.secret('master', { key: 'shared' }))(chart), key: 'key' };
  const clusterManager = ClusterManager.standalone({ authenticationSecret, worker: { replicas: 1, cpu: { request: Cpu.millis(100) } } });
  const cluster = space.cluster(chart, { clusterManager, executor: { instances: 1, memory: Size.mebibytes(512) } });
  const app = new SparkApp(chart, 'Load', { cluster, entrypoint: Entrypoint.pythonProject(shop(space, '6'), 'shop.load') });
  await space.apply(app);
  await expectRate(space, app, '6', false);
});

/** The probe with a file of this many bytes in it. */
async function paddedProbe(space: Space, bytes: number, seed: string = ''): Promise<string> {
  const jar = write(join(space.folder, `probe${seed}.jar`), readFileSync(join(setting('LAB_WWW'), 'apps', 'probe.jar')));
  write(join(space.folder, 'padding'), noise(bytes, seed));
  await run('jar', ['--update', '--no-compress', '--file', jar, '-C', space.folder, 'padding']);
  return jar;
}

const claimStore = (chart: Chart) => SharedFolder.fromClaim(new PersistentVolumeClaim(chart, 'Code', {
  metadata: { name: 'code' },
  accessModes: [PersistentVolumeAccessMode.READ_WRITE_MANY],
  storage: Size.gibibytes(1),
}));

const saysToPublish = (space: Space, job: string) => until('the advice to publish', async () =>
  /is not in the assetStore; run cdk8s-spark publish/.test((await statusOf(space, job)).message ?? ''));

scenario('a jar on a claim is waited for, checked, found again after a rollback, and cleaned', { lab: true }, async (space) => {
  const [first, second] = [await paddedProbe(space, 3_000_000, '1'), await paddedProbe(space, 3_000_000, '2')];
  const revision = (jar: string) => published(space, (chart) => new SparkApp(chart, 'Probe', {
    cluster: space.cluster(chart, { assetStore: claimStore(chart), image: image(3) }),
    name: 'probe',
    onDemand: true,
    entrypoint: Entrypoint.jarFile(jar, 'lab.Probe'),
  }));
  const [old, next] = [await revision(first), await revision(second)];
  await space.apply(old.app);
  await old.publish();
  await space.apply(next.app);
  const folder = join(await folderOf(space, 'code'), 'assets', 'v1', space.namespace);
  const [oldHash, nextHash] = [first, second].map((jar) => sha256(readFileSync(jar)));

  const waiting = await startRun(space, 'probe', 'waiting');
  await saysToPublish(space, waiting);
  writeFileSync(join(folder, nextHash), 'damaged');
  expect(await space.outcome(waiting)).toBe('Failed');
  expect((await statusOf(space, waiting)).message).toMatch(new RegExp(`not ${nextHash}; run cdk8s-spark publish --force`));
  await next.publish('--force');
  expect(list(folder)).toEqual([oldHash, nextHash].sort());

  await space.apply(old.app);
  await space.report(await startRun(space, 'probe', 'rolled-back'));
  await (await SparkCommand.in(space)).do('clean', '--older-than', '0s', '--yes');
  expect(list(folder)).toEqual([oldHash]);
});

scenario('a large project and a wheel come from S3, and a client-mode run waits for them', { lab: true }, async (space) => {
  const secret = await space.secret('s3', { AWS_ACCESS_KEY_ID: setting('LAB_S3_ACCESS_KEY'), AWS_SECRET_ACCESS_KEY: setting('LAB_S3_SECRET_KEY') });
  const folder = shop(space, '5', { 'model.bin': noise(2_000_000), 'shop/__init__.py': 'import tariff\n' });
  const wheel = write(join(space.folder, 'tariff-1-py3-none-any.whl'), Buffer.from(zipSync({ 'tariff.py': Buffer.from(''), 'table.bin': noise(2_000_000) })));
  const bucket = `${setting('LAB_S3_BUCKET')}/${space.namespace}`;
  const { app, publish } = await published(space, (chart) => {
    const props: Partial<SparkClusterProps> = {
      fetch: openRepositories(),
      envVariables: { AWS_EC2_METADATA_DISABLED: EnvValue.fromValue('true') },
      s3: { endpoint: setting('LAB_S3_URL'), credentials: S3Credentials.fromSecret(secret(chart)) },
      assetStore: SharedFolder.fromUri(`s3a://${bucket}`),
    };
    const cluster = space.cluster(chart, props);
    return new SparkApp(chart, 'Load', {
      cluster,
      deployMode: DeployMode.CLIENT,
      entrypoint: Entrypoint.pythonProject(folder, 'shop.load'),
      dependencies: [Dependency.file(wheel)],
      dependencyVolumes: [addVolume(cluster, [Dependency.s3Libraries()])],
      ...BY_PATH,
    });
  });
  await space.apply(app);
  await saysToPublish(space, app.jobName);

  expect(await publish()).toContain('Uploaded 2 assets');
  await expectRate(space, app, '5');
  const key = `${bucket}/v1/${space.namespace}/${sha256(readFileSync(wheel))}`;
  expect(await lab('s3', key, '--head')).toMatch(new RegExp(`content-length: ${statSync(wheel).size}`, 'i'));
});

scenario('a jar of 200 MB runs, and a small one needs no store', { lab: true }, async (space) => {
  const jar = await paddedProbe(space, 200_000_000);
  const { app, publish } = await published(space, (chart) => new SparkApp(chart, 'Large', {
    cluster: space.cluster(chart, { assetStore: claimStore(chart) }),
    entrypoint: Entrypoint.jarFile(jar, 'lab.Probe'),
  }));
  await space.apply(app);
  await publish();
  await space.report(app);

  const small = Entrypoint.jarFile(join(setting('LAB_WWW'), 'apps', 'probe.jar'), 'lab.Probe');
  await space.run(space.app({ entrypoint: small, deployMode: DeployMode.CLIENT }));
});
